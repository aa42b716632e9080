"""Which engine searches a part, judged by its shape. Where that is unclear, they take ever longer turns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Literal

from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.thread_pool import Effort

if TYPE_CHECKING:
    from auctionhouse.solver.search.dense.layout import Layout
    from auctionhouse.solver.search.dense.search import Search

Engine = Literal["auto", "cpsat"]

_FEW_ROWS = 32
_MOST_ROWS = 400
_MOST_CELLS = 2**24
_LARGEST_LOAD = 2**52  # the kernel keeps whole numbers in doubles
_SMALL_AMOUNT = 16
_FINE_VALUE = 2**33  # above it, the kernel's prices may be too rough to tell near ties apart
_GROWTH = 4


class Engines:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem = problem
        self._first_turns = _first_turns(problem) if engine == "auto" else (0, math.inf)
        self.kernel_only = self._first_turns[0] == math.inf

    def on(self, problem: Problem) -> "Engines":
        """The same turns for a problem with a few more constraints."""
        engines = Engines(problem, "auto")
        engines._first_turns = self._first_turns
        return engines

    def maximise(self, query: Query, effort: Effort) -> Answer:
        """Only the kernel can search with items removed."""
        if not self._first_turns[0]:
            answer = _maximise_by_cpsat(self._problem, query, effort)
            return replace(answer, bound=min(answer.bound, query.ceiling))
        search = self._search(query, effort)

        def other_turn(seconds: float) -> None:
            known = search.so_far()
            rest = replace(query, start=known.chosen, ceiling=known.bound)
            search.learn(_maximise_by_cpsat(self._problem, rest, effort, seconds))

        return search.run(self._kernel_turns(other_turn))

    def compare_optima(self, optimum: Mask, effort: Effort) -> tuple[Mask, Mask] | None:
        """An optimum, and the items outside which the tie rule's choice has none. None if stopped."""
        problem = self._problem
        if effort.stop.reached:
            return None
        if not self._first_turns[0]:
            candidates = _candidates_by_cpsat(problem, optimum, effort)
            return None if candidates is None else (optimum, candidates)
        query = Query(problem.everything, optimum, ceiling=problem.value_of(optimum), watch_ties=True)
        search, found = self._search(query, effort), []

        def other_turn(seconds: float) -> None:
            candidates = _candidates_by_cpsat(problem, optimum, effort, seconds)
            if candidates is not None:
                found.append((optimum, candidates))
                search.stop.request()

        answer = search.run(self._kernel_turns(other_turn))
        if answer.ties_broken:
            return answer.chosen, answer.chosen
        if search.too_many_ties:
            return answer.chosen, search.tie_candidates()
        return found[0] if found else None

    def _kernel_turns(self, other_turn: Callable[[float], None]) -> Iterator[float]:
        """The kernel goes on where it paused, while CP-SAT starts afresh each time."""
        kernel_seconds, other_seconds = self._first_turns
        for turn in count():
            yield kernel_seconds * _GROWTH**turn
            other_turn(other_seconds * _GROWTH**turn)

    def _search(self, query: Query, effort: Effort) -> "Search":
        from auctionhouse.solver.search.dense.search import Search

        return Search(self._problem, self._layout, query, effort)

    @cached_property
    def _layout(self) -> "Layout":
        from auctionhouse.solver.search.dense.layout import Layout

        return Layout(self._problem)


def _maximise_by_cpsat(problem: Problem, query: Query, effort: Effort, seconds: float = math.inf) -> Answer:
    from auctionhouse.solver.cpsat import search as cpsat

    effort.crew.recruit()
    return cpsat.maximise(problem, query, effort.within(seconds))


def _candidates_by_cpsat(
    problem: Problem, optimum: Mask, effort: Effort, seconds: float = math.inf
) -> Mask | None:
    from auctionhouse.solver.cpsat import search as cpsat

    return cpsat.tie_candidates(problem, optimum, effort.within(seconds))


def _first_turns(problem: Problem) -> tuple[float, float]:
    """Seconds for the kernel and then for CP-SAT, whose cuts pay on sparse rows and small amounts."""
    rows = len(problem.capacities)
    density = len(problem.amounts) / (problem.size * rows)
    too_large = rows > _MOST_ROWS or problem.size * (rows + 8) > _MOST_CELLS
    if too_large or problem.load(problem.everything).max() >= _LARGEST_LOAD:
        return 0, math.inf
    coarse = problem.amounts.max() <= _SMALL_AMOUNT
    if density >= 0.8:
        return (1, 0.25) if coarse or problem.values.max() > _FINE_VALUE else (math.inf, 0)
    if rows <= 160 and problem.capacities.max() == 1:  # a small combinatorial auction
        return 1, 1
    if coarse or rows > _FEW_ROWS:
        return 0.05, 0.3
    return (2, 0.25) if density >= 0.3 else (0.25, 0.25)
