"""Which method searches a part. docs/how-it-works/solver.md gives the reasons."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from auctionhouse.solver.heuristics.greedy import estimate
from auctionhouse.solver.problem import Problem
from auctionhouse.solver.program import Mask, Program
from auctionhouse.solver.query import Answer, Budget, Method, Query, Stopped, TooLarge, ask_for_bound
from auctionhouse.solver.search.direct import LARGE_TABLE, SMALL_TABLE, solve_directly
from auctionhouse.solver.search.enumeration import best_subset, enumeration_work
from auctionhouse.solver.search.tie_rule import TieRule
from auctionhouse.solver.stop import InnerStop, Stop
from auctionhouse.solver.tuning import Engine, Tuning

if TYPE_CHECKING:
    from auctionhouse.solver.search.dense.layout import Layout
    from auctionhouse.solver.search.dense.search import DenseSearch
    from auctionhouse.solver.search.sparse.branch_and_cut import BranchAndCut

Result = TypeVar("Result")
_Attempt = Callable[[Query, Budget], Answer | None]

# Our searches keep whole numbers in doubles, and their prices must tell values one apart.
_LARGEST_LOAD = 2**52
_LARGEST_VALUE = 2**46

_LARGEST_PLAIN_VALUE = 2**33  # above it, the plain search may be unable to tell near ties apart


def method_for(program: Program, engine: Engine, tuning: Tuning) -> Method:
    return _Automatic(program, tuning) if engine == "auto" else _cpsat(program)


def suits_a_tree(program: Program, tuning: Tuning) -> bool:
    """False where the search for a proof would take gigabytes, and not even solve its root in time."""
    if program.size <= tuning.most_items_for_tree or len(program.capacities) == 1:
        return True
    return _suits_plain_search(program, tuning)


def load_compiled_code() -> None:
    from auctionhouse.solver.local_search.menu import Menu
    from auctionhouse.solver.local_search.population import Population
    from auctionhouse.solver.local_search.prices import Pricer
    from auctionhouse.solver.search.dense.count_branching import CountRoots
    from auctionhouse.solver.search.dense.layout import Layout
    from auctionhouse.solver.search.sparse.formulation import Formulation
    from auctionhouse.solver.search.sparse.workspace import Workspace

    program, tuning = Problem.build([3, 4], [{0: 2}, {0: 3}], [4]).program, Tuning(run_work=1)
    CountRoots(Layout(program, tuning), program.everything, program.nothing, 0)
    Workspace(Formulation(program), tuning)
    Population(Pricer(Menu(program)), program.everything, tuning).step(Stop())


def _cpsat(program: Program) -> Method:
    from auctionhouse.solver.cpsat.search import CpSat

    return CpSat(program)


def _density(program: Program) -> float:
    return len(program.amounts) / (program.size * len(program.capacities))


def _suits_plain_search(program: Program, tuning: Tuning) -> bool:
    """It pays where jobs draw on several constraints at once, so that no single one's cuts say much."""
    if tuning.search != "auto":
        return tuning.search == "dense" and program.is_knapsack
    if not program.is_knapsack or len(program.capacities) > tuning.most_dense_rows:
        return False
    is_entangled = len(program.amounts) >= 1.8 * program.size
    return is_entangled and _density(program) >= (0.5 if program.has_options else 0.125)


