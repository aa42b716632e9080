"""The specialised engine: passes of the kernel over the count slices of one part."""

import math
from functools import partial
from threading import Lock

import numpy as np

from auctionhouse.solver.crew import Batch, Effort
from auctionhouse.solver.estimates import greedy
from auctionhouse.solver.kernel.layout import Layout
from auctionhouse.solver.kernel.tree import EXHAUSTED, FOUND
from auctionhouse.solver.kernel.workspace import Subtree, Workspace, borrowed_workspace
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.slices import Slices

SLICE_OF_WORK = 600_000  # tableau cells between returns to Python: about half a millisecond
QUICK_WORK = 4_000_000
QUICK_SHARES = (0.3, 1.0)
PATIENT_SHARES = (0.02, 0.05, 0.1, 0.18, 0.3, 1.0)
MOST_TIES = 24


class Search:
    def __init__(
        self, problem: Problem, layout: Layout, query: Query, effort: Effort, seconds: float
    ) -> None:
        self._problem, self._layout, self._query = problem, layout, query
        self._lock = Lock()
        self._best = layout.in_tie_order(query.start, query.allowed)
        self._value = problem.value_of(self._best)
        self._ties_left = MOST_TIES if query.watch_ties else 0
        self._slices = Slices(layout, query.allowed, self._wanted())
        # The turn starts only now that the kernel is loaded.
        self._crew, self._stop = effort.crew, effort.within(seconds).stop
        self._bound = min(query.ceiling, max(self._slices.bound(), self._wanted() - 1, self._value))
        self._gap = math.ceil(problem.value_of(query.allowed) / max(1, int(query.allowed.sum())))
        self._target = 0
        self._work = 0
        self._budget = math.inf
        self._guessed = self._cut_short = False

    def run(self) -> Answer:
        """Find good solutions with passes that guess, until one pass needs no guess."""
        self._budget = QUICK_WORK + 8 * self._problem.size * self._layout.height
        proven = self._climb(QUICK_SHARES)
        if not proven and not self._stop.reached:
            self._budget = math.inf
            self._slices.refine(self._wanted() if self._best.any() else self._bound - self._gap)
            self._bound = min(self._bound, max(self._slices.bound(), self._wanted() - 1, self._value))
            proven = self._climb(PATIENT_SHARES)
        if proven:
            bound = max(self._value, min(self._bound, self._query.floor - 1))
            return Answer(self._best, bound, ties_broken=self._ties_left > 0)
        fallback = greedy(self._problem, self._query.allowed, self._slices.prices)
        return Answer(max(self._best, fallback, key=self._problem.value_of), self._bound)

    @property
    def too_many_ties(self) -> bool:
        return self._ties_left <= 0

    def tie_candidates(self) -> Mask:
        return self._slices.candidates(self._value)

    def _climb(self, shares: tuple[float, ...]) -> bool:
        gap = self._gap
        for share in shares:
            self._target = self._bound - gap if share < 1 and not self._query.floor else 0
            self._pass(share)
            if self._cut_short:
                return False
            if self._wanted() > self._bound or (not self._guessed and self._target <= self._wanted()):
                return True
            if self._value < self._target:
                gap *= 2
        return False

    def _wanted(self) -> int:
        """The least value that is still of interest."""
        return max(self._query.floor, self._value + (self._ties_left <= 0))

    def _pass(self, share: float) -> None:
        self._guessed = self._cut_short = False
        batch = Batch()
        for bound, root in self._slices.open():
            batch.waiting.append(partial(self._explore, batch, root, bound, share))
        self._crew.run(batch)

    def _explore(self, batch: Batch, subtree: Subtree, bound: int, share: float) -> None:
        bound = min(bound, self._bound)
        if max(self._target, self._wanted()) > bound:
            return
        with borrowed_workspace(self._layout) as workspace:
            workspace.resume(subtree, share)
            while (threshold := max(self._target, self._wanted())) <= bound:
                if self._stop.reached or self._work > self._budget:
                    self._cut_short = True
                    break
                event = workspace.explore(threshold, SLICE_OF_WORK)
                self._work += workspace.work
                if event == EXHAUSTED:
                    break
                if event == FOUND:
                    self._offer(workspace)
                if self._crew.wants_work() and (branch := workspace.give_away()):
                    self._crew.add(batch, partial(self._explore, batch, branch, bound, share))
            if workspace.guessed:
                self._guessed = True

    def _offer(self, workspace: Workspace) -> None:
        chosen = self._layout.in_tie_order(workspace.solution(), self._query.allowed)
        value = self._problem.value_of(chosen)
        with self._lock:
            if value > self._value:
                self._ties_left = MOST_TIES if self._query.watch_ties else 0
                self._best, self._value = chosen, value
            elif value == self._value:
                self._ties_left -= 1
                self._best = max(self._best, chosen, key=np.ndarray.tobytes)
