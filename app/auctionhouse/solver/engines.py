"""Which engine searches a part, judged by its shape. Where that is unclear, they take ever longer turns."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Literal

from auctionhouse.solver.crew import Effort
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query

if TYPE_CHECKING:
    from auctionhouse.solver.kernel.layout import Layout
    from auctionhouse.solver.search import Search

Engine = Literal["auto", "cpsat"]

FEW_ROWS = 32
_MOST_ROWS = 400
_MOST_CELLS = 2**24
_LARGEST_LOAD = 2**52  # the kernel keeps whole numbers in doubles
_GROWTH = 4


class Engines:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem = problem
        self._first_turns = _first_turns(problem) if engine == "auto" else (0, math.inf)
        self.kernel_only = self._first_turns[0] == math.inf

    def maximise(self, query: Query, effort: Effort) -> Answer:
        """Only the kernel can search with items removed."""
        for uses_kernel, seconds in self._turns():
            if uses_kernel:
                answer = self._search(query, effort, seconds).run()
            else:
                from auctionhouse.solver import cpsat

                effort.crew.recruit()
                answer = cpsat.maximise(self._problem, query, effort.within(seconds))
            bound = min(answer.bound, query.ceiling)
            if bound == self._problem.value_of(answer.chosen) or bound < query.floor or effort.stop.reached:
                break
            query = replace(query, start=answer.chosen, ceiling=bound)
        return replace(answer, bound=bound)

    def compare_optima(self, optimum: Mask, effort: Effort) -> tuple[Mask, Mask] | None:
        """An optimum, and the items outside which the tie rule's choice has none. None if stopped."""
        problem = self._problem
        query = Query(problem.everything, optimum, ceiling=problem.value_of(optimum), watch_ties=True)
        for uses_kernel, seconds in self._turns():
            if effort.stop.reached:
                break
            if uses_kernel:
                search = self._search(query, effort, seconds)
                answer = search.run()
                if answer.ties_broken:
                    return answer.chosen, answer.chosen
                if search.too_many_ties:
                    return answer.chosen, search.tie_candidates()
            else:
                from auctionhouse.solver import cpsat

                if (candidates := cpsat.tie_candidates(problem, optimum, effort.within(seconds))) is not None:
                    return optimum, candidates
        return None

    def _turns(self) -> Iterator[tuple[bool, float]]:
        for turn in count():
            for uses_kernel, seconds in zip((True, False), self._first_turns, strict=True):
                if seconds:
                    yield uses_kernel, seconds * _GROWTH**turn

    def _search(self, query: Query, effort: Effort, seconds: float) -> "Search":
        from auctionhouse.solver.search import Search

        return Search(self._problem, self._layout, query, effort, seconds)

    @cached_property
    def _layout(self) -> "Layout":
        from auctionhouse.solver.kernel.layout import Layout

        return Layout(self._problem)


def _first_turns(problem: Problem) -> tuple[float, float]:
    """Seconds for the kernel and then for CP-SAT, whose cuts pay when constraints are many and sparse."""
    rows = len(problem.capacities)
    density = len(problem.amounts) / (problem.size * rows)
    too_large = rows > _MOST_ROWS or problem.size * (rows + 8) > _MOST_CELLS
    if too_large or problem.load(problem.everything).max() >= _LARGEST_LOAD:
        return 0, math.inf
    if density >= 0.8:
        return math.inf, 0
    if rows <= FEW_ROWS or density >= 0.3:
        return 8, 2
    if rows <= 160 and problem.amounts.max() == 1:  # a small combinatorial auction
        return 3, 6
    return 0.1, 4
