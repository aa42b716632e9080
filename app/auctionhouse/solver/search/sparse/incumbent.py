"""The best solution so far, shared by the threads of one solve."""

from threading import Lock

from auctionhouse.solver.program import Mask, Program


class Incumbent:
    def __init__(self, program: Program, start: Mask) -> None:
        self._program, self._lock = program, Lock()
        self.chosen, self.value = start, program.value_of(start)

    def offer(self, chosen: Mask) -> None:
        value = self._program.value_of(chosen)
        with self._lock:
            if value > self.value:
                self.chosen, self.value = chosen, value
