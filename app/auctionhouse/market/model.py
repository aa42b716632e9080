"""A round in the solver's terms: numbered items with floors in their values, and quotas as constraints."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from auctionhouse.market.awards import checked_outcome, has_reserves, quotas_of
from auctionhouse.market.bids import Candidate, Round, enablers, floor_of, load_of
from auctionhouse.market.links import MOST_TIGHT_ENTRIES, SheetLinks
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.ties import rows_in_tie_order

if TYPE_CHECKING:
    from auctionhouse.solver.problem import Contributions, Problem
    from auctionhouse.solver.program import Ints

Allocation = tuple[int, ...]  # item numbers, ascending


class Hire(NamedTuple):
    """Up to `most` steps can be added to one capacity."""

    constraint: int
    step: int
    cost: int  # of one step
    most: int


class Model:
    """The items are the candidates that meet their floor, and those of enablers, in tie order.

    Bidders are numbered by their first item. So no number depends on the order of input, and none tells
    which bidder it stands for to someone who has not seen the sheets. Stored steps hold these numbers.
    """

    def __init__(self, round: Round) -> None:
        self.round = round
        self.candidates: list[Candidate] = []
        self.values: list[int] = []  # less the floor
        terms = round.terms
        reserves = has_reserves(terms)
        named = {bidder: enablers(sheet) for bidder, sheet in round.sheets.items()}
        # A loss or a hiring cost beyond twice all the bids is in no optimum and no near miss. Leaving it
        # out keeps the solver's sums within its integers.
        self._ruinous = {
            bidder: 2 * sum(row.bid for row in sheet if row.bid > 0) for bidder, sheet in round.sheets.items()
        }
        for bidder, row in rows_in_tie_order(round):
            floor = floor_of(row, terms) if reserves else 0
            least = -self._ruinous[bidder] if row.job in named[bidder] else 0
            for start in row.starts(terms) if terms.periods else (0,):
                if (value := (row.value_at(start) if start else row.bid) - floor) >= least:
                    self.candidates.append(Candidate(bidder, row, start))
                    self.values.append(value)

        numbers: dict[str, int] = {}
        jobs: dict[tuple[str, str], int] = {}
        self.owners = [numbers.setdefault(bidder, len(numbers)) for bidder, _, _ in self.candidates]
        self.jobs = [jobs.setdefault((bidder, row.job), len(jobs)) for bidder, row, _ in self.candidates]
        self.bidders = list(numbers)
        self.items = list(range(len(self.candidates)))  # solutions share these objects, which saves memory
        self.items_of: list[list[int]] = [[] for _ in self.bidders]
        for item, owner in zip(self.items, self.owners, strict=True):
            self.items_of[owner].append(item)
        linked = [items for bidder, items in zip(self.bidders, self.items_of, strict=True) if named[bidder]]
        self._links = [
            SheetLinks(self.candidates, items, MOST_TIGHT_ENTRIES // len(linked)) for items in linked
        ]

        self.capacities = list(terms.capacities)
        self.demands = [load_of(row, start, terms) for _, row, start in self.candidates]
        self.hires = list(self._hires())
        for bidder, items in zip(self.bidders, self.items_of, strict=True):
            self._add_quotas(items, quotas_of(bidder, terms))
        self._add_orderings(len(terms.periods))

    def _hires(self) -> Iterator[Hire]:
        ruinous = sum(self._ruinous.values())
        for resource, span in zip(self.round.terms.resources, self.round.terms.spans, strict=True):
            if extra := resource.extra:
                most = extra.quantity // extra.step
                if extra.step_cost:
                    most = min(most, ruinous // extra.step_cost)
                yield from (Hire(place, extra.step, extra.step_cost, most) for place in span if most)

    def _add_quotas(self, items: list[int], quotas: Mapping[int, int]) -> None:
        """Each quota that can bind becomes one more constraint."""
        constraint_of = {}
        for place, quota in quotas.items():
            asked = sum(self.demands[item].get(place, 0) for item in items)
            if quota < min(asked, self.round.terms.ceilings[place]):
                constraint_of[place] = len(self.capacities)
                self.capacities.append(quota)
        for item in items if constraint_of else ():
            demand = self.demands[item]
            limited = {constraint_of[place]: demand[place] for place in demand.keys() & constraint_of}
            self.demands[item] = {**demand, **limited}

    def _add_orderings(self, periods: int) -> None:
        taken: dict[int, dict[int, int]] = defaultdict(dict)
        for links in self._links:
            for ordering in links.orderings(periods):
                constraint = len(self.capacities)
                self.capacities.append(periods)
                for item, amount in ordering.items():
                    taken[item][constraint] = amount
        for item, amounts in taken.items():
            amounts.update(self.demands[item])
            self.demands[item] = amounts

    @cached_property
    def most_value(self) -> int:
        """What no allocation can exceed."""
        return sum(value for value in self.values if value > 0)

    @cached_property
    def implications(self) -> list[tuple[Allocation, Allocation]]:
        """Pairs (items, needs): if one of `items` is accepted, one of `needs` must be."""
        return [pair for links in self._links for pair in links.implications()]

    @cached_property
    def problem(self) -> "Problem":
        from auctionhouse.solver import Extra, Implication, Problem

        links = [Implication(*pair) for pair in self.implications]
        extras = [Extra(*hire) for hire in self.hires]
        return Problem.build(self.values, self.demands, self.capacities, self.jobs, links, extras)

    def contributions(self, allocation: Allocation) -> "Contributions":
        return self.problem.contributions(self.problem.mask(allocation), self._owner_numbers)

    @cached_property
    def _owner_numbers(self) -> "Ints":
        import numpy as np

        return np.array(self.owners, np.int64)

    def fits(self, allocation: Allocation) -> bool:
        return self.problem.fits(self.problem.mask(allocation))

    def outcome(
        self, allocation: Allocation, prices: Mapping[int, int] | None, *, optimal: bool, gap: Fraction
    ) -> Outcome:
        """The rechecked result. `prices` are by bidder's number, and before floors."""
        named = None if prices is None else {self.bidders[winner]: price for winner, price in prices.items()}
        accepted = [self.candidates[item] for item in allocation]
        return checked_outcome(self.round, accepted, named, optimal=optimal, gap=gap)
