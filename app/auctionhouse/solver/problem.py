"""What is asked and what is answered. No repr and no error shows a value."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import index
from typing import Self

import numpy as np
from numpy.typing import NDArray

from auctionhouse.errors import InvalidInput

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

LARGEST = 2**62


@dataclass(frozen=True, repr=False)
class Solution:
    """A feasible set of items, in ascending order, and a bound that no feasible set exceeds."""

    accepted: tuple[int, ...]
    value: int
    bound: int
    ties_broken: bool = False  # it is also proven to be the tie rule's choice among the optima

    @property
    def proven(self) -> bool:
        return self.bound == self.value


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """A multidimensional 0-1 knapsack. Make one with `build`; the fields are the solver's own.

    Entry e says that item `items[e]` takes `amounts[e]` of constraint `rows[e]`. Entries are in item order.
    """

    values: Ints
    jobs: Ints  # by item: its group, numbered from 0 with no gaps
    capacities: Ints
    items: Ints
    rows: Ints
    amounts: Ints

    @classmethod
    def build(
        cls,
        values: Sequence[int],
        demands: Sequence[Mapping[int, int]],
        capacities: Sequence[int],
        groups: Sequence[int] | None = None,
    ) -> Self:
        """At most one item of each group is accepted.

        Item order is the tie order: of two optima, the one that accepts the first item on which they
        differ wins.
        """
        size = len(demands)
        if groups is not None and len(groups) != size:
            raise InvalidInput("every item needs exactly one group")
        numbers: dict[int, int] = {}
        jobs = [
            numbers.setdefault(group, len(numbers)) for group in (range(size) if groups is None else groups)
        ]
        items = np.repeat(np.arange(size), np.fromiter(map(len, demands), np.int64, size))
        rows = _integers(chain.from_iterable(demands), "constraint numbers")
        amounts = _integers(chain.from_iterable([demand.values() for demand in demands]), "demands")
        limits = _integers(capacities, "capacities")
        if rows.size and rows.max() >= limits.size:
            raise InvalidInput("a demand names a constraint that has no capacity")
        if not amounts.all():
            items, rows, amounts = items[amounts > 0], rows[amounts > 0], amounts[amounts > 0]
        return cls(_values(values, size), np.array(jobs, np.int64), limits, items, rows, amounts)

    def with_values(self, values: Sequence[int]) -> Self:
        """The same constraints with other values."""
        return replace(self, values=_values(values, self.size))

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def everything(self) -> Mask:
        return np.ones(self.size, np.bool_)

    @cached_property
    def has_options(self) -> bool:
        return self.size > 0 and int(self.jobs.max()) + 1 < self.size

    @cached_property
    def table(self) -> Ints:
        """The demands by item and constraint. Only for problems known to have few constraints."""
        table = np.zeros((self.size, len(self.capacities)), np.int64)
        table[self.items, self.rows] = self.amounts
        return table

    @cached_property
    def bundles(self) -> list[tuple[tuple[int, int], ...]]:
        """By item: its constraints and amounts."""
        entries = list(zip(self.rows.tolist(), self.amounts.tolist(), strict=True))
        starts = np.searchsorted(self.items, np.arange(self.size + 1)).tolist()
        return [tuple(sorted(entries[starts[item] : starts[item + 1]])) for item in range(self.size)]

    def mask(self, items: Collection[int]) -> Mask:
        numbers = _integers(items, "item numbers")
        if numbers.size and numbers.max() >= self.size:
            raise InvalidInput("an item number is not part of the problem")
        chosen = np.zeros(self.size, np.bool_)
        chosen[numbers] = True
        return chosen

    def value_of(self, chosen: Mask) -> int:
        return int(self.values @ chosen)

    def load(self, chosen: Mask) -> Ints:
        """What these items take of each constraint. A sum far above any capacity is cut short."""
        amounts = self.amounts * chosen[self.items]
        load = np.zeros_like(self.capacities)
        np.add.at(load, self.rows, amounts)
        if self._sums_may_wrap:
            load[np.bincount(self.rows, amounts, len(load)) > 1.5 * LARGEST] = LARGEST + 1
        return load

    @cached_property
    def _sums_may_wrap(self) -> bool:
        return int(self.amounts.max(initial=0)) * self.size > LARGEST

    def fits(self, chosen: Mask) -> bool:
        if self.has_options and np.bincount(self.jobs[chosen]).max(initial=0) > 1:
            return False
        return bool((self.load(chosen) <= self.capacities).all())


def _integers(numbers: Iterable[int], what: str) -> Ints:
    try:
        array = np.fromiter(map(index, numbers), np.int64)
        if array.view(np.uint64).max(initial=0) <= LARGEST:  # a negative number looks huge
            return array
    except (TypeError, OverflowError):
        pass
    raise InvalidInput(f"{what} must be whole numbers from 0 to 2^62")


def _values(values: Sequence[int], size: int) -> Ints:
    if len(values) != size:
        raise InvalidInput("every item needs exactly one value")
    array = _integers(values, "values")
    if sum(array.tolist()) > LARGEST:
        raise InvalidInput("the values sum to more than 2^62, which cannot be solved exactly")
    return array
