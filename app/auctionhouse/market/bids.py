"""Bid sheets, and a round that is ready to clear. Their reprs hold no bid, so a traceback cannot either."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from auctionhouse.market.amounts import rounded_up
from auctionhouse.market.terms import Terms


@dataclass(frozen=True, repr=False, slots=True)
class Row:
    """One way to do one job."""

    job: str
    option: str | None
    bid: int
    cost: int | None
    demand: Mapping[int, int]  # position in Terms.resources to a quantity above zero
    duration: int = 1  # in periods
    earliest: int | None = None  # position in Terms.periods; None stands for the first
    due: int | None = None  # the last period in which it may run; None stands for the round's last
    delay_cost: int = 0
    requires: tuple[str, ...] = ()  # jobs of the same sheet that must be accepted
    after: tuple[str, ...] = ()  # those that must also have ended
    reference: str = ""  # the bidder's own label, which plays no part in the clearing

    @property
    def links(self) -> tuple[str, ...]:
        return self.requires + self.after

    def starts(self, terms: Terms) -> range:
        """The periods in which it may start. A round without periods has the one start 0."""
        end = (len(terms.periods) or 1) if self.due is None else self.due + 1
        return range(self.earliest or 0, end - self.duration + 1)

    def value_at(self, start: int) -> int:
        return self.bid - self.delay_cost * (start - (self.earliest or 0))


Sheet = tuple[Row, ...]


class Candidate(NamedTuple):
    """A row at one start."""

    bidder: str
    row: Row
    start: int = 0


@dataclass(frozen=True, repr=False)
class Round:
    terms: Terms
    sheets: Mapping[str, Sheet]  # by bidder
    seed: str = ""


def floor_of(row: Row, terms: Terms) -> int:
    """The least that the row must bid: every unit that it takes at the reserve price, rounded up."""
    scaled = 0
    for position, amount in row.demand.items():
        resource = terms.resources[position]
        if resource.reserve_price:
            scaled += resource.reserve_price * amount * (row.duration if resource.per_period else 1)
    return rounded_up(scaled)


def load_of(row: Row, start: int, terms: Terms) -> Mapping[int, int]:
    """What the row takes at this start, by position in `terms.capacities`."""
    if not terms.periods:
        return row.demand
    load = {}
    for position, amount in row.demand.items():
        span = terms.spans[position]
        for place in span[start : start + row.duration] if terms.resources[position].per_period else span:
            load[place] = amount
    return load


def enablers(rows: Iterable[Row]) -> set[str]:
    """The jobs that a row names. They may bid below zero, and win below their floors."""
    return {job for row in rows if row.requires or row.after for job in row.links}
