"""One run in a new process, so that its memory is its own and no two solver libraries meet."""

import gc
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from typing import TypeVar

from auctionhouse.errors import Unproven
from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.model import Model
from auctionhouse.solver import Stop, solve, warm_up
from auctionhouse.study.shapes import shaped_round
from benchmarks.solver.contest import peak_megabytes
from benchmarks.solver.peers import PEERS, Program

Result = TypeVar("Result")


@dataclass(frozen=True)
class Timing:
    seconds: float
    welfare: int | None  # None if time ran out
    gap: float
    megabytes: float

    def __str__(self) -> str:
        return f"{'> ' if self.welfare is None else ''}{self.seconds:.3f} s"


def timed_alone(run: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(run, *arguments).result()


def optimum(round: Round, cap: float) -> Timing:
    _load_solvers()
    problem = Model(round).problem
    started = time.perf_counter()
    best = solve(problem, stop=Stop(cap), threads=1)
    return _since(started, best.value if best.proven else None)


def clearing(round: Round, cap: float, threads: int = 1) -> Timing:
    _load_solvers()
    started = time.perf_counter()
    try:
        outcome = clear_round(replace(round, terms=replace(round.terms, time_limit=cap)), threads=threads)
    except Unproven:
        return _since(started, None)
    return _since(started, outcome.welfare, float(outcome.gap))


def peer_optimum(round: Round, cap: float, name: str) -> Timing:
    """For rounds that hire nothing."""
    model = Model(round)
    peer = PEERS[name](Program.of(model), 1)
    started = time.perf_counter()
    levels, proven = peer.solve([1] * len(model.values), cap)
    welfare = sum(value for value, level in zip(model.values, levels, strict=False) if level > 0.5)
    return _since(started, welfare if proven else None)


def _load_solvers() -> None:
    """So that no timing holds an import or a compilation."""
    warm_up()
    small = shaped_round("year", jobs=30)
    clear_round(small, threads=1)
    clear_round(small, solver="cpsat", threads=1)
    gc.freeze()


def _since(started: float, welfare: int | None, gap: float = 0) -> Timing:
    return Timing(time.perf_counter() - started, welfare, gap, peak_megabytes())
