"""The ways to solve a problem."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np

from auctionhouse.errors import ClearingFault, InvalidInput
from auctionhouse.solver.decomposition import Decomposition
from auctionhouse.solver.problem import Problem, Reach, Solution
from auctionhouse.solver.program import LARGEST, Mask
from auctionhouse.solver.query import Answer, Budget, Query, Stopped, new_budget
from auctionhouse.solver.search.methods import load_compiled_code
from auctionhouse.solver.statistics import new_statistics
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.thread_pool import Batch, ThreadPool
from auctionhouse.solver.tuning import DEFAULT_TUNING, Engine, Tuning

_prepared: WeakKeyDictionary[Problem, dict[tuple[Engine, Tuning], Decomposition]] = WeakKeyDictionary()

Hints = Iterable[Collection[int]]


def solve(
    problem: Problem,
    *,
    without: Collection[int] = (),
    hints: Hints = (),
    engine: Engine = "auto",
    tuning: Tuning = DEFAULT_TUNING,
    stop: Stop | None = None,
    threads: int = 1,
    first_of_ties: bool = False,
) -> Solution:
    """The best set of items, less those in `without`. When stopped, a good one and a valid bound.

    It starts from the best of the `hints` that fits.
    With `first_of_ties` and nothing left out, it tries to apply the tie rule on the way. `ties_broken` says
    whether it did; if not, call `break_ties`.
    """
    query = _query(problem, without, list(map(problem.mask, hints)), first_of_ties)
    with new_budget("rerun" if len(without) else "allocation", threads, stop, tuning) as budget:
        return _solve(problem, query, engine, tuning, budget)


def solve_each(
    problem: Problem,
    withouts: Sequence[Collection[int]],
    *,
    hints: Hints = (),
    engine: Engine = "auto",
    tuning: Tuning = DEFAULT_TUNING,
    stop: Stop | None = None,
    threads: int = 1,
    on_done: Callable[[int], None] | None = None,
) -> list[Solution]:
    """One solution for each set of removed items.

    `on_done` gets the position of each one that ends, from any of the threads but never from two at once.
    """
    known = list(map(problem.mask, hints))
    statistics = [new_statistics("rerun") for _ in withouts]
    solutions: dict[int, Solution] = {}
    reporting = Lock()

    def rerun(position: int) -> None:
        query = _query(problem, withouts[position], known, watch_ties=False)
        budget = Budget(pool, pool.stop, max(1, pool.threads // len(withouts)), statistics[position])
        solutions[position] = _solve(problem, query, engine, tuning, budget)
        if on_done:
            with reporting:
                on_done(position)

    with ThreadPool(threads, stop, tuning.seconds_before_threads) as pool:
        pool.run(Batch(partial(rerun, position) for position in range(len(withouts))))
    return [solutions[position] for position in range(len(withouts))]


def break_ties(
    problem: Problem,
    optimum: Solution,
    *,
    engine: Engine = "auto",
    tuning: Tuning = DEFAULT_TUNING,
    stop: Stop | None = None,
    threads: int = 1,
) -> Solution | None:
    """The tie rule's choice among all optima of the whole problem, or None if stopped first."""
    if optimum.ties_broken:
        return optimum
    program = problem.program
    query = Query(program.everything, problem.completed(problem.mask(optimum.accepted)))
    if not (optimum.proven and program.fits(query.start) and program.value_of(query.start) == optimum.value):
        raise ClearingFault("the tie rule needs a proven optimum")
    try:
        with new_budget("tie rule", threads, stop, tuning) as budget, budget.statistics.phase("tie rule"):
            first = decomposition_of(problem, engine, tuning).break_ties(query.start, budget)
    except Stopped:
        return None
    return _checked(problem, query, Answer(first, optimum.value, ties_broken=True))


