"""Which method searches a part. docs/how-it-works/solver.md gives the reasons."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from auctionhouse.solver.heuristics.greedy import estimate
from auctionhouse.solver.problem import Problem
from auctionhouse.solver.program import Mask, Program
from auctionhouse.solver.query import Answer, Budget, Method, Query, Stopped, TooLarge
from auctionhouse.solver.search.direct import LARGE_TABLE, SMALL_TABLE, solve_directly
from auctionhouse.solver.search.tie_rule import TieRule

if TYPE_CHECKING:
    from auctionhouse.solver.search.dense.layout import Layout
    from auctionhouse.solver.search.dense.search import DenseSearch
    from auctionhouse.solver.search.sparse.branch_and_cut import BranchAndCut

Engine = Literal["auto", "cpsat"]
Result = TypeVar("Result")

# Our searches keep whole numbers in doubles, and their prices must tell values one apart.
_LARGEST_LOAD = 2**52
_LARGEST_VALUE = 2**46

_MOST_PLAIN_ROWS = 160
_LARGEST_PLAIN_VALUE = 2**33  # above it, the plain search may be unable to tell near ties apart
# The plain search's work, at about two units a nanosecond.
_GLANCE, _FIRST_LOOK, _LONG_WORK = 500_000, 40_000_000, 500_000_000
_FIRST_LOOK_PER_ENTRY = 20_000
_SECONDS_BEFORE_TABLE = 0.2


def method_for(program: Program, engine: Engine) -> Method:
    return _Automatic(program) if engine == "auto" else _cpsat(program)


def load_compiled_code() -> None:
    from auctionhouse.solver.heuristics.annealing import anneal
    from auctionhouse.solver.search.dense.count_branching import CountRoots
    from auctionhouse.solver.search.dense.layout import Layout
    from auctionhouse.solver.search.sparse.formulation import Formulation
    from auctionhouse.solver.search.sparse.workspace import Workspace

    program = Problem.build([3, 4], [{0: 2}, {0: 3}], [4]).program
    CountRoots(Layout(program), program.everything, program.nothing, 0)
    Workspace(Formulation(program))
    anneal(program, program.everything, np.random.default_rng(0))


def _cpsat(program: Program) -> Method:
    from auctionhouse.solver.cpsat.search import CpSat

    return CpSat(program)


def _density(program: Program) -> float:
    return len(program.amounts) / (program.size * len(program.capacities))


def _suits_plain_search(program: Program) -> bool:
    """It pays where jobs draw on several constraints at once, so that no single one's cuts say much."""
    if not program.is_knapsack or len(program.capacities) > _MOST_PLAIN_ROWS:
        return False
    is_entangled = len(program.amounts) >= 1.8 * program.size
    return is_entangled and _density(program) >= (0.5 if program.has_options else 0.125)