class _Automatic:
    """Plain branch and bound goes first where it can. If that is slow, the root relaxation decides."""

    def __init__(self, program: Program, tuning: Tuning) -> None:
        self._program, self._tuning = program, tuning
        fits_doubles = program.largest_load < _LARGEST_LOAD
        self._cuts_apply = fits_doubles and np.abs(program.values).max() <= _LARGEST_VALUE
        # How much work the plain search gets in each solve. None until the root has been looked at.
        self._plain_work: float | None = 0
        if fits_doubles and _suits_plain_search(program, tuning):
            self._plain_work = math.inf if tuning.search == "dense" else None

    def maximise(self, query: Query, budget: Budget) -> Answer:
        """Cheap methods first. Trying all cases takes about a second, so it waits for a short search."""
        if self._plain_work != 0 and query.low_enough > self._program.value_of(query.start):
            return ask_for_bound(self, query, budget)
        attempts: list[_Attempt] = [self._directly, self._by_plain_search, self._by_search]
        if self._has_few_cases(query):
            briefly = InnerStop(budget.stop, self._tuning.seconds_before_table)
            answer = self._first_to_finish(attempts, query, budget._replace(stop=briefly))
            if self._ends_search(query, answer):
                return answer
            query = replace(query, start=answer.chosen, ceiling=answer.bound)
            attempts = [self._by_all_cases, self._by_search]
        return self._first_to_finish(attempts, query, budget)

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
        if (first := solve_directly(program, budget.stop, self._tuning, LARGE_TABLE)) is not None:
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

    def _first_to_finish(self, attempts: Sequence[_Attempt], query: Query, budget: Budget) -> Answer:
        """Each hands its best solution and its bound to the next."""
        root_bound = None
        for attempt in attempts:
            if budget.stop.reached:
                break
            if (answer := attempt(query, budget)) is not None:
                if self._ends_search(query, answer):
                    return answer
                query = replace(query, start=answer.chosen, ceiling=min(query.ceiling, answer.bound))
                root_bound = answer.root_bound
        return replace(estimate(self._program, query), root_bound=root_bound)

    def _has_few_cases(self, query: Query) -> bool:
        if self._tuning.search != "auto":
            return False
        return len(self._program.capacities) == 1 or self._can_enumerate(query)

    def _can_enumerate(self, query: Query) -> bool:
        return enumeration_work(self._program, query.allowed) <= LARGE_TABLE

    def _ends_search(self, query: Query, answer: Answer) -> bool:
        return answer.bound <= query.highest_final_bound(self._program.value_of(answer.chosen))

    def _directly(self, query: Query, budget: Budget, cells: int = SMALL_TABLE) -> Answer | None:
        if not query.allowed.all():
            return None
        first = solve_directly(self._program, budget.stop, self._tuning, cells)
        return None if first is None else Answer(first, self._program.value_of(first), ties_broken=True)

    def _by_plain_search(self, query: Query, budget: Budget) -> Answer | None:
        if self._plain_work == 0:
            return None
        answer = self._plain_search(query, budget).run()
        if not self._ends_search(query, answer) and not budget.stop.reached:
            self._distrust_plain_search()
        return answer

    def _by_all_cases(self, query: Query, budget: Budget) -> Answer | None:
        """By a large table for one constraint, or by every subset of a few items."""
        if (answer := self._directly(query, budget, LARGE_TABLE)) is not None:
            return answer
        if not self._can_enumerate(query):
            return None
        first = best_subset(self._program, query.allowed, budget.stop)
        return None if first is None else Answer(first, self._program.value_of(first), ties_broken=True)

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

        program, tuning = self._program, self._tuning
        has_few_rows = len(program.capacities) <= 2  # then a node with cuts costs little more

        def work_limit(so_far: Answer) -> float:
            if self._plain_work is None and not has_few_rows:
                self._plain_work = self._judge_root(query, so_far if taken is None else None, budget)
            return self._plain_work or 0

        first_look = max(tuning.dense_first_look, tuning.dense_first_look_per_entry * len(program.amounts))
        if has_few_rows:
            first_look = tuning.dense_glance
        return DenseSearch(program, self._layout, query, budget, taken, floor, first_look, work_limit)

    def _distrust_plain_search(self) -> None:
        """One hard solve may be bad luck, so it takes a few to give the plain search up."""
        work = (self._plain_work or 0) / 4
        self._plain_work = work if work > self._tuning.dense_first_look else 0

    def _judge_root(self, query: Query, so_far: Answer | None, budget: Budget) -> float:
        """A node with cuts costs ten to fifty plain ones, so they have to close most of the gap.

        A question has no solution `so_far`, and so no gap.
        """
        if not self._cuts_apply:
            return self._tuning.dense_long_look
        root = self._branch_and_cut.root(replace(query, start=so_far.chosen) if so_far else query, budget)
        closed = 0.0
        if so_far:
            closed = (so_far.bound - root.bound) / max(
                1, so_far.bound - self._program.value_of(so_far.chosen)
            )
        if closed >= 0.9 or root.is_degenerate:
            return 0
        if closed >= 0.5:
            return self._tuning.dense_long_look
        is_precise = self._program.values.max() <= _LARGEST_PLAIN_VALUE
        return math.inf if is_precise and _density(self._program) >= 0.5 else 4 * self._tuning.dense_long_look

    @cached_property
    def _branch_and_cut(self) -> "BranchAndCut":
        from auctionhouse.solver.search.sparse.branch_and_cut import BranchAndCut

        return BranchAndCut(self._program, self._tuning)

    @cached_property
    def _layout(self) -> "Layout":
        from auctionhouse.solver.search.dense.layout import Layout

        return Layout(self._program, self._tuning)
