"""A program in the form that state.py describes."""

from typing import NamedTuple

import numpy as np

from auctionhouse.solver.presolve.identical_jobs import repeated_jobs
from auctionhouse.solver.program import Floats, Ints, Mask, Program

_FEW_CONSTRAINTS = 24
_MOST_BASES = 1000  # of one item, so that the row that counts them is not badly scaled


class Subtree(NamedTuple):
    """A node on its own: the bounds of its items and of its rows, cuts apart."""

    bound: int
    lower: Floats
    upper: Floats

    def within(self, other: "Subtree") -> "Subtree":
        lower, upper = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
        return Subtree(min(self.bound, other.bound), lower, upper)


class Formulation:
    """Shared by every search of the program, whichever items are removed."""

    def __init__(self, program: Program) -> None:
        self.size = size = program.size
        self.item_of = np.argsort(program.jobs, kind="stable")
        self.variable_of = np.argsort(self.item_of)
        self.value = program.values[self.item_of]
        self.job = program.jobs[self.item_of].astype(np.int32)
        self.least_value = int(self.value[self.value < 0].sum())
        self.most_value = int(self.value[self.value > 0].sum())

        kinds = repeated_jobs(program)
        self.next_copy = np.full(size, -1, np.int32)
        for copies in (self.variable_of[kind[:, 0]] for kind in kinds if kind.shape[1] == 1):
            self.next_copy[copies[:-1]] = copies[1:]

        counted, most = _counts(program, kinds)
        constraints = len(program.capacities)
        # Where nearly every item is in every row, cuts that do nothing at first seldom do more later.
        self.patience = 3 if len(program.amounts) > 0.8 * size * constraints else 12
        # A branch that gains nothing usually means that the job went to an equal period, and only cuts help.
        # In a long row of periods with fixed starts it merely means that the branch was far from the trouble.
        self.cuts_below_root = program.has_options or constraints <= _FEW_CONSTRAINTS
        self.counts_start = size + constraints
        self.cuts_start = self.counts_start + len(counted)
        count_rows = np.repeat(constraints + np.arange(len(counted)), [len(items) for items in counted])
        rows = np.concatenate([program.rows, count_rows])
        columns = self.variable_of[np.concatenate([program.items, *counted])]
        weights = np.ones_like(count_rows)
        if program.bases is not None and np.abs(program.bases).max() <= _MOST_BASES:
            # The last row then counts bases in place of jobs, since one base more outweighs everything else.
            weights[-size:] = program.bases[counted[-1]]
            most[-1] = int(np.maximum(program.bases, 0).sum())
        amounts = np.concatenate([program.amounts, weights]).astype(float)

        order = np.argsort(rows * size + columns)
        rows, columns, amounts = rows[order], columns[order], amounts[order]
        self.start = np.searchsorted(rows, np.arange(-size, constraints + len(counted) + 1))
        starts = self.start[size:-1]
        units = 2.0 ** -np.ceil(np.log2(np.maximum.reduceat(np.abs(amounts), starts)))
        units[constraints:] = 1  # branching splits these rows at whole numbers
        self.item, self.entry = columns.astype(np.int32), amounts * units[rows]
        self.unit = np.concatenate([np.ones(size), units])
        self.lower = np.concatenate([np.zeros(size), np.add.reduceat(np.minimum(self.entry, 0), starts)])
        self.upper = np.concatenate([np.ones(size), np.concatenate([program.capacities, most]) * units])

        self.row_of = (size + rows).astype(np.int32)
        by_column = np.argsort(columns, kind="stable")
        follows = np.diff(columns[by_column], prepend=-1) == 0
        self.above = np.empty_like(self.item)
        self.above[by_column] = np.where(follows, np.roll(by_column, 1), -1)
        self.last_entry = by_column[~np.roll(follows, -1)].astype(np.int32)

        # The perturbation stays far below one unit in all, and favours the items that win ties.
        largest = max(1.0, float(np.abs(self.value).max()))
        nudge = max(0.02 / (int(self.job[-1]) + 1), 1e-14 * largest)
        self.cost = self.value + nudge * (1 - self.item_of / size + np.random.default_rng(0).random(size) / 4)
        self.tolerance = max(1e-4 * nudge, 1e-15 * largest)

    def subtree(self, allowed: Mask, taken: Mask) -> Subtree:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[: self.size], upper[: self.size] = taken[self.item_of], allowed[self.item_of]
        return Subtree(self.most_value, lower, upper)

    def items_at_one(self, levels: Floats) -> Mask:
        return levels[self.variable_of] > 0.5


def _counts(program: Program, kinds: list[Ints]) -> tuple[list[Ints], list[int]]:
    """Sets of items with the most that each can have accepted.

    Only those for a job's options restrict anything. The others are there to be branched on: splitting on
    how many identical jobs are accepted, or how many jobs in all, settles many equal cases at once.
    """
    by_job = np.argsort(program.jobs, kind="stable")
    ends = np.cumsum(np.bincount(program.jobs)).tolist()
    counted = [by_job[start:end] for start, end in zip([0, *ends], ends, strict=False) if end - start > 1]
    most = [1] * len(counted)
    for kind in kinds:
        counted += list(kind.T)
        most += [len(kind)] * kind.shape[1]
    return [*counted, by_job], [*most, len(ends)]
