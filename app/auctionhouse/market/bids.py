"""Bid sheets, and a round that is ready to clear. Their reprs hold no bid, so a traceback cannot either."""

from collections.abc import Mapping
from dataclasses import dataclass

from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.terms import Terms


@dataclass(frozen=True, repr=False, slots=True)
class Row:
    """One way to do one job."""

    job: str
    option: str | None
    bid: int
    cost: int | None
    demand: Mapping[int, int]  # position in Terms.resources to a quantity above zero


Sheet = tuple[Row, ...]


@dataclass(frozen=True, repr=False)
class Round:
    terms: Terms
    sheets: Mapping[str, Sheet]  # by bidder
    seed: str = ""


def floor_of(row: Row, terms: Terms) -> int:
    """The least that the row must bid: its demand at the reserve prices, rounded up."""
    scaled = sum(terms.resources[position].reserve_price * amount for position, amount in row.demand.items())
    return -(-scaled // QUANTITY_SCALE)
