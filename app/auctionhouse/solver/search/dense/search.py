"""One solve: passes of the kernel over the roots for each count of accepted jobs."""

import math
from collections.abc import Callable
from functools import partial
from threading import Lock

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy
from auctionhouse.solver.program import Mask, Program
from auctionhouse.solver.query import Answer, Budget, Query, Stopped
from auctionhouse.solver.search.dense.count_branching import CountRoots
from auctionhouse.solver.search.dense.layout import Layout
from auctionhouse.solver.search.dense.tree import EXHAUSTED, FOUND
from auctionhouse.solver.search.dense.workspace import Subtree, Workspace, borrowed_workspace
from auctionhouse.solver.thread_pool import Batch

_QUICK_WORK = 2_000_000
_DEAR_SHARE = 0.4  # a guess this wide is only made while guesses still find better solutions
_WORK_PER_TIE = 100_000  # ties that come more seldom than this are cheaper to compare than to ask about


class DenseSearch:
    def __init__(
        self,
        program: Program,
        layout: Layout,
        query: Query,
        budget: Budget,
        taken: Mask | None,
        floor: int,
        first_look: int,
        work_limit: Callable[[Answer], float],
    ) -> None:
        """With `taken`, it is to `find` a set that holds those items and is worth `floor`.

        After `first_look` of work it asks `work_limit` how much it may spend in all.
        """
        self._program, self._layout, self._query = program, layout, query
        self._tuning = layout.tuning
        self._pool, self._stop, self._statistics = budget.pool, budget.stop, budget.statistics
        self._lock, self._asking = Lock(), Lock()
        self._taken, self._floor = program.nothing if taken is None else taken, floor
        self._best = layout.in_tie_order(query.start, query.allowed)
        self._value = program.value_of(self._best) if taken is None else floor - 1
        self._first_look, self._ask_work_limit = first_look, work_limit
        self._work_limit: float | None = None
        self._ties: set[bytes] = set()  # the other solutions of this value so far
        self.too_many_ties = not query.watch_ties
        with self._statistics.phase("root"):
            self._roots = CountRoots(layout, query.allowed, self._taken, self._wanted())
        self._bound = query.ceiling if taken is None else floor
        self._tighten_bound()
        self._root_bound = self._bound
        self._gap = math.ceil(program.value_of(query.allowed) / max(1, int(query.allowed.sum())))
        self._target = 0
        self._work = 0
        self._climb_work = math.inf
        self._guessed = self._cut_short = False

    def run(self) -> Answer:
        if self._prove():
            return Answer(self._best, self._value, not self.too_many_ties, self._root_bound)
        return self._so_far()

    def find(self) -> Mask | None:
        """Raises `Stopped` also at its work limit."""
        if not self._prove():
            raise Stopped
        return self._best if self._value >= self._floor else None

    def tie_candidates(self) -> Mask:
        return self._roots.candidates(self._value)

    def _so_far(self) -> Answer:
        fallback = greedy(self._program, self._query.allowed, self._roots.prices)
        return Answer(
            max(self._best, fallback, key=self._program.value_of), self._bound, root_bound=self._root_bound
        )

    def _prove(self) -> bool:
        """Find good solutions with passes that guess, until one pass needs no guess."""
        with self._statistics.phase("search"):
            self._climb_work = _QUICK_WORK + 8 * self._program.size * self._layout.height
            if self._climb(self._tuning.dense_quick_guesses, refine=False):
                return True
            self._climb_work = math.inf
            return not self._must_end() and self._climb(self._tuning.dense_patient_guesses, refine=True)

    def _climb(self, shares: tuple[float, ...], refine: bool) -> bool:
        gap, improving = self._gap, True
        for share in shares:
            if _DEAR_SHARE < share < 1 and not improving:
                continue
            before = self._value
            self._target = self._bound - gap if share < 1 else 0
            self._pass(share, refine)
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
        return self._value + self.too_many_ties

    def _threshold(self) -> int:
        with self._lock:
            return max(self._target, self._wanted())

    def _tighten_bound(self) -> None:
        self._bound = min(self._bound, max(self._roots.bound(), self._value))

    def _pass(self, share: float, refine: bool) -> None:
        self._guessed = self._cut_short = False
        if refine:
            self._roots.refine(self._threshold())
            self._tighten_bound()
        batch = Batch()
        for bound, root in self._roots.open(self._threshold()):
            batch.waiting.append(partial(self._explore, batch, root, bound, share))
        self._pool.run(batch)

    def _explore(self, batch: Batch, subtree: Subtree, bound: int, share: float) -> None:
        with borrowed_workspace(self._layout) as workspace:
            workspace.resume(subtree, share)
            while (threshold := self._threshold()) <= min(bound, self._bound):
                if self._work > self._climb_work or self._must_end():
                    self._cut_short = True
                    break
                if self._advance(workspace, threshold) == EXHAUSTED:
                    break
                if self._pool.wants_work() and (branch := workspace.give_away()):
                    self._pool.add(batch, partial(self._explore, batch, branch, bound, share))
            if workspace.guessed:
                self._guessed = True

    def _advance(self, workspace: Workspace, threshold: int) -> int:
        event = workspace.explore(threshold, min(2 * self._tuning.work_per_call, self._first_look))
        self._work += workspace.work
        self._statistics.nodes += workspace.nodes
        if event == FOUND:
            self._offer(workspace.solution())
        return event

    def _must_end(self) -> bool:
        if self._work > self._first_look and self._work_limit is None:
            with self._asking:  # the other threads wait here
                if self._work_limit is None:
                    self._work_limit = self._ask_work_limit(self._so_far())
        is_spent = self._work_limit is not None and self._work > self._work_limit
        return (
            is_spent
            or self._stop.reached
            or self._value < self._bound <= self._query.highest_final_bound(self._value)
        )

    def _offer(self, chosen: Mask) -> None:
        taken = self._taken
        chosen = taken | self._layout.in_tie_order(chosen & ~taken, self._query.allowed & ~taken)
        value = self._program.value_of(chosen)
        with self._lock:
            if value > self._value:
                self._best, self._value = chosen, value
                self._ties.clear()
            elif value == self._value and not np.array_equal(chosen, self._best):
                later, self._best = sorted([self._best, chosen], key=np.ndarray.tobytes)
                self._ties.add(later.tobytes())
            most_ties = 0
            if self._query.watch_ties:
                most_ties = self._tuning.dense_most_ties + self._work // _WORK_PER_TIE
            self.too_many_ties = len(self._ties) >= most_ties or (self.too_many_ties and bool(self._ties))
