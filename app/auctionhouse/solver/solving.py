"""The ways to solve a problem."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np

from auctionhouse.errors import ClearingFault, InvalidInput
from auctionhouse.solver.decomposition import Plan
from auctionhouse.solver.problem import Mask, Problem, Solution
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.search.methods import Engine
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.thread_pool import Batch, Crew, Effort

_plans: WeakKeyDictionary[Problem, dict[Engine, Plan]] = WeakKeyDictionary()


def solve(
    problem: Problem,
    *,
    without: Collection[int] = (),
    hints: Iterable[Collection[int]] = (),
    engine: Engine = "auto",
    stop: Stop | None = None,
    threads: int = 1,
    first_of_ties: bool = False,
) -> Solution:
    """The best set of items, less those in `without`. When stopped, a good one and a valid bound.

    `hints` are feasible sets to start from. With `first_of_ties` the tie rule is applied on the way where
    that is cheap, and `ties_broken` says whether it was; if not, call `break_ties`.
    """
    query = _query(problem, without, _feasible(problem, hints), first_of_ties)
    with Crew(threads, stop) as crew:
        return _solve(problem, query, engine, Effort(crew, crew.stop, crew.threads))


def break_ties(
    problem: Problem,
    optimum: Solution,
    *,
    engine: Engine = "auto",
    stop: Stop | None = None,
    threads: int = 1,
) -> Solution | None:
    """The tie rule's choice among all optima of the whole problem, or None if stopped first."""
    if optimum.ties_broken:
        return optimum
    query = Query(problem.everything, problem.mask(optimum.accepted))
    if not (optimum.proven and problem.fits(query.start) and problem.value_of(query.start) == optimum.value):
        raise ClearingFault("the tie rule needs a proven optimum")
    with Crew(threads, stop) as crew:
        first = _plan(problem, query.allowed, engine).break_ties(
            query.start, Effort(crew, crew.stop, crew.threads)
        )
    return None if first is None else _checked(problem, query, Answer(first, optimum.value, ties_broken=True))


def solve_each(
    problem: Problem,
    withouts: Sequence[Collection[int]],
    *,
    hints: Iterable[Collection[int]] = (),
    engine: Engine = "auto",
    stop: Stop | None = None,
    threads: int = 1,
    on_done: Callable[[int], None] | None = None,
) -> list[Solution]:
    """One solution for each set of removed items.

    `on_done` gets the position of each one that ends, from any of the threads but never from two at once.
    """
    known = _feasible(problem, hints)
    solutions: dict[int, Solution] = {}
    reporting = Lock()

    def rerun(position: int) -> None:
        query = _query(problem, withouts[position], known, watch_ties=False)
        effort = Effort(crew, crew.stop, max(1, crew.threads // len(withouts)))
        solutions[position] = _solve(problem, query, engine, effort)
        if on_done:
            with reporting:
                on_done(position)

    with Crew(threads, stop) as crew:
        crew.run(Batch(partial(rerun, position) for position in range(len(withouts))))
    return [solutions[position] for position in range(len(withouts))]


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, so that the first real solve does not wait."""
    demands = [{0: 3 + item % 5, 1: 2 + item % 7} for item in range(20)]
    solve(Problem.build(range(20, 40), demands, [41, 43]), first_of_ties=True)


def _solve(problem: Problem, query: Query, engine: Engine, effort: Effort) -> Solution:
    return _checked(problem, query, _plan(problem, query.allowed, engine).maximise(query, effort))


def _plan(problem: Problem, allowed: Mask, engine: Engine) -> Plan:
    if engine not in ("auto", "cpsat"):
        raise InvalidInput("the solver must be auto or cpsat")
    plans = _plans.setdefault(problem, {})
    if engine not in plans:
        plans[engine] = Plan(problem, problem.everything, engine)
    return plans[engine] if plans[engine].covers(allowed) else Plan(problem, allowed, engine)


def _feasible(problem: Problem, hints: Iterable[Collection[int]]) -> list[Mask]:
    return list(filter(problem.fits, map(problem.mask, hints)))


def _query(problem: Problem, without: Collection[int], known: list[Mask], watch_ties: bool) -> Query:
    allowed = ~problem.mask(without)
    start = max((hint & allowed for hint in known), key=problem.value_of, default=np.zeros_like(allowed))
    return Query(allowed, start, watch_ties=watch_ties)


def _checked(problem: Problem, query: Query, answer: Answer) -> Solution:
    chosen, value = answer.chosen, problem.value_of(answer.chosen)
    if not problem.fits(chosen) or (chosen & ~query.allowed).any():
        raise ClearingFault("a solution does not fit")
    if not problem.value_of(query.start) <= value <= answer.bound:
        raise ClearingFault("a solution contradicts a bound")
    return Solution(tuple(np.flatnonzero(chosen).tolist()), value, answer.bound, answer.ties_broken)
