"""Which method searches a part."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal

from auctionhouse.solver.heuristics.greedy import estimate
from auctionhouse.solver.problem import Problem
from auctionhouse.solver.program import Mask, Program
from auctionhouse.solver.query import Answer, Budget, Method, Query
from auctionhouse.solver.search.direct import solve_directly

if TYPE_CHECKING:
    from auctionhouse.solver.search.dense.layout import Layout

Engine = Literal["auto", "cpsat"]

_MOST_ROWS = 160
_LARGEST_LOAD = 2**52  # the kernel keeps whole numbers in doubles
_DENSE_WORK = 10**9


def method_for(program: Program, engine: Engine) -> Method:
    return _Automatic(program) if engine == "auto" else _cpsat(program)


def load_compiled_code() -> None:
    from auctionhouse.solver.search.dense.count_branching import CountRoots
    from auctionhouse.solver.search.dense.layout import Layout

    program = Problem.build([3, 4], [{0: 2}, {0: 3}], [4]).program
    CountRoots(Layout(program), program.everything, 0)


def _cpsat(program: Program) -> Method:
    from auctionhouse.solver.cpsat.search import CpSat

    return CpSat(program)


class _Automatic:
    def __init__(self, program: Program) -> None:
        self._program = program

    def maximise(self, query: Query, budget: Budget) -> Answer:
        program = self._program
        if budget.stop.reached:
            return estimate(program, query)
        if query.allowed.all() and self._direct is not None:
            return Answer(self._direct, program.value_of(self._direct), ties_broken=True)
        if self._layout is not None:
            from auctionhouse.solver.search.dense.search import DenseSearch

            is_dense = len(program.amounts) >= 0.8 * program.size * len(program.capacities)
            answer = DenseSearch(program, self._layout, query, budget).run(1e30 if is_dense else _DENSE_WORK)
            if budget.stop.reached or answer.bound <= query.tolerated(program.value_of(answer.chosen)):
                return answer
        return _cpsat(program).maximise(query, budget)

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        return _cpsat(self._program).find(allowed, taken, target, budget)

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        return _cpsat(self._program).break_ties(optimum, budget) if self._direct is None else self._direct

    @cached_property
    def _direct(self) -> Mask | None:
        return solve_directly(self._program)

    @cached_property
    def _layout(self) -> "Layout | None":
        from auctionhouse.solver.search.dense.layout import Layout

        program = self._program
        fits = (
            len(program.capacities) <= _MOST_ROWS and program.load(program.everything).max() < _LARGEST_LOAD
        )
        return Layout(program) if program.is_knapsack and fits else None
