"""The questions that branch and cut answers for one program."""

from typing import NamedTuple

import numpy as np

from auctionhouse.solver.program import Mask, Program
from auctionhouse.solver.query import Answer, Budget, Query, Stopped
from auctionhouse.solver.search.sparse.formulation import Formulation, Subtree
from auctionhouse.solver.search.sparse.search import Search
from auctionhouse.solver.search.sparse.tree import EXHAUSTED, FOUND
from auctionhouse.solver.search.sparse.workspace import Workspace, Workspaces
from auctionhouse.solver.search.tie_rule import TieRule
from auctionhouse.solver.tuning import Tuning

_FIRST_TRY_ROUNDS = 3


class Root(NamedTuple):
    """What the relaxation shows after its cuts."""

    bound: int
    is_degenerate: bool  # most items are worth just what they cost, so prices fix next to nothing


class BranchAndCut:
    def __init__(self, program: Program, tuning: Tuning) -> None:
        self._program, self._form = program, Formulation(program)
        self._workspaces = Workspaces(self._form, tuning)

    def root(self, query: Query, budget: Budget) -> Root:
        value = self._program.value_of(query.start)
        with self._workspaces.with_cuts(budget) as space:
            is_degenerate = space.share_of_idle_items() > 0.6
            if query.allowed.all():
                return Root(space.bound, is_degenerate)
            space.open(self._form.subtree(query.allowed, self._program.nothing), space.tuning.root_cut_rounds)
            return Root(value if space.relax(value + 1, budget) == EXHAUSTED else space.bound, is_degenerate)

    def maximise(self, query: Query, budget: Budget) -> Answer:
        search = Search(self._program, self._workspaces, query, budget)
        answer = search.run()
        if not query.watch_ties or budget.stop.reached:
            return answer
        try:
            first = self._first_optimum(answer.chosen, query.allowed, search.tied_nodes(), budget)
        except Stopped:
            return answer
        return Answer(first, answer.bound, ties_broken=True, root_bound=answer.root_bound)

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        if target > self._form.most_value:
            return None
        with self._workspaces.with_cuts(budget) as space:
            return _find(
                space, self._form.subtree(allowed, taken), max(target, self._form.least_value), budget
            )

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        value = self._program.value_of(optimum)
        answer = self.maximise(Query(self._program.everything, optimum, value, watch_ties=True), budget)
        if not answer.ties_broken:
            raise Stopped
        return answer.chosen

    def _first_optimum(
        self, optimum: Mask, allowed: Mask, tied: list[Subtree] | None, budget: Budget
    ) -> Mask:
        """Each of the tie rule's questions goes only to the nodes that the proof left open."""
        form, program = self._form, self._program
        value = program.value_of(optimum)
        with self._workspaces.with_cuts(budget) as space, budget.statistics.phase("tie rule"):
            space.open(form.subtree(allowed, program.nothing), _FIRST_TRY_ROUNDS)
            space.relax(value, budget, wanted=value + 1)
            nodes = tied or [space.subtree()]
            possible = np.array([form.items_at_one(node.upper) for node in nodes])
            certain = np.array([form.items_at_one(node.lower) for node in nodes])

            def find(allowed: Mask, taken: Mask) -> Mask | None:
                if budget.stop.reached:
                    raise Stopped
                asked = form.subtree(allowed, taken)
                for position in np.flatnonzero(~((taken & ~possible) | (certain & ~allowed)).any(axis=1)):
                    if (found := _find(space, asked.within(nodes[position]), value, budget)) is not None:
                        return found
                return None

            return TieRule(program).first_optimum(optimum, possible.any(axis=0) | optimum, find)


def _find(space: Workspace, subtree: Subtree, target: int, budget: Budget) -> Mask | None:
    """A search that goes astray starts again, with more cuts, more time and better pseudocosts."""
    work, rounds = space.tuning.first_question_work, _FIRST_TRY_ROUNDS
    while True:
        with space.within(subtree, rounds):
            end = space.work + work
            while space.work < end:
                if budget.stop.reached:
                    raise Stopped
                event = space.search(target, budget)
                if event in (FOUND, EXHAUSTED):
                    return space.solution() if event == FOUND else None
        work, rounds = 4 * work, space.tuning.root_cut_rounds
