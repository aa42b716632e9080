"""The tie rule as a series of questions: does some optimum still allow the next item?"""

from collections.abc import Callable

import numpy as np

from auctionhouse.solver.presolve.identical_jobs import repeated_jobs
from auctionhouse.solver.program import Mask, Program

FindOptimum = Callable[[Mask, Mask], Mask | None]  # within the allowed items, and with those taken


def comes_first(one: Mask, other: Mask) -> bool:
    return one.tobytes() > other.tobytes()


class TieRule:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._copies = np.arange(program.size)  # the same for one option of identical jobs
        for kind in repeated_jobs(program):
            self._copies[kind] = kind[0]

    def first_optimum(
        self, optimum: Mask, allowed: Mask, find: FindOptimum, rival: Mask | None = None
    ) -> Mask:
        """Go through the allowed items in order, and accept each one that some optimum still allows.

        It gives up, and returns the `rival`, as soon as that is sure to come first.
        """
        program = self._program
        witness = optimum  # an optimum that agrees with every decision so far
        accepted, undecided = program.nothing, allowed.copy()
        room = (program.capacities + program.relief(allowed)).tolist()
        stride = 1  # long runs of acceptable items are tried at once
        for item in np.flatnonzero(allowed if rival is None else allowed | rival).tolist():
            if undecided[item] and not witness[item] and self._may_fit(item, room):
                while (better := self._try_run(accepted, undecided, stride, find)) is None and stride > 1:
                    stride //= 2
                if better is not None:
                    witness, stride = better, 2 * stride
            if rival is not None and rival[item] != witness[item]:
                if rival[item]:
                    return rival
                rival = None
            if witness[item]:
                accepted[item] = True
                undecided &= program.jobs != program.jobs[item]
                for row, amount in program.bundles[item]:
                    room[row] -= max(0, amount)
            elif undecided[item]:  # an optimum with a later copy could swap the two jobs, and come first
                undecided &= (self._copies != self._copies[item]) | witness
        return accepted

    def _may_fit(self, item: int, room: list[int]) -> bool:
        return all(amount <= room[row] for row, amount in self._program.bundles[item])

    def _try_run(self, accepted: Mask, undecided: Mask, stride: int, find: FindOptimum) -> Mask | None:
        """An optimum that also accepts the first items of the next few undecided jobs."""
        program, items = self._program, np.flatnonzero(undecided)
        if stride > 1:
            items = items[np.sort(np.unique(program.jobs[items], return_index=True)[1])]
        taken = accepted.copy()
        taken[items[:stride]] = True
        return find(taken | (undecided & ~program.same_jobs(taken)), taken)
