"""The tie rule where there are too many optima to compare them all."""

from collections.abc import Callable

import numpy as np

from auctionhouse.solver.presolve.components import after_accepting
from auctionhouse.solver.presolve.identical_jobs import twin_jobs
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query

Maximise = Callable[[Problem, Query], Answer]


class _Stopped(Exception):
    pass


def first_optimum(problem: Problem, optimum: Mask, candidates: Mask, maximise: Maximise) -> Mask | None:
    """Go through the items in order, and accept each one that some optimum still allows.

    The result has no item outside `candidates`. Returns None if `maximise` was stopped.
    """
    try:
        return _Walk(problem, optimum, candidates, maximise).finish()
    except _Stopped:
        return None


class _Walk:
    def __init__(self, problem: Problem, optimum: Mask, candidates: Mask, maximise: Maximise) -> None:
        self._problem, self._maximise = problem, maximise
        self._value = problem.value_of(optimum)
        self._witness = optimum  # an optimum that agrees with every decision so far
        self._accepted = np.zeros_like(optimum)
        self._undecided = candidates.copy()
        self._room = problem.capacities.tolist()
        self._twins = np.empty(problem.size, np.int64)  # items that are the same option of twin jobs
        for kind in twin_jobs(problem):
            self._twins[kind] = kind[0]

    def finish(self) -> Mask:
        stride = 1  # long runs of acceptable items are tried at once
        for item in np.flatnonzero(self._undecided).tolist():
            if not self._undecided[item]:
                continue
            if not self._witness[item] and self._fits(item, self._room):
                while not self._find_witness(stride) and stride > 1:
                    stride //= 2
                stride *= 2 if self._witness[item] else 1
            if self._witness[item]:
                self._accept(item)
            else:  # an optimum with one of its twins could swap the two jobs
                self._undecided &= self._twins != self._twins[item]
        return self._accepted

    def _fits(self, item: int, room: list[int]) -> bool:
        return all(amount <= room[row] for row, amount in self._problem.bundles[item])

    def _accept(self, item: int) -> None:
        self._accepted[item] = True
        self._undecided &= self._problem.jobs != self._problem.jobs[item]
        for row, amount in self._problem.bundles[item]:
            self._room[row] -= amount

    def _find_witness(self, stride: int) -> bool:
        """Look for an optimum that also accepts the next few undecided jobs' first items."""
        problem = self._problem
        undecided = np.flatnonzero(self._undecided)
        firsts = np.sort(np.unique(problem.jobs[undecided], return_index=True)[1])
        taken = self._accepted.copy()
        taken[undecided[firsts[:stride]]] = True
        if not problem.fits(taken):
            return False
        allowed = self._undecided & ~np.isin(problem.jobs, problem.jobs[taken])
        needed = self._value - problem.value_of(taken)
        rest = after_accepting(problem, taken)
        answer = self._maximise(rest, Query(allowed, np.zeros_like(allowed), floor=needed, ceiling=needed))
        if problem.value_of(answer.chosen) >= needed:
            self._witness = taken | answer.chosen
            return True
        if answer.bound >= needed:
            raise _Stopped
        return False
