"""Timing solvers, each in a process of its own and one at a time, and comparing their answers."""

import gc
import resource
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from importlib.util import find_spec
from multiprocessing import get_context
from typing import Self

from auctionhouse.errors import Unproven
from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.model import Model
from auctionhouse.market.solves.worth import worth_of
from auctionhouse.solver import Stop, solve, warm_up
from benchmarks.solver.peers import PEERS, Program

OURS = "Auctionhouse"
OURS_ON_CPSAT = "--solver cpsat"
DEFAULT_TIME_LIMIT = 3600


@dataclass(frozen=True)
class Run:
    seconds: float
    finished: bool
    optima: dict[str | None, int]  # proven, by the bidder left out
    welfare: int  # the best found, proven or not
    megabytes: float  # the process's peak so far
    gap: float = 0


class Contest:
    """`caps` has the seconds that each contestant may spend on one instance."""

    def __init__(self, caps: Mapping[str, float], threads: int) -> None:
        self._caps, self._threads = caps, threads
        self._processes = {name: ProcessPoolExecutor(1, get_context("spawn")) for name in caps}
        self.runs: dict[str, list[Run]] = {name: [] for name in caps}

    def __enter__(self) -> Self:
        for name, process in self._processes.items():
            process.submit(_load, name).result()
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            process.shutdown()

    def enter(self, round: Round, *, payments: bool) -> dict[str, Run]:
        runs = {
            name: process.submit(_run, name, round, payments, self._threads, self._caps[name]).result()
            for name, process in self._processes.items()
        }
        for name, run in runs.items():
            check_agreement(runs[OURS], run, f"{name} on {round.terms.name}")
            self.runs[name].append(run)
        times = (f"{name} {'' if run.finished else '>'}{run.seconds:.3f}" for name, run in runs.items())
        print(round.terms.name, *times, sep="  ", file=sys.stderr, flush=True)
        return runs

    def total(self, name: str) -> float:
        return sum(run.seconds for run in self.runs[name])

    def print_table(self) -> None:
        print("| Solver | Cap | Cap hit | Total | Slowest | Times ours | Optima compared |")
        print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
        for name, runs in self.runs.items():
            capped = sum(not run.finished for run in runs)
            more = "> " if capped else ""
            pairs = zip(runs, self.runs[OURS], strict=True)
            compared = sum(len(run.optima.keys() & ours.optima.keys()) for run, ours in pairs)
            print(
                f"| {name} | {self._caps[name]:g} s | {capped} of {len(runs)} "
                f"| {more}{self.total(name):.2f} s | {more}{max(run.seconds for run in runs):.3f} s "
                f"| {more}{self.total(name) / self.total(OURS):.1f} | {'' if name == OURS else compared} |"
            )


def caps_for(peers: Mapping[str, float], patience: float) -> dict[str, float]:
    caps: dict[str, float] = {OURS: DEFAULT_TIME_LIMIT}
    for name, seconds in peers.items():
        if find_spec(PEERS[name].package):
            caps[name] = seconds * patience
        else:
            print(f"{name} is left out: install the `peers` extra to have it.")
    return caps


def check_agreement(first: Run, second: Run, where: str) -> None:
    differ = any(
        first.optima[key] != second.optima[key] for key in first.optima.keys() & second.optima.keys()
    )
    best = max(first.welfare, second.welfare)
    if differ or any(run.optima.get(None, best) < best for run in (first, second)):
        raise SystemExit(f"The solvers disagree: {where}.")


def _load(name: str) -> None:
    if name in PEERS:
        PEERS[name](Program([1], [([0], [1], 1)]), 1)
    else:
        import auctionhouse.solver.cpsat.search  # noqa: F401

        warm_up()
    gc.freeze()  # else one instance pays for a sweep over all the libraries just loaded


def _run(name: str, round: Round, payments: bool, threads: int, cap: float) -> Run:
    if name in PEERS:
        return _run_peer(name, Model(round), payments, threads, cap)
    engine = "auto" if name == OURS else "cpsat"
    started = time.perf_counter()
    if not payments:
        best = solve(Model(round).problem, engine=engine, stop=Stop(cap), threads=threads)
        return _ended(started, best.proven, {None: best.value} if best.proven else {}, best.value)
    try:
        outcome = clear_round(round, solver=engine, threads=threads, stop=Stop(cap))
    except Unproven:
        return _ended(started, False, {}, 0)
    optima: dict[str | None, int] = {None: outcome.welfare}
    for award in outcome.awards:
        optima[award.bidder] = outcome.welfare - award.value + award.payment
    return replace(_ended(started, True, optima, outcome.welfare), gap=float(outcome.gap))


def _run_peer(name: str, model: Model, payments: bool, threads: int, cap: float) -> Run:
    """A peer's clock starts once its model is built, and it is spared the tie rule."""
    peer = PEERS[name](Program.of(model), threads)
    started = time.perf_counter()
    optima: dict[str | None, int] = {}
    welfare = 0
    absentees: list[int | None] = [None]
    for absent in absentees:
        seconds_left = max(0.001, cap - (time.perf_counter() - started))
        levels, proven = peer.solve([int(owner != absent) for owner in model.owners], seconds_left)
        accepted = tuple(item for item, level in zip(model.items, levels, strict=False) if level > 0.5)
        worth = worth_of(model, accepted)
        if absent in worth.shares or not model.fits(accepted):
            raise SystemExit(f"A solution from {name} does not fit.")
        welfare = max(welfare, worth.total)
        if not proven:
            return _ended(started, False, optima, welfare)
        optima[None if absent is None else model.bidders[absent]] = worth.total
        if payments and absent is None:
            absentees += worth.shares
    return _ended(started, True, optima, welfare)


def _ended(started: float, finished: bool, optima: dict[str | None, int], welfare: int) -> Run:
    return Run(time.perf_counter() - started, finished, optima, welfare, peak_megabytes())


def peak_megabytes() -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
