"""A program in the kernel's form, which state.py describes."""

from typing import Any

import numpy as np

from auctionhouse.solver.compiled.intrinsics import LANES, aligned
from auctionhouse.solver.program import Ints, Mask, Program
from auctionhouse.solver.search.dense.state import Indices
from auctionhouse.solver.tuning import Tuning

_FEW_JOBS = 8
_LARGE_SHARE, _LARGE_RATIO = 0.15, 10  # of a capacity, and to the median job


class Layout:
    """Shared by every search of the program, whichever items are removed."""

    def __init__(self, program: Program, tuning: Tuning) -> None:
        self.tuning = tuning
        self.size, self.rows = program.size, len(program.capacities) + 1
        self.height = (self.rows + LANES) // LANES * LANES
        self.has_options = program.has_options
        self.values_differ = bool(program.values.min() < program.values.max())
        capacities = np.maximum(program.capacities, 1)
        shares = program.load(program.everything) / np.bincount(program.rows) / capacities
        self.tight = 2 * int(np.count_nonzero(shares * _FEW_JOBS >= 1)) >= len(shares)
        sizes = (program.table / capacities).max(axis=1)
        self.large: Mask = sizes >= max(
            _LARGE_SHARE, _LARGE_RATIO * np.partition(sizes, self.size // 2)[self.size // 2]
        )
        self.idle_workspaces: list[Any] = []

        # Jobs with one bundle and the options of a job end up side by side, the most valuable first.
        lone = np.bincount(program.jobs)[program.jobs] == 1
        kind = np.where(lone, _bundle_numbers(program.table), self.size + program.jobs)
        self._order = order = np.lexsort((-program.values, kind))
        kind, lone = kind[order], lone[order]
        opens_job = np.diff(program.jobs[order], prepend=-1) != 0
        self.jobs = int(np.count_nonzero(opens_job))
        kinds = kind[opens_job]
        self.copies_start = np.searchsorted(kinds, kinds, "left").astype(np.int32)
        self.copies_end = np.searchsorted(kinds, kinds, "right").astype(np.int32)
        self._has_copies = bool((np.diff(kinds) == 0).any())
        self._run = np.where(lone, np.searchsorted(kind, kind), np.arange(self.size))

        options = self.height + np.arange(self.size) + np.cumsum(opens_job)
        count = self.height + self.size + self.jobs
        self.first = np.append(options[opens_job] - 1, count).astype(np.int32)
        self.job = np.full(count, -1, np.int32)
        self.job[self.height :] = np.repeat(np.arange(self.jobs), np.diff(self.first))
        self.option_of: Indices = np.empty(self.size, np.int32)
        self.option_of[order] = options
        self.value = np.zeros(count, np.int64)
        self.value[self.option_of] = program.values
        self.ceiling = np.full(count, np.inf)
        self.ceiling[options[lone]] = self.ceiling[options[lone] - 1] = 1

        self.demand = aligned(count * self.height)
        self.demand[:] = 0
        table = self.demand.reshape(count, self.height)
        table[options, 0] = 1
        table[self.option_of, 1 : self.rows] = program.table
        self.capacity = np.zeros(self.height)
        self.capacity[0], self.capacity[1 : self.rows] = self.jobs, program.capacities

    def in_tie_order(self, chosen: Mask, allowed: Mask) -> Mask:
        """The same number of each bundle, but the most valuable jobs, and the first of equals."""
        if not self._has_copies:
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
