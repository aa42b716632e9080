"""The one form in which every method sees a problem: a 0-1 program in integers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

LARGEST = 2**62


@dataclass(frozen=True, repr=False, eq=False)
class Program:
    """Accept at most one item of each job, within the capacities, for the greatest value.

    Entry e says that item `items[e]` takes `amounts[e]` of constraint `rows[e]`. Entries are in item order.
    Values and amounts may be negative, so neither adding an item nor dropping one is always harmless.
    """

    values: Ints
    jobs: Ints  # by item: its group, numbered from 0 with no gaps
    capacities: Ints
    items: Ints
    rows: Ints
    amounts: Ints
    bases: Ints | None = None  # by item: how many large bases its value holds, if it has such a form

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def everything(self) -> Mask:
        return np.ones(self.size, np.bool_)

    @property
    def nothing(self) -> Mask:
        return np.zeros(self.size, np.bool_)

    @cached_property
    def job_count(self) -> int:
        return int(self.jobs.max(initial=-1)) + 1

    @property
    def has_options(self) -> bool:
        return self.job_count < self.size

    @cached_property
    def is_knapsack(self) -> bool:
        """Whether no value and no amount is negative."""
        return bool(self.values.min(initial=0) >= 0 and self.amounts.min(initial=0) >= 0)

    @cached_property
    def largest_load(self) -> int:
        """The most that the sizes of one constraint's entries add up to."""
        return int(self.row_sums(np.abs(self.amounts)).max(initial=0))

    @cached_property
    def table(self) -> Ints:
        """The demands by item and constraint. Only for programs known to have few constraints."""
        table = np.zeros((self.size, len(self.capacities)), np.int64)
        table[self.items, self.rows] = self.amounts
        return table

    @cached_property
    def bundles(self) -> list[tuple[tuple[int, int], ...]]:
        """By item: its constraints and amounts."""
        order = np.lexsort((self.rows, self.items))
        entries = list(zip(self.rows[order].tolist(), self.amounts[order].tolist(), strict=True))
        starts = np.searchsorted(self.items, np.arange(self.size + 1)).tolist()
        return [tuple(entries[starts[item] : starts[item + 1]]) for item in range(self.size)]

    def value_of(self, chosen: Mask) -> int:
        return int(self.values @ chosen)

    def load(self, chosen: Mask) -> Ints:
        """What these items take of each constraint."""
        return self.row_sums(self.amounts * chosen[self.items])

    def relief(self, allowed: Mask) -> Ints:
        """The most that these items can add to each capacity."""
        if self.is_knapsack:
            return np.zeros_like(self.capacities)
        return self.row_sums(np.maximum(-self.amounts, 0) * allowed[self.items])

    def row_sums(self, by_entry: Ints) -> Ints:
        """A sum far above any capacity is cut short."""
        sums = sums_by_label(self.rows, by_entry, len(self.capacities))
        if self._sums_may_wrap:
            sums[np.bincount(self.rows, by_entry, len(sums)) > 1.5 * LARGEST] = LARGEST + 1
        return sums

    @cached_property
    def _sums_may_wrap(self) -> bool:
        return int(self.amounts.max(initial=0)) * self.size > LARGEST

    def has_rival_options(self, chosen: Mask) -> bool:
        return self.has_options and bool(np.bincount(self.jobs[chosen]).max(initial=0) > 1)

    def fits(self, chosen: Mask) -> bool:
        return not self.has_rival_options(chosen) and bool((self.load(chosen) <= self.capacities).all())

    def same_jobs(self, chosen: Mask) -> Mask:
        """These items and the other options of their jobs."""
        if not self.has_options:
            return chosen
        among = self.nothing
        among[self.jobs[chosen]] = True
        return among[self.jobs]

    def with_entries(self, kept: Mask) -> Self:
        return replace(self, items=self.items[kept], rows=self.rows[kept], amounts=self.amounts[kept])

    def restricted(self, free: Mask, taken: Mask) -> "Program":
        """The `free` items alone, in the room that `taken` leaves. Only here can a capacity be negative."""
        kept = free[self.items]
        return Program(
            values=self.values[free],
            jobs=np.unique(self.jobs[free], return_inverse=True)[1],
            capacities=self.capacities - self.load(taken),
            items=(np.cumsum(free) - 1)[self.items[kept]],
            rows=self.rows[kept],
            amounts=self.amounts[kept],
        )


def sums_by_label(labels: Ints, amounts: Ints, count: int) -> Ints:
    """Exact, which `np.bincount` is not."""
    sums = np.zeros(count, np.int64)
    np.add.at(sums, labels, amounts)
    return sums
