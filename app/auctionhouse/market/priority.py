"""The former place of the priority rule."""

from auctionhouse.market.mechanisms.priority import priority_outcome, require_costs

__all__ = ["priority_outcome", "require_costs"]
