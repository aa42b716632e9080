"""The result of a clearing. Only the operator's code ever holds all of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from auctionhouse.market.amounts import Quantities, each_period
from auctionhouse.market.bids import Row
from auctionhouse.market.terms import Terms


@dataclass(frozen=True, repr=False)
class Award:
    """What one bidder gets and pays."""

    bidder: str
    accepted: tuple[Row, ...]  # in the order of its sheet
    granted: tuple[Quantities, ...]  # per resource, in the shape of its capacity
    payment: int  # floors included
    floors: int = 0
    starts: tuple[int, ...] = ()  # of each accepted row, as positions in Terms.periods; 0 without periods

    @classmethod
    def nothing(cls, bidder: str, terms: Terms) -> "Award":
        return cls(bidder, (), terms.by_resource([0] * len(terms.capacities)), 0)

    @property
    def scheduled(self) -> list[tuple[Row, int]]:
        """Each accepted row with its start."""
        return list(zip(self.accepted, self.starts or [0] * len(self.accepted), strict=True))

    @property
    def value(self) -> int:
        """The accepted bids, less the cost of their delays."""
        return sum(row.value_at(start) for row, start in self.scheduled)


class NearMiss(NamedTuple):
    job: str
    within: int  # the least band, in percent of its highest bid, that covers its shortfall


@dataclass(frozen=True, repr=False)
class Feedback:
    """One bidder's lost jobs that came close, and those left undecided, in the order of its sheet."""

    near_misses: tuple[NearMiss, ...] = ()
    undecided: tuple[str, ...] = ()
    # The jobs that were asked about. None in what earlier releases stored: they asked about every lost job.
    looked_at: tuple[str, ...] | None = ()


@dataclass(frozen=True, repr=False)
class Outcome:
    awards: tuple[Award, ...]  # one per sheet, in the order of Round.sheets
    welfare: int  # the awards' values, less the hiring cost
    optimal: bool  # every solve, and the tie rule, was proven
    gap: Fraction  # the largest (bound - value) / bound of any solve
    hired: Mapping[int, Quantities] = field(default_factory=dict)  # by position of each resource with extra
    hiring_cost: int = 0
    feedback: Mapping[str, Feedback] = field(default_factory=dict)  # by bidder, where it was worked out

    def used(self, terms: Terms) -> tuple[Quantities, ...]:
        """Per resource, what all the awards take."""
        used = [0] * len(terms.capacities)
        for award in self.awards:
            for span, granted in zip(terms.spans, award.granted, strict=True):
                for place, amount in zip(span, each_period(granted), strict=True):
                    used[place] += amount
        return terms.by_resource(used)