class _Automatic:
    """Plain branch and bound goes first where it can. If that is slow, the root relaxation decides."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._fits_doubles = program.row_sums(np.abs(program.amounts)).max() < _LARGEST_LOAD
        self._cuts_apply = self._fits_doubles and np.abs(program.values).max() <= _LARGEST_VALUE
        # How much work the plain search gets in each solve. None until the root has been looked at.
        self._plain_work: float | None = None if self._fits_doubles and _suits_plain_search(program) else 0

    def maximise(self, query: Query, budget: Budget) -> Answer:
        """Cheap methods first. Each hands its best solution and its bound to the next."""
        program = self._program
        for attempt in (self._directly, self._by_plain_search, self._by_large_table, self._by_search):
            if budget.stop.reached:
                break
            if (answer := attempt(query, budget)) is not None:
                if answer.bound <= query.tolerated(program.value_of(answer.chosen)):
                    return answer
                query = replace(query, start=answer.chosen, ceiling=min(query.ceiling, answer.bound))
        return estimate(program, query)

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        if budget.stop.reached:
            raise Stopped
        if self._plain_work != 0:
            search = self._plain_search(Query(allowed, self._program.nothing), budget, taken, max(target, 0))
            try:
                return search.find()
            except Stopped:
                if budget.stop.reached:
                    raise
                self._distrust_plain_search()
        return self._ask(lambda method: method.find(allowed, taken, target, budget))

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        program, value = self._program, self._program.value_of(optimum)
        if (first := solve_directly(program, budget.stop, LARGE_TABLE)) is not None:
            return first
        if budget.stop.reached:
            raise Stopped
        if self._plain_work != 0:
            search = self._plain_search(Query(program.everything, optimum, value, watch_ties=True), budget)
            if (answer := search.run()).ties_broken:
                return answer.chosen
            if search.too_many_ties and not budget.stop.reached:
                return TieRule(program).first_optimum(
                    answer.chosen,
                    search.tie_candidates(),
                    lambda allowed, taken: self.find(allowed, taken, value, budget),
                )
        return self._ask(lambda method: method.break_ties(optimum, budget))

    def _directly(self, query: Query, budget: Budget, cells: int = SMALL_TABLE) -> Answer | None:
        first = solve_directly(self._program, budget.stop, cells) if query.allowed.all() else None
        return None if first is None else Answer(first, self._program.value_of(first), ties_broken=True)

    def _by_plain_search(self, query: Query, budget: Budget) -> Answer | None:
        if self._plain_work == 0:
            return None
        answer = self._plain_search(query, budget).run()
        if answer.bound > query.tolerated(self._program.value_of(answer.chosen)) and not budget.stop.reached:
            self._distrust_plain_search()
        return answer

    def _by_large_table(self, query: Query, budget: Budget) -> Answer | None:
        """It takes a second or so, and a search mostly needs far less."""
        if len(self._program.capacities) > 1:
            return None
        answer = self._by_search(query, budget.within(_SECONDS_BEFORE_TABLE))
        if answer.bound <= query.tolerated(self._program.value_of(answer.chosen)):
            return answer
        return self._directly(query, budget, LARGE_TABLE) or answer

    def _by_search(self, query: Query, budget: Budget) -> Answer:
        return self._ask(lambda method: method.maximise(query, budget))

    def _ask(self, question: Callable[[Method], Result]) -> Result:
        if self._cuts_apply:
            try:
                return question(self._branch_and_cut)
            except TooLarge:
                self._cuts_apply = False
        return question(_cpsat(self._program))

    def _plain_search(
        self, query: Query, budget: Budget, taken: Mask | None = None, floor: int = 0
    ) -> "DenseSearch":
        from auctionhouse.solver.search.dense.search import DenseSearch

        program = self._program
        has_few_rows = len(program.capacities) <= 2  # then a node with cuts costs little more

        def work_limit(so_far: Answer) -> float:
            if self._plain_work is None and not has_few_rows:
                self._plain_work = self._judge_root(query, so_far if taken is None else None, budget)
            return self._plain_work or 0

        first_look = (
            _GLANCE if has_few_rows else max(_FIRST_LOOK, _FIRST_LOOK_PER_ENTRY * len(program.amounts))
        )
        return DenseSearch(program, self._layout, query, budget, taken, floor, first_look, work_limit)

    def _distrust_plain_search(self) -> None:
        """One hard solve may be bad luck, so it takes a few to give the plain search up."""
        work = (self._plain_work or 0) / 4
        self._plain_work = work if work > _FIRST_LOOK else 0

    def _judge_root(self, query: Query, so_far: Answer | None, budget: Budget) -> float:
        """A node with cuts costs ten to fifty plain ones, so they have to close most of the gap.

        A question has no solution `so_far`, and so no gap.
        """
        if not self._cuts_apply:
            return _LONG_WORK
        root = self._branch_and_cut.root(replace(query, start=so_far.chosen) if so_far else query, budget)
        closed = 0.0
        if so_far:
            closed = (so_far.bound - root.bound) / max(
                1, so_far.bound - self._program.value_of(so_far.chosen)
            )
        if closed >= 0.9 or root.is_degenerate:
            return 0
        if closed >= 0.5:
            return _LONG_WORK
        is_precise = self._program.values.max() <= _LARGEST_PLAIN_VALUE
        return math.inf if is_precise and _density(self._program) >= 0.5 else 4 * _LONG_WORK

    @cached_property
    def _branch_and_cut(self) -> "BranchAndCut":
        from auctionhouse.solver.search.sparse.branch_and_cut import BranchAndCut

        return BranchAndCut(self._program)

    @cached_property
    def _layout(self) -> "Layout":
        from auctionhouse.solver.search.dense.layout import Layout

        return Layout(self._program)
