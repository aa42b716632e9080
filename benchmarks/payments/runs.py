"""One clearing of an unproven round, by us or by a general solver. Each runs in a process of its own."""

import time
from dataclasses import dataclass, replace

from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.model import Model
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import ALLOCATE, Solved, rerun_step
from auctionhouse.solver import Tuning, warm_up
from benchmarks.solver.contest import peak_megabytes
from benchmarks.solver.peers import PEERS, Program

Optima = dict[str | None, int]  # by the bidder that is left out


@dataclass(frozen=True)
class Run:
    seconds: float
    optima: Optima  # the best that it found
    bounds: Optima
    values: dict[str, int]  # of each winner's accepted jobs
    megabytes: float


def ours(round: Round, threads: int, tuning: Tuning | None = None) -> Run:
    warm_up()
    started = time.perf_counter()
    clearing = Clearing(round, tuning=tuning)
    done = clearing.run_all(threads=threads)
    clearing.outcome(done)
    return _run(time.perf_counter() - started, clearing.mechanism.pool(done))


def reference(round: Round, threads: int, times_longer: float) -> Run:
    """A longer clearing with other dice and a larger population, so that it does not repeat the short one."""
    terms = replace(round.terms, time_limit=round.terms.time_limit * times_longer)
    return ours(replace(round, terms=terms, seed="reference"), threads, Tuning(population=12, parents=5))


def peer(round: Round, threads: int, name: str) -> Run:
    """Every solve gets an equal share of the limit. The solutions are pooled as ours are."""
    model = Model(round)
    solver = PEERS[name](Program.of(model), threads)
    started = time.perf_counter()
    absent_in = {ALLOCATE: None} | {rerun_step(bidder): bidder for bidder in range(len(model.bidders))}
    done = {}
    for position, (step, absent) in enumerate(absent_in.items()):
        seconds_left = round.terms.time_limit - (time.perf_counter() - started)
        uppers = [int(owner != absent) for owner in model.owners]
        levels, _ = solver.solve(uppers, max(0.1, seconds_left / (len(absent_in) - position)))
        accepted = tuple(item for item, level in zip(model.items, levels, strict=False) if level > 0.5)
        done[step] = Solved(accepted, model.most_value).stored()
    pool = Pool(model, done)
    pool.check_solutions()
    return _run(time.perf_counter() - started, pool)


def _run(seconds: float, pool: Pool) -> Run:
    optima: Optima = {None: pool.welfare}
    bounds: Optima = {None: pool.bound}
    for number, bidder in enumerate(pool.model.bidders):
        optima[bidder], bounds[bidder] = pool.welfare_without(number), pool.bound_without(number)
    values = {pool.model.bidders[winner]: value for winner, value in pool.winners.items()}
    return Run(seconds, optima, bounds, values, peak_megabytes())
