"""Clearing a round: at once, or step by step so that each step can be stored and resumed."""

import os
import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

from auctionhouse.errors import ClearingFault, Unproven
from auctionhouse.market.awards import checked_awards
from auctionhouse.market.bids import Round
from auctionhouse.market.mechanisms.priority import priority_outcome
from auctionhouse.market.model import Model
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.pool import Pool
from auctionhouse.market.steps import ALLOCATE, PRIORITY, TIES, VERSION, StepResult, core_step, rerun_step

if TYPE_CHECKING:
    from auctionhouse.market.step_solver import Runner
    from auctionhouse.solver import Engine, Stop

__all__ = ["Clearing", "StepResult", "clear_round", "confirm_within_gap"]

SHORT_LIMIT_SECONDS = 120

Done = Mapping[str, StepResult]


class Clearing:
    """A pure function of the round and of the results so far. Step names give away no bidder."""

    def __init__(self, round: Round, solver: "Engine" = "auto") -> None:
        self.round = round
        self.solver: Engine = solver
        self._mechanism = round.terms.mechanism
        self._max_gap = Fraction(round.terms.max_gap if self._mechanism == "vcg" else 0)

    @cached_property
    def model(self) -> Model:
        return Model(self.round)

    def pending(self, done: Done) -> list[str]:
        """The steps that can run now, side by side. None are left once the clearing is finished."""
        if self._mechanism == "priority":
            return [] if PRIORITY in done else [PRIORITY]
        return self._pending(Pool(self.model, done))

    def expected_steps(self, done: Done) -> int:
        """An estimate for a progress bar. It is exact once nothing is pending."""
        if self._mechanism == "priority":
            return 1
        pool = Pool(self.model, done)
        if not (pending := self._pending(pool)):
            return len(done)
        bidders = pool.winners if ALLOCATE in done else range(len(self.model.bidders))
        core = [core_step(0)] if self._mechanism == "core" else []
        return len({*done, *pending, ALLOCATE, TIES, *map(rerun_step, bidders), *core})

    def run(
        self, step: str, done: Done, *, stop: "Stop", threads: int = 1, seconds_left: float | None = None
    ) -> StepResult:
        """Work on a step until it is proven, `stop` is reached or its share of `seconds_left` is used.

        Steps take shares only under a `max_gap`. The result is never worse than an earlier one in `done`.
        """
        if self._mechanism == "priority":
            return _priority_result(priority_outcome(self.round))
        pool = Pool(self.model, done)
        seconds = None
        if self._max_gap and seconds_left is not None:
            seconds = seconds_left * self._share(step, pool)
        return self._runner(pool, threads).run(step, stop, seconds)

    def run_reruns(
        self,
        steps: list[str],
        done: Done,
        stop: "Stop",
        threads: int,
        progress: Callable[[int], None] = lambda finished: None,
    ) -> dict[str, StepResult]:
        """Run several reruns side by side in this process."""
        return self._runner(Pool(self.model, done), threads).rerun_all(steps, stop, progress)

    def outcome(self, done: Done) -> Outcome:
        """The rechecked result. Nothing in `done` is taken on trust but its bounds."""
        if self._mechanism == "priority":
            return self._replayed_priority(done)
        pool = Pool(self.model, done)
        gap = max(pool.gap(bidder) for bidder in [None, *pool.winners])
        if self._max_gap:
            settled = gap <= self._max_gap and {ALLOCATE, *map(rerun_step, pool.winners)} <= done.keys()
        else:
            settled = not self._pending(pool)
        if not settled:
            raise self._unproven()
        pool.check_solutions()
        if self._mechanism == "core":
            from auctionhouse.market.mechanisms.core.payments import rounded_core_prices

            prices = rounded_core_prices(pool)
        else:
            prices = pool.vcg_prices()
        accepted = [self.model.entries[item] for item in pool.allocation]
        named = {self.model.bidders[winner]: price for winner, price in prices.items()}
        welfare = sum(row.bid for _, row in accepted)
        return Outcome(
            checked_awards(self.round, accepted, named), welfare, pool.ties_broken and not gap, gap
        )

    def _pending(self, pool: Pool) -> list[str]:
        if not self._good_enough(pool, ALLOCATE, pool.gap()):
            return [ALLOCATE]
        ties = pool.solves.get(TIES)
        if pool.proven and not (ties and (pool.ties_broken or (self._max_gap and ties.turns))):
            return [TIES]
        reruns = {rerun_step(winner): pool.gap(winner) for winner in sorted(pool.winners)}
        if open_reruns := [step for step, gap in reruns.items() if not self._good_enough(pool, step, gap)]:
            return open_reruns
        if self._mechanism != "core":
            return []
        if not pool.searches or pool.searches[-1].blocking:
            return [core_step(len(pool.searches))]
        return [] if pool.searches[-1].complete else [core_step(len(pool.searches) - 1)]

    def _good_enough(self, pool: Pool, step: str, gap: Fraction) -> bool:
        solved = pool.solves.get(step)
        return solved is not None and gap <= (self._max_gap if solved.turns else 0)

    def _share(self, step: str, pool: Pool) -> float:
        """The part of the time left that a step may take. One that missed the gap before takes more."""
        earlier = pool.solves.get(step)
        again = earlier is not None and earlier.turns > 0
        if step in (ALLOCATE, TIES):
            return 2 / 3 if again else 1 / 4
        return (0.9 if again else 0.5) / max(1, len(self._pending(pool)))

    def _runner(self, pool: Pool, threads: int) -> "Runner":
        from auctionhouse.market.step_solver import Runner

        return Runner(pool, self.solver, threads)

    def _replayed_priority(self, done: Done) -> Outcome:
        if PRIORITY not in done:
            raise self._unproven()
        outcome = priority_outcome(self.round)
        if dict(done) != {PRIORITY: _priority_result(outcome)}:
            raise ClearingFault("the stored step is not what the priority rule gives")
        return outcome

    def _unproven(self) -> Unproven:
        goal = f"within the max_gap of {self.round.terms.max_gap:f}" if self._max_gap else "proven optimal"
        return Unproven(f"time ran out before every solve was {goal}")


