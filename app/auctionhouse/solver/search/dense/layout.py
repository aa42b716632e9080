"""A problem in the kernel's form, which state.py describes."""

from typing import Any

import numpy as np

from auctionhouse.solver.compiled.intrinsics import LANES
from auctionhouse.solver.problem import Ints, Mask, Problem
from auctionhouse.solver.search.dense.state import Floats, Indices

_FEW_JOBS = 8
_GIANT_SHARE, _GIANT_RATIO = 0.15, 10  # of a capacity, and to the median job


class Layout:
    """Shared by every search of the problem, whichever items are removed."""

    def __init__(self, problem: Problem) -> None:
        self.size, self.rows = problem.size, len(problem.capacities) + 1
        self.height = (self.rows + LANES) // LANES * LANES
        self.has_options = problem.has_options
        self.values_differ = bool(problem.values.min() < problem.values.max())
        shares = problem.load(problem.everything) / np.bincount(problem.rows) / problem.capacities
        self.tight = 2 * int(np.count_nonzero(shares * _FEW_JOBS >= 1)) >= len(shares)
        sizes = (problem.table / problem.capacities).max(axis=1)
        self.giants: Mask = sizes >= max(
            _GIANT_SHARE, _GIANT_RATIO * np.partition(sizes, self.size // 2)[self.size // 2]
        )
        self.idle_workspaces: list[Any] = []

        # Twins and the options of a job end up side by side, the most valuable first.
        lone = np.bincount(problem.jobs)[problem.jobs] == 1
        kind = np.where(lone, _bundle_numbers(problem.table), self.size + problem.jobs)
        self._order = order = np.lexsort((-problem.values, kind))
        kind, lone = kind[order], lone[order]
        opens_job = np.diff(problem.jobs[order], prepend=-1) != 0
        self.jobs = int(np.count_nonzero(opens_job))
        kinds = kind[opens_job]
        self.twins_start = np.searchsorted(kinds, kinds, "left").astype(np.int32)
        self.twins_end = np.searchsorted(kinds, kinds, "right").astype(np.int32)
        self._has_twins = bool((np.diff(kinds) == 0).any())
        self._run = np.where(lone, np.searchsorted(kind, kind), np.arange(self.size))

        options = self.height + np.arange(self.size) + np.cumsum(opens_job)
        count = self.height + self.size + self.jobs
        self.first = np.append(options[opens_job] - 1, count).astype(np.int32)
        self.job = np.full(count, -1, np.int32)
        self.job[self.height :] = np.repeat(np.arange(self.jobs), np.diff(self.first))
        self.option_of: Indices = np.empty(self.size, np.int32)
        self.option_of[order] = options
        self.value = np.zeros(count, np.int64)
        self.value[self.option_of] = problem.values
        self.ceiling = np.full(count, np.inf)
        self.ceiling[options[lone]] = self.ceiling[options[lone] - 1] = 1

        self.demand = aligned(count * self.height)
        self.demand[:] = 0
        table = self.demand.reshape(count, self.height)
        table[options, 0] = 1
        table[self.option_of, 1 : self.rows] = problem.table
        self.capacity = np.zeros(self.height)
        self.capacity[0], self.capacity[1 : self.rows] = self.jobs, problem.capacities

    def in_tie_order(self, chosen: Mask, allowed: Mask) -> Mask:
        """The same number of each bundle, but the most valuable jobs, and the first of equals."""
        if not self._has_twins:
            return chosen
        allowed = allowed[self._order]
        before: Ints = np.cumsum(allowed) - allowed
        taken = np.bincount(self._run[chosen[self._order]], minlength=self.size)
        result = np.empty_like(chosen)
        result[self._order] = allowed & (before - before[self._run] < taken[self._run])
        return result


def _bundle_numbers(table: Ints) -> Ints:
    """A number for each row of the table, the same for equal rows only."""
    rows = table.view(np.dtype((np.void, table.strides[0]))).ravel()
    return np.unique(rows, return_inverse=True)[1]


def aligned(size: int) -> Floats:
    """An uninitialised array that starts on a cache line."""
    array = np.empty(size + 8)
    start = -array.ctypes.data % 64 // 8
    return array[start : start + size]
