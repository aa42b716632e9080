"""The specialised engine: passes of the kernel over the count slices of one part."""

import math
import time
from collections.abc import Iterator
from functools import partial
from threading import Lock

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.search.dense.count_branching import Slices
from auctionhouse.solver.search.dense.layout import Layout
from auctionhouse.solver.search.dense.tree import EXHAUSTED, FOUND
from auctionhouse.solver.search.dense.workspace import Subtree, Workspace, borrowed_workspace
from auctionhouse.solver.stop import InnerStop
from auctionhouse.solver.thread_pool import Batch, Effort

SLICE_OF_WORK = 2_000_000  # tableau cells between returns to Python: about a millisecond
QUICK_WORK = 2_000_000
QUICK_SHARES = (0.05, 0.2, 1.0)
PATIENT_SHARES = (0.02, 0.05, 0.1, 0.18, 0.3, 0.45, 1.0)
_DEAR_SHARE = 0.4  # a guess this wide is only made while guesses still find better solutions
MOST_TIES = 24


class Search:
    def __init__(self, problem: Problem, layout: Layout, query: Query, effort: Effort) -> None:
        self._problem, self._layout, self._query = problem, layout, query
        self._crew, self.stop = effort.crew, InnerStop(effort.stop)
        self._lock, self._pausing = Lock(), Lock()
        self._best = layout.in_tie_order(query.start, query.allowed)
        self._value = problem.value_of(self._best)
        self._most_ties = MOST_TIES if query.watch_ties else 0
        self._ties: set[bytes] = set()  # the other solutions of this value so far
        self.too_many_ties = not query.watch_ties
        self._slices = Slices(layout, query.allowed, self._wanted())
        self._bound = query.ceiling
        self._tighten_bound()
        self._gap = math.ceil(problem.value_of(query.allowed) / max(1, int(query.allowed.sum())))
        self._target = 0
        self._work = 0
        self._budget = math.inf
        self._guessed = self._cut_short = False

    def run(self, turns: Iterator[float]) -> Answer:
        """Find good solutions with passes that guess, until one pass needs no guess.

        It searches for as many seconds as `turns` gives, and stands still while it waits for the next.
        """
        self._turns, self._pause_at = turns, time.monotonic() + next(turns)
        self._budget = QUICK_WORK + 8 * self._problem.size * self._layout.height
        proven = self._climb(QUICK_SHARES)
        if not proven and not self.stop.reached:
            self._budget = math.inf
            proven = self._climb(PATIENT_SHARES)
        if proven:
            bound = max(self._value, min(self._bound, self._query.floor - 1))
            return Answer(self._best, bound, ties_broken=not self.too_many_ties)
        fallback = greedy(self._problem, self._query.allowed, self._slices.prices)
        return Answer(max(self._best, fallback, key=self._problem.value_of), self._bound)

    def so_far(self) -> Answer:
        with self._lock:
            return Answer(self._best, self._bound)

    def learn(self, answer: Answer) -> None:
        """Take over what another engine found. If that is the optimum, the search ends."""
        self._offer(answer.chosen)
        with self._lock:
            self._bound = min(self._bound, answer.bound)
            if self._bound == self._value:
                self._most_ties, self.too_many_ties = 0, True

    def tie_candidates(self) -> Mask:
        return self._slices.candidates(self._value)

    def _climb(self, shares: tuple[float, ...]) -> bool:
        gap, improving = self._gap, True
        for share in shares:
            if _DEAR_SHARE < share < 1 and not improving:
                continue
            before = self._value
            self._target = self._bound - gap if share < 1 and not self._query.floor else 0
            self._pass(share)
            if self._wanted() > self._bound:
                return True
            if self._cut_short:
                return False
            if not self._guessed and self._target <= self._wanted():
                return True
            if self._value < self._target:
                gap *= 2
            improving = self._value > before
        return False

    def _wanted(self) -> int:
        """The least value that is still of interest."""
        return max(self._query.floor, self._value + self.too_many_ties)

    def _threshold(self) -> int:
        with self._lock:
            return max(self._target, self._wanted())

    def _tighten_bound(self) -> None:
        self._bound = min(self._bound, max(self._slices.bound(), self._query.floor - 1, self._value))

    def _pass(self, share: float) -> None:
        self._guessed = self._cut_short = False
        if self._budget == math.inf:
            self._slices.refine(self._threshold())
            self._tighten_bound()
        batch = Batch()
        for bound, root in self._slices.open(self._threshold()):
            batch.waiting.append(partial(self._explore, batch, root, bound, share))
        self._crew.run(batch)

    def _explore(self, batch: Batch, subtree: Subtree, bound: int, share: float) -> None:
        with borrowed_workspace(self._layout) as workspace:
            workspace.resume(subtree, share)
            while (threshold := self._threshold()) <= min(bound, self._bound):
                if self.stop.reached or self._work > self._budget:
                    self._cut_short = True
                    break
                if self._advance(workspace, threshold) == EXHAUSTED:
                    break
                if self._crew.wants_work() and (branch := workspace.give_away()):
                    self._crew.add(batch, partial(self._explore, batch, branch, bound, share))
                if time.monotonic() >= self._pause_at:
                    self._await_turn()
            if workspace.guessed:
                self._guessed = True

    def _advance(self, workspace: Workspace, threshold: int) -> int:
        event = workspace.explore(threshold, SLICE_OF_WORK)
        self._work += workspace.work
        if event == FOUND:
            self._offer(workspace.solution())
        return event

    def _await_turn(self) -> None:
        with self._pausing:  # the other threads wait here
            if time.monotonic() >= self._pause_at and not self.stop.reached:
                self._pause_at = next(self._turns, math.inf) + time.monotonic()

    def _offer(self, chosen: Mask) -> None:
        chosen = self._layout.in_tie_order(chosen, self._query.allowed)
        value = self._problem.value_of(chosen)
        with self._lock:
            if value > self._value:
                self._best, self._value = chosen, value
                self._ties.clear()
            elif value == self._value and not np.array_equal(chosen, self._best):
                later, self._best = sorted([self._best, chosen], key=np.ndarray.tobytes)
                self._ties.add(later.tobytes())
            self.too_many_ties = len(self._ties) >= self._most_ties
