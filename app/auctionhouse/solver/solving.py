"""The ways to solve a problem."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Literal

import numpy as np

from auctionhouse.errors import ClearingFault
from auctionhouse.solver.problem import Problem, Solution
from auctionhouse.solver.stop import Stop

Engine = Literal["auto", "cpsat"]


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

    With `first_of_ties` the tie rule is applied on the way where that is cheap, and `ties_broken` says
    whether it was; if not, call `break_ties`.
    """
    from auctionhouse.solver import cpsat

    allowed = ~problem.mask(without)
    starts = [problem.mask(hint) & allowed for hint in [(), *hints]]
    start = max(filter(problem.fits, starts), key=problem.value_of)
    best, bound = cpsat.maximise(problem, allowed, start, stop or Stop(), threads)
    if not problem.fits(best):
        raise ClearingFault("a solution exceeds a capacity")
    return Solution(tuple(np.flatnonzero(best).tolist()), problem.value_of(best), bound)


def break_ties(
    problem: Problem,
    optimum: Solution,
    *,
    engine: Engine = "auto",
    stop: Stop | None = None,
    threads: int = 1,
) -> Solution | None:
    """The tie rule's choice among all optima, or None if stopped first."""
    from auctionhouse.solver import cpsat

    if optimum.ties_broken:
        return optimum
    best = cpsat.first_optimum(problem, problem.mask(optimum.accepted), stop or Stop(), threads)
    if best is None:
        return None
    return Solution(tuple(np.flatnonzero(best).tolist()), optimum.value, optimum.value, ties_broken=True)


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
    """One solution for each set of removed items. `on_done` gets the position of each one that ends."""
    known = list(hints)
    solutions = []
    for position, without in enumerate(withouts):
        solutions.append(
            solve(problem, without=without, hints=known, engine=engine, stop=stop, threads=threads)
        )
        if on_done:
            on_done(position)
    return solutions


def warm_up() -> None:
    """Load the engine now, so that the first real solve does not wait for it."""
    solve(Problem.build([3, 2, 2], [{0: 2}, {0: 1}, {0: 1}], [2]))