def _priority_result(outcome: Outcome) -> StepResult:
    return {"version": VERSION, "welfare": outcome.welfare}


def clear_round(
    round: Round,
    *,
    solver: "Engine" = "auto",
    threads: int | None = None,
    stop: "Stop | None" = None,
    progress: Callable[[int, int], None] | None = None,
) -> Outcome:
    """Clear a round within its time limit, or raise `Unproven`. `progress` gets (steps done, expected)."""
    if round.terms.mechanism == "priority":
        return priority_outcome(round)
    from auctionhouse.solver import warm_up
    from auctionhouse.solver.stop import InnerStop

    if solver == "auto" and round.terms.time_limit < SHORT_LIMIT_SECONDS:
        warm_up()  # the first solve on a machine compiles the solver, which could use up a short limit
    deadline = time.monotonic() + round.terms.time_limit
    limit = InnerStop(stop, round.terms.time_limit)
    clearing = Clearing(round, solver)
    threads = threads or usable_cores()
    done: dict[str, StepResult] = {}
    expected = 0

    def report(more: int = 0) -> None:
        if progress:
            progress(min(len(done) + more, expected), expected)

    while (pending := clearing.pending(done)) and not limit.reached:
        expected = clearing.expected_steps(done) if progress else 0
        if len(pending) > 1 and not round.terms.max_gap:
            report()
            done.update(clearing.run_reruns(pending, done, limit, threads, report))
            continue
        for step in takewhile(lambda _: not limit.reached, pending):
            report()
            left = deadline - time.monotonic()
            done[step] = clearing.run(step, done, stop=limit, threads=threads, seconds_left=left)
    outcome = clearing.outcome(done)
    expected = len(done)
    report()
    return outcome


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def confirm_within_gap(
    round: Round, done: Done, *, solver: "Engine" = "auto", stop: "Stop | None" = None
) -> list[str]:
    """Solve again to test every stored bound, on which the gap rests. Gives one message for each failure.

    A bound that is neither proven nor refuted by `stop` fails too. By default that is after ten times the
    round's time limit, and no less than a minute.
    """
    from auctionhouse.market.bound_checks import false_claims
    from auctionhouse.solver import Stop

    clearing = Clearing(round, solver)
    try:
        clearing.outcome(done)
    except Unproven:
        return ["the stored solves do not reach the round's max_gap"]
    except ClearingFault as fault:
        return [str(fault)]
    if round.terms.mechanism == "priority":
        return []
    stop = stop or Stop(max(60, 10 * round.terms.time_limit))
    return list(false_claims(Pool(clearing.model, done), solver, stop, usable_cores()))
