"""One round cleared both ways, and the paper's measures of the difference. All measures are in percent."""

from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import fmean

from auctionhouse.market.amounts import each_period
from auctionhouse.market.bids import Round
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms


def as_auction(round: Round) -> Round:
    if mechanism_of(round.terms).optimises:
        return round
    return replace(round, terms=replace(round.terms, mechanism="vcg"))


def as_priority(round: Round) -> Round:
    """Quotas stay. Reserve prices, extra capacity and feedback go, since this rule has no use for them."""
    resources = tuple(replace(resource, reserve_price=0, extra=None) for resource in round.terms.resources)
    terms = replace(
        round.terms, mechanism="priority", resources=resources, max_gap=Decimal(0), feedback="none"
    )
    return replace(round, terms=terms)


def used(outcome: Outcome, terms: Terms) -> list[int]:
    """Per resource, over all its periods."""
    return [sum(each_period(amounts)) for amounts in outcome.used(terms)]


def available(outcome: Outcome, terms: Terms) -> list[int]:
    """Per resource, the capacity and what is hired, over all its periods."""
    return [
        sum(each_period(resource.capacity) + each_period(outcome.hired.get(position, 0)))
        for position, resource in enumerate(terms.resources)
    ]


@dataclass(frozen=True, repr=False)
class Comparison:
    round: Round
    auction: Outcome
    priority: Outcome

    @property
    def gain(self) -> float | None:
        """None where the priority rule yields nothing."""
        return (self.auction.welfare / self.priority.welfare - 1) * 100 if self.priority.welfare > 0 else None

    @property
    def usage(self) -> float:
        return self._mean_usage(self.auction)

    @property
    def priority_usage(self) -> float:
        return self._mean_usage(self.priority)

    @property
    def usage_gain(self) -> float | None:
        """Over the resources that the priority rule uses at all."""
        pairs = zip(used(self.auction, self.round.terms), used(self.priority, self.round.terms), strict=True)
        gains = [(auction / priority - 1) * 100 for auction, priority in pairs if priority]
        return fmean(gains) if gains else None

    def _mean_usage(self, outcome: Outcome) -> float:
        pairs = zip(used(outcome, self.round.terms), available(outcome, self.round.terms), strict=True)
        shares = [amount / capacity * 100 for amount, capacity in pairs if capacity]
        return fmean(shares) if shares else 0.0
