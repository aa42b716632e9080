"""One solve of one part, with the best solution and the best bound that any method has found for it."""

from threading import Lock

from auctionhouse.errors import ClearingFault
from auctionhouse.solver.program import Ints, Mask, Program


class Task:
    def __init__(self, program: Program, removed: Ints, bound: int) -> None:
        self._program, self.removed = program, removed
        self._lock = Lock()
        self.chosen, self.value = program.nothing, 0
        self.bound = bound

    @property
    def allowed(self) -> Mask:
        allowed = self._program.everything
        allowed[self.removed] = False
        return allowed

    @property
    def is_proven(self) -> bool:
        return self.value >= self.bound

    def offer(self, chosen: Mask) -> None:
        """Keep these items, less the removed ones, if they fit and are worth more than the best so far."""
        chosen = chosen & self.allowed
        value = self._program.value_of(chosen)
        if value <= self.value or not self._program.fits(chosen):
            return
        with self._lock:
            if value > self.value:
                self.chosen, self.value = chosen, value
            self._check()

    def replace_by_equal(self, chosen: Mask) -> None:
        """Take the tie rule's choice among the optima."""
        if self._program.value_of(chosen) != self.value or not self._program.fits(chosen):
            raise ClearingFault("the tie rule's choice is no optimum")
        self.chosen = chosen

    def limit(self, bound: int) -> None:
        with self._lock:
            self.bound = min(self.bound, bound)
            self._check()

    def _check(self) -> None:
        if self.value > self.bound:
            raise ClearingFault("a solution contradicts a bound")
