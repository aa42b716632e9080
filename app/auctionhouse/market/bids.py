"""Bid sheets, and a round that is ready to clear. Their reprs hold no bid, so a traceback cannot either."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from auctionhouse.market.amounts import rounded_up
from auctionhouse.market.terms import Terms

# What a per-period resource's single figure stands for: each period that the job runs, or the whole job.
Effort = Literal["per_period", "total"]


@dataclass(frozen=True, repr=False, slots=True)
class Row:
    """One way to do one job."""

    job: str
    option: str | None
    bid: int
    cost: int | None
    demand: Mapping[int, int]  # position in Terms.resources to the most needed in any period, above zero
    duration: int = 1  # in periods
    earliest: int | None = None  # position in Terms.periods; None stands for the first
    due: int | None = None  # the last period in which it may run; None stands for the round's last
    delay_cost: int = 0
    requires: tuple[str, ...] = ()  # jobs of the same sheet that must be accepted
    after: tuple[str, ...] = ()  # those that must also have ended
    reference: str = ""  # the bidder's own label, which plays no part in the clearing
    # Of the resources whose demand differs by period: a quantity for each period that the job runs.
    varying: Mapping[int, tuple[int, ...]] = field(default_factory=dict)

    def by_period(self, position: int) -> tuple[int, ...]:
        """What it needs of a per-period resource in each period that it runs."""
        return self.varying.get(position) or (self.demand.get(position, 0),) * self.duration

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


def spread(total: int, duration: int) -> tuple[int, ...]:
    """A whole job's effort in even parts, with what remains in the last period."""
    part = total // duration
    return (part,) * (duration - 1) + (total - part * (duration - 1),)


def total_of(row: Row, position: int, terms: Terms) -> int:
    """What the row needs of a resource over its whole duration."""
    if position in row.varying:
        return sum(row.varying[position])
    periods = row.duration if terms.resources[position].per_period else 1
    return row.demand.get(position, 0) * periods


def floor_of(row: Row, terms: Terms) -> int:
    """The least that the row must bid: every unit that it takes at the reserve price, rounded up."""
    scaled = 0
    for position in row.demand:
        if price := terms.resources[position].reserve_price:
            scaled += price * total_of(row, position, terms)
    return rounded_up(scaled)


def load_of(row: Row, start: int, terms: Terms) -> Mapping[int, int]:
    """What the row takes at this start, by position in `terms.capacities`. No quantity is zero."""
    if not terms.periods:
        return row.demand
    load: dict[int, int] = {}
    for position, amount in row.demand.items():
        span = terms.spans[position]
        if terms.resources[position].per_period:
            span = span[start : start + row.duration]
        if position in row.varying:
            amounts = zip(span, row.varying[position], strict=False)
            load.update((place, needed) for place, needed in amounts if needed)
        else:
            for place in span:
                load[place] = amount
    return load


def most_load_of(row: Row, terms: Terms) -> Mapping[int, int]:
    """The most that the row takes of each capacity at any of its starts."""
    starts = row.starts(terms)
    most: dict[int, int] = {}
    for position, amount in row.demand.items():
        span = terms.spans[position]
        if terms.resources[position].per_period:
            span = span[starts.start : starts.stop + row.duration - 1]
        if position not in row.varying:
            most.update(dict.fromkeys(span, amount))
            continue
        for offset, place in enumerate(span):
            # The job's own periods that can fall here, from its last start to its first.
            first = max(0, offset - len(starts) + 1)
            if needed := max(row.varying[position][first : offset + 1]):
                most[place] = needed
    return most


def enablers(rows: Iterable[Row]) -> set[str]:
    """The jobs that a row names. They may bid below zero, and win below their floors."""
    return {job for row in rows if row.requires or row.after for job in row.links}
