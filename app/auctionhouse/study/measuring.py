"""One instance of the experiment: generate it, allocate it both ways, and measure."""

import time
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from auctionhouse.market.mechanisms.priority import priority_outcome
from auctionhouse.market.mechanisms.vcg import Vcg
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import ALLOCATE, TIES, Budget, StepResult
from auctionhouse.study.comparison import Comparison, as_priority
from auctionhouse.study.generator import Setting, generate_round

if TYPE_CHECKING:
    from auctionhouse.solver import Engine


class Instance(NamedTuple):
    setting: Setting
    seed: int


class Method(NamedTuple):
    solver: "Engine" = "auto"
    payments: bool = False
    time_limit: float = 3600


@dataclass(frozen=True)
class Measurement:
    """Of an allocation that is proven optimal. Gains and usages are in percent."""

    instance: Instance
    solver: str
    improvement: float
    usage: float
    usage_gain: float
    priority_usage: float
    welfare: int
    priority_welfare: int
    accepted: int
    priority_accepted: int
    allocation_seconds: float  # the tie rule included
    payments: int | None = None  # the sum of the VCG payments
    round_seconds: float | None = None  # allocation and payments together


def measure(instance: Instance, method: Method) -> Measurement | None:
    """Runs on one core. None if time runs out before everything is proven."""
    from auctionhouse.solver import Stop

    round = generate_round(*instance)
    started, budget = time.perf_counter(), Budget(method.solver, Stop(method.time_limit))
    vcg = Vcg(round)
    done: dict[str, StepResult] = {}
    for step in (ALLOCATE, TIES):
        done |= vcg.run([step], done, budget)
        if step in (pending := vcg.pending(done)):
            return None
    allocation_seconds = time.perf_counter() - started

    if method.payments and pending:
        done |= vcg.run(pending, done, budget)
        if vcg.pending(done):
            return None
    auction = vcg.outcome(done) if method.payments else _unpriced(vcg.pool(done))
    round_seconds = time.perf_counter() - started

    priority = priority_outcome(as_priority(round))
    comparison = Comparison(round, auction, priority)
    return Measurement(
        instance,
        method.solver,
        improvement=comparison.gain or 0.0,
        usage=comparison.usage,
        usage_gain=comparison.usage_gain or 0.0,
        priority_usage=comparison.priority_usage,
        welfare=auction.welfare,
        priority_welfare=priority.welfare,
        accepted=sum(len(award.accepted) for award in auction.awards),
        priority_accepted=sum(len(award.accepted) for award in priority.awards),
        allocation_seconds=allocation_seconds,
        payments=sum(award.payment for award in auction.awards) if method.payments else None,
        round_seconds=round_seconds if method.payments else None,
    )


def _unpriced(pool: Pool) -> Outcome:
    return pool.model.outcome(pool.allocation, None, optimal=pool.ties_broken, gap=Fraction(0))
