"""What is asked and what is answered. No repr and no error shows a value."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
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
    """A multidimensional 0-1 knapsack. Make one with `build`.

    Entry e says that item `items[e]` takes `amounts[e]` of constraint `rows[e]`; entries are in item order.
    A group is one more constraint, of capacity 1.
    """

    values: Ints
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
        if groups is not None and len(groups) != len(demands):
            raise InvalidInput("every item needs exactly one group")
        items = np.repeat(np.arange(len(demands)), np.fromiter(map(len, demands), np.int64, len(demands)))
        rows = _integers(chain.from_iterable(demands), "constraint numbers")
        amounts = _integers(chain.from_iterable(demand.values() for demand in demands), "demands")
        limits = _integers(capacities, "capacities")
        if rows.size and rows.max() >= limits.size:
            raise InvalidInput("a demand names a constraint that has no capacity")

        members, group_rows, group_count = _group_entries(groups if groups is not None else (), limits.size)
        items, rows = np.concatenate([items, members]), np.concatenate([rows, group_rows])
        amounts = np.concatenate([amounts, np.ones_like(members)])
        limits = np.concatenate([limits, np.ones(group_count, np.int64)])
        order = np.argsort(items, kind="stable")
        order = order[amounts[order] > 0]
        return cls(_values(values, len(demands)), limits, items[order], rows[order], amounts[order])

    def with_values(self, values: Sequence[int]) -> Self:
        """The same constraints with other values."""
        return replace(self, values=_values(values, self.size))

    @property
    def size(self) -> int:
        return len(self.values)

    def mask(self, items: Collection[int]) -> Mask:
        numbers = _integers(items, "item numbers")
        if numbers.size and numbers.max() >= self.size:
            raise InvalidInput("an item number is not part of the problem")
        chosen = np.zeros(self.size, np.bool_)
        chosen[numbers] = True
        return chosen

    def value_of(self, chosen: Mask) -> int:
        return int(self.values[chosen].sum())

    def overloaded(self, chosen: Mask) -> Mask:
        """For each constraint, whether these items together exceed it. Exact even past 2^63."""
        taken = chosen[self.items]
        rows, amounts = self.rows[taken], self.amounts[taken]
        load = np.zeros_like(self.capacities)
        np.add.at(load, rows, amounts)
        # The integer sum may wrap, but only where the float sum is far above any capacity.
        wrapped = np.bincount(rows, amounts, len(load)) > 1.5 * LARGEST
        return wrapped | (load > self.capacities)

    def fits(self, chosen: Mask) -> bool:
        return not self.overloaded(chosen).any()


def _integers(numbers: Iterable[int], what: str) -> Ints:
    array = np.array(list(numbers))
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() > LARGEST):
        raise InvalidInput(f"{what} must be whole numbers from 0 to 2^62")
    return array.astype(np.int64, copy=False)


def _values(values: Sequence[int], size: int) -> Ints:
    if len(values) != size:
        raise InvalidInput("every item needs exactly one value")
    array = _integers(values, "values")
    if sum(array.tolist()) > LARGEST:
        raise InvalidInput("the values sum to more than 2^62, which cannot be solved exactly")
    return array


def _group_entries(groups: Sequence[int], first_row: int) -> tuple[Ints, Ints, int]:
    shared = [group for group, count in Counter(groups).items() if count > 1]
    row_of = {group: row for row, group in enumerate(shared, first_row)}
    members = [item for item, group in enumerate(groups) if group in row_of]
    rows = [row_of[groups[item]] for item in members]
    return np.array(members, np.int64), np.array(rows, np.int64), len(shared)
