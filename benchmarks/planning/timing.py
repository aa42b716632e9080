"""One run in a new process, so that its memory is its own and no two solver libraries meet."""

import gc
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context

from auctionhouse.errors import Unproven
from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.model import Model
from auctionhouse.solver import Stop, solve, warm_up
from auctionhouse.study.shapes import shaped_round
from benchmarks.solver.peers import PEERS, Program


@dataclass(frozen=True)
class Timing:
    seconds: float
    welfare: int | None  # None if time ran out
    gap: float
    megabytes: float

    def __str__(self) -> str:
        return f"{'> ' if self.welfare is None else ''}{self.seconds:.3f} s"


def timed_alone(run: Callable[..., Timing], *arguments: object) -> Timing:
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
    program = Program.of(model)
    links = [
        ([*items, *needs], [1] * len(items) + [-1] * len(needs), 0) for items, needs in model.implications
    ]
    peer = PEERS[name](replace(program, rows=program.rows + links), 1)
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
    seconds = time.perf_counter() - started
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Timing(seconds, welfare, gap, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit)
