"""A round as a knapsack: numbered items, with reserve prices in the values and quotas as constraints."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from auctionhouse.market.awards import has_reserves, quotas_of
from auctionhouse.market.bids import Round, Row, floor_of
from auctionhouse.market.ties import rows_in_tie_order

if TYPE_CHECKING:
    from auctionhouse.solver import Problem

Allocation = tuple[int, ...]  # item numbers, ascending


class Model:
    """The items are the rows that meet their floor, in tie order.

    Bidders are numbered by their first item. So no number depends on the order of input, and none tells
    which bidder it stands for to someone who has not seen the sheets.
    """

    def __init__(self, round: Round) -> None:
        self.round = round
        self.entries: list[tuple[str, Row]] = []
        self.values: list[int] = []  # bid less floor
        reserves = has_reserves(round.terms)
        for bidder, row in rows_in_tie_order(round):
            value = row.bid - floor_of(row, round.terms) if reserves else row.bid
            if value >= 0:
                self.entries.append((bidder, row))
                self.values.append(value)

        numbers: dict[str, int] = {}
        jobs: dict[tuple[str, str], int] = {}
        self.owners = [numbers.setdefault(bidder, len(numbers)) for bidder, _ in self.entries]
        self.jobs = [jobs.setdefault((bidder, row.job), len(jobs)) for bidder, row in self.entries]
        self.bidders = list(numbers)
        self.items_of: list[list[int]] = [[] for _ in self.bidders]
        for item, owner in enumerate(self.owners):
            self.items_of[owner].append(item)
        self._shares: dict[Allocation, dict[int, int]] = {}

        self.capacities = [resource.capacity for resource in round.terms.resources]
        self.demands: list[Mapping[int, int]] = [row.demand for _, row in self.entries]
        for bidder, items in zip(self.bidders, self.items_of, strict=True):
            self._add_quotas(items, quotas_of(bidder, round.terms))

    def _add_quotas(self, items: list[int], quotas: Mapping[int, int]) -> None:
        """Each quota that can bind becomes one more constraint."""
        constraint_of = {}
        for position, quota in quotas.items():
            wanted = sum(self.demands[item].get(position, 0) for item in items)
            if quota < min(wanted, self.capacities[position]):
                constraint_of[position] = len(self.capacities)
                self.capacities.append(quota)
        for item in items if constraint_of else ():
            demand = self.demands[item]
            limited = {
                constraint_of[position]: demand[position] for position in demand.keys() & constraint_of
            }
            self.demands[item] = {**demand, **limited}

    @cached_property
    def problem(self) -> "Problem":
        from auctionhouse.solver import Problem

        return Problem.build(self.values, self.demands, self.capacities, self.jobs)

    def shares(self, allocation: Allocation) -> Mapping[int, int]:
        """The value of the accepted items of each bidder that has one."""
        if (shares := self._shares.get(allocation)) is None:  # each step asks again about the earlier ones
            shares, owners, values = {}, self.owners, self.values
            for item in allocation:
                owner = owners[item]
                shares[owner] = shares.get(owner, 0) + values[item]
            self._shares[allocation] = shares
        return shares

    def fits(self, allocation: Allocation) -> bool:
        return self.problem.fits(self.problem.mask(allocation))
