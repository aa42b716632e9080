"""What every method is asked, what it may spend, and what it answers."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from auctionhouse.solver.program import LARGEST, Mask
from auctionhouse.solver.statistics import Statistics
from auctionhouse.solver.stop import InnerStop, Stop
from auctionhouse.solver.thread_pool import ThreadPool


@dataclass(frozen=True, repr=False)
class Query:
    allowed: Mask
    start: Mask  # a feasible set of allowed items
    ceiling: int = LARGEST  # no set is worth more
    gap: Fraction = Fraction(0)  # a value this close to the bound is good enough
    watch_ties: bool = False

    def tolerated(self, value: int) -> int:
        """The highest bound that leaves this value within the gap."""
        if not self.gap:
            return value
        return min(LARGEST, int(value / (1 - self.gap))) if self.gap < 1 else LARGEST


@dataclass(frozen=True, repr=False)
class Answer:
    chosen: Mask
    bound: int
    ties_broken: bool = False


class Stopped(Exception):
    """A question was left open, because the stop was reached."""


class TooLarge(Exception):
    """The method has run out of its memory, and another one must take over."""


class Budget(NamedTuple):
    """What one solve may use, and where it says what it did."""

    pool: ThreadPool
    stop: Stop
    threads: int  # for a library that brings its own
    statistics: Statistics

    def within(self, seconds: float) -> "Budget":
        return self._replace(stop=InnerStop(self.stop, seconds))


class Method(Protocol):
    """A way to search one program. It may be asked many questions, also from several threads."""

    def maximise(self, query: Query, budget: Budget) -> Answer:
        """When stopped, the best set so far and a valid bound."""

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        """A set of allowed items that holds those taken and is worth the target. May raise `Stopped`."""

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        """The tie rule's choice among the optima. May raise `Stopped`."""
