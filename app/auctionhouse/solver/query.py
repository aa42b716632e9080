"""What every method is asked, what it may spend, and what it answers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from auctionhouse.solver.program import LARGEST, Mask
from auctionhouse.solver.statistics import Statistics, new_statistics
from auctionhouse.solver.stop import InnerStop, Stop
from auctionhouse.solver.thread_pool import ThreadPool
from auctionhouse.solver.tuning import Tuning


@dataclass(frozen=True, repr=False)
class Query:
    allowed: Mask
    start: Mask  # a feasible set of allowed items
    ceiling: int = LARGEST  # no set is worth more
    low_enough: int = -LARGEST  # a bound this low ends the search, even without a proof
    watch_ties: bool = False

    def highest_final_bound(self, value: int) -> int:
        """With a solution of this value, the search is over once its bound is no higher."""
        return max(value, self.low_enough)


@dataclass(frozen=True, repr=False)
class Answer:
    chosen: Mask
    bound: int
    ties_broken: bool = False
    root_bound: int | None = None  # of the relaxation, if one was solved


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


@contextmanager
def new_budget(purpose: str, threads: int, stop: Stop | None, tuning: Tuning) -> Iterator[Budget]:
    with ThreadPool(threads, stop, tuning.seconds_before_threads) as pool:
        yield Budget(pool, pool.stop, pool.threads, new_statistics(purpose))


class Method(Protocol):
    """A way to search one program. It may be asked many questions, also from several threads."""

    def maximise(self, query: Query, budget: Budget) -> Answer:
        """When stopped, the best set so far and a valid bound."""

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        """A set of allowed items that holds those taken and is worth the target. May raise `Stopped`."""

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        """The tie rule's choice among the optima. May raise `Stopped`."""


def ask_for_bound(method: Method, query: Query, budget: Budget) -> Answer:
    """Either a solution above the bound that is low enough, or the proof that there is none.

    This serves the methods whose own bound does not fall step by step.
    """
    nothing = np.zeros_like(query.allowed)
    try:
        better = method.find(query.allowed, nothing, query.low_enough + 1, budget)
    except Stopped:
        return Answer(query.start, query.ceiling)
    if better is None:
        return Answer(query.start, query.low_enough)
    return Answer(better, query.ceiling)