def reach(
    problem: Problem,
    target: int,
    *,
    without: Collection[int] = (),
    one_of: Collection[int] = (),
    hints: Hints = (),
    engine: Engine = "auto",
    tuning: Tuning = DEFAULT_TUNING,
    stop: Stop | None = None,
    threads: int = 1,
) -> Reach:
    """Look for any set that is worth the target and, if they are given, accepts one of these items."""
    kept, wanted = ~problem.mask(without), problem.mask(one_of)

    def serves(chosen: Mask) -> bool:
        has_one = not wanted.any() or bool((chosen & wanted).any())
        return has_one and not (chosen & ~kept).any() and problem.value_of(chosen) >= target

    def search(budget: Budget) -> Mask | None:
        allowed = ~problem.padded(~kept)
        for taken in [[item] for item in one_of if kept[item]] if wanted.any() else [[]]:
            chosen = parts.find(allowed, problem.padded(problem.mask(taken)), target, budget)
            if chosen is not None:
                return chosen[: problem.size]
        return None

    parts, target = decomposition_of(problem, engine, tuning), min(max(target, -LARGEST), LARGEST + 1)
    known = (problem.mask(hint) & kept for hint in hints)
    found = next((hint for hint in known if serves(hint) and problem.fits(hint)), None)
    if found is None:
        try:
            with new_budget("question", threads, stop, tuning) as budget:
                found = search(budget)
        except Stopped:
            return Reach(None, 0, LARGEST)
    if found is None:
        return Reach(None, 0, target - 1)
    if not (serves(found) and problem.fits(found)):
        raise ClearingFault("a solution does not fit")
    return Reach(_numbers(found), problem.value_of(found), LARGEST)


def warm_up() -> None:
    """Compile the searches, or load them from the cache, so that the first real solve does not wait."""
    load_compiled_code()


def suits_a_tree(problem: Problem, engine: Engine = "auto", tuning: Tuning = DEFAULT_TUNING) -> bool:
    """False if a part is so large that trying to prove it would only take time and memory."""
    return all(solver.suits_a_tree for solver in decomposition_of(problem, engine, tuning).parts)


def decomposition_of(problem: Problem, engine: Engine, tuning: Tuning) -> Decomposition:
    """The same one for all solves of the problem."""
    if engine not in ("auto", "cpsat"):
        raise InvalidInput("the solver must be auto or cpsat")
    prepared = _prepared.setdefault(problem, {})
    if (engine, tuning) not in prepared:
        prepared[engine, tuning] = Decomposition(problem.program, problem.program.everything, engine, tuning)
    return prepared[engine, tuning]


def _solve(problem: Problem, query: Query, engine: Engine, tuning: Tuning, budget: Budget) -> Solution:
    with budget.statistics.phase("presolve"):
        answer = decomposition_of(problem, engine, tuning).maximise(query, budget)
        solution = _checked(problem, query, answer)
    budget.statistics.value, budget.statistics.root_bound = solution.value, answer.root_bound
    return solution


def _query(problem: Problem, without: Collection[int], hints: list[Mask], watch_ties: bool) -> Query:
    program, removed = problem.program, problem.mask(without)
    starts = sorted(
        (problem.completed(hint & ~removed) for hint in hints), key=program.value_of, reverse=True
    )
    start = next((each for each in starts if program.value_of(each) >= 0 and program.fits(each)), None)
    allowed = ~problem.padded(removed)
    return Query(
        allowed,
        program.nothing if start is None else start,
        watch_ties=watch_ties and not len(without),
    )


def _checked(problem: Problem, query: Query, answer: Answer) -> Solution:
    program, chosen = problem.program, answer.chosen[: problem.size]
    value = problem.value_of(chosen)
    if not problem.fits(chosen) or (answer.chosen & ~query.allowed).any():
        raise ClearingFault("a solution does not fit")
    if not program.value_of(query.start) <= value <= answer.bound:
        raise ClearingFault("a solution contradicts a bound")
    return Solution(_numbers(chosen), value, answer.bound, answer.ties_broken)


def _numbers(chosen: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(chosen).tolist())
