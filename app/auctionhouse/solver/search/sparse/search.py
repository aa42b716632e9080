"""One solve: passes that aim ever lower, with large neighbourhood search beside them.

A pass that finds nothing worth its target lowers the bound. So the gap falls with time, though the search
is depth first and needs little memory. Each pass is meant to take several times as long as the last.
"""

import math
from functools import partial

from auctionhouse.solver.program import Program
from auctionhouse.solver.query import Answer, Budget, Query, TooLarge
from auctionhouse.solver.search.sparse.formulation import Subtree
from auctionhouse.solver.search.sparse.incumbent import Incumbent
from auctionhouse.solver.search.sparse.neighbourhood_search import NeighbourhoodSearch
from auctionhouse.solver.search.sparse.tree import EXHAUSTED, FOUND, TIED
from auctionhouse.solver.search.sparse.workspace import Workspace, Workspaces
from auctionhouse.solver.thread_pool import Batch

_MOST_TIED_BOUNDS = 2**22
_TIE_CHECK_WORK = 200_000
_LEAST_PASS_WORK = 300_000
_PASS_GROWTH = 4
_LONG_WORK = 300_000_000


class Search:
    def __init__(self, program: Program, workspaces: Workspaces, query: Query, budget: Budget) -> None:
        self._program, self._workspaces, self._query, self._budget = program, workspaces, query, budget
        self._tuning = workspaces.tuning
        self._best = Incumbent(program, query.start)
        self._bound = query.ceiling
        self._target = 0
        self._work = 0
        self._is_cut_short = self._has_overflowed = False
        self._passes_left = 0.0
        # Nodes that were left because they can at best equal the best value. None if they are not kept.
        self._tied: list[Subtree] | None = [] if query.watch_ties else None

    def run(self) -> Answer:
        program, budget, best = self._program, self._budget, self._best
        with self._workspaces.with_cuts(budget) as space:
            root = self._workspaces.form.subtree(self._query.allowed, program.nothing)
            space.open(root, self._tuning.root_cut_rounds)
            while (event := space.relax(self._threshold(), budget, wanted=best.value + 1)) == FOUND:
                best.offer(space.solution())
            self._root = space.subtree()
            root_bound = max(self._threshold() - 1 if event == EXHAUSTED else space.bound, best.value)
            self._bound = min(self._bound, root_bound)
            if root_bound > best.value:
                self._heuristic = NeighbourhoodSearch(
                    program, self._workspaces, self._query.allowed, space.levels(), best
                )
                self._descend(space)
        if root_bound <= best.value:
            self._tied = None
        return Answer(best.chosen, max(self._bound, best.value), root_bound=root_bound)

    def tied_nodes(self) -> list[Subtree] | None:
        """After a proof: nodes that between them hold every optimum, if those were kept."""
        return self._tied and [node for node in self._tied if node.bound >= self._best.value]

    def _threshold(self) -> int:
        value = self._best.value
        return max(
            self._target, value if self._tied is not None else self._query.highest_final_bound(value) + 1
        )

    def _is_over(self) -> bool:
        if self._has_overflowed or self._budget.stop.reached:
            return True
        value = self._best.value
        return (
            self._root.bound <= value
            if self._tied is not None
            else self._bound <= self._query.highest_final_bound(value)
        )

    def _descend(self, space: Workspace) -> None:
        self._improve(space)
        step = max(1.0, min(0.15 * (self._bound - self._best.value), 0.001 * self._bound))
        last_work = math.inf
        while not self._is_over():
            self._target = 0
            if self._bound - self._threshold() > 1.7 * step - 1:
                self._target = self._bound + 1 - int(step)
            self._passes_left = (
                max(0, self._target - self._query.highest_final_bound(self._best.value)) / step
            )
            before, self._is_cut_short = self._work, False
            batch = Batch()
            batch.waiting.append(partial(self._task, batch, self._root, space))
            self._budget.pool.run(batch)
            if self._has_overflowed:
                raise TooLarge
            if self._is_cut_short:
                return
            self._bound = min(self._bound, max(self._best.value, self._threshold() - 1))
            if self._target <= self._best.value:
                return
            work = max(self._work - before, _LEAST_PASS_WORK)
            growth = math.log(max(work / last_work, 1.01))
            step, last_work = max(1.0, step * min(2.0, math.log(_PASS_GROWTH) / growth)), work

    def _task(self, batch: Batch, subtree: Subtree, space: Workspace | None) -> None:
        """A branch that was given away needs a workspace, and cuts, of its own."""
        try:
            if space is not None:
                self._explore(batch, space, subtree, rounds=0)
            else:
                with self._workspaces.with_cuts(self._budget) as other:
                    self._explore(batch, other, subtree, rounds=5)
        except TooLarge:  # an error would stop the pool, which the next method needs
            self._has_overflowed = True

    def _explore(self, batch: Batch, space: Workspace, subtree: Subtree, rounds: int) -> None:
        budget, best = self._budget, self._best
        with space.within(subtree, rounds):
            while not self._is_over():
                before = space.work
                with budget.statistics.phase("search"):
                    event = space.search(self._threshold(), budget, wanted=best.value + 1)
                    if event == FOUND:
                        best.offer(space.solution())
                    elif event == TIED:
                        self._keep_tied_node(space)
                self._work += space.work - before
                if event == EXHAUSTED:
                    return
                if budget.pool.wants_work() and (branch := space.give_away()):
                    budget.pool.add(batch, partial(self._task, batch, branch, None))
                self._improve(space)
            self._is_cut_short = True

    def _keep_tied_node(self, space: Workspace) -> None:
        """Most hold no solution at all, which is quickly seen while their basis is at hand."""
        node = space.subtree()
        with space.within(node, rounds=0):
            event = space.search(node.bound, self._budget, work=_TIE_CHECK_WORK)
        if event != EXHAUSTED and (tied := self._tied) is not None:
            tied.append(node)
            if len(tied) > min(self._tuning.most_tied_nodes, _MOST_TIED_BOUNDS // len(node.lower)):
                self._tied = None

    def _improve(self, space: Workspace) -> None:
        heuristic, budget, tuning = self._heuristic, self._budget, self._tuning
        # The farther off a proof looks, the more time goes into better solutions.
        to_come = _PASS_GROWTH ** min(self._passes_left, 20) if self._work > _LONG_WORK else 0
        share = min(max(math.sqrt(to_come) / 10, tuning.least_heuristic_share), tuning.most_heuristic_share)
        while heuristic.work < tuning.first_heuristic_work + share * self._work:
            if self._bound <= self._query.highest_final_bound(self._best.value) or budget.stop.reached:
                return
            with budget.statistics.phase("heuristics"):
                heuristic.step(space.levels(), budget)
