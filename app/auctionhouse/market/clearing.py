"""Clearing a round by its mechanism: at once, or step by step so that each can be stored and resumed."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from auctionhouse.errors import ClearingFault, Unproven
from auctionhouse.market.bids import Candidate, Round
from auctionhouse.market.feedback import bands
from auctionhouse.market.mechanisms import Mechanism, mechanism_of
from auctionhouse.market.outcome import Feedback, Outcome
from auctionhouse.market.steps import Audit, Budget, Done, StepResult, default_tuning

if TYPE_CHECKING:
    from auctionhouse.solver import Engine, Stop, Tuning

__all__ = ["Clearing", "StepResult", "audit_clearing", "clear_round"]

SHORT_LIMIT_SECONDS = 120

Progress = Callable[[int, int], None]  # steps done, and steps expected


class Clearing:
    """A round with its mechanism and a solver. Step names give away no bidder."""

    def __init__(self, round: Round, solver: "Engine" = "auto", tuning: "Tuning | None" = None) -> None:
        self.round = round
        self.solver: Engine = solver
        self._tuning = tuning

    @property
    def tuning(self) -> "Tuning":
        return self._tuning or default_tuning()

    @cached_property
    def mechanism(self) -> Mechanism:
        return mechanism_of(self.round.terms)(self.round)

    def pending(self, done: Done, seconds_left: float | None = None) -> list[str]:
        return self.mechanism.pending(done, seconds_left)

    def expected_steps(self, done: Done) -> int:
        return self.mechanism.expected_steps(done)

    def outcome(self, done: Done) -> Outcome:
        return self.mechanism.outcome(done)

    def gap_reached(self, done: Done) -> Fraction | None:
        return self.mechanism.gap_reached(done)

    def plans_without(self, done: Done) -> dict[str, list[Candidate]]:
        return self.mechanism.plans_without(done)

    def feedback(self, done: Done, *, stop: "Stop", threads: int = 1) -> Mapping[str, Feedback]:
        return self.mechanism.feedback(done, Budget(self.solver, stop, threads, tuning=self.tuning))

    def run_all(
        self, *, threads: int | None = None, stop: "Stop | None" = None, progress: Progress | None = None
    ) -> Done:
        """Take every step in this process, within the round's time limit."""
        from auctionhouse.solver import warm_up
        from auctionhouse.solver.stop import InnerStop

        terms = self.round.terms
        if mechanism_of(terms).optimises and self.solver == "auto" and terms.time_limit < SHORT_LIMIT_SECONDS:
            warm_up()  # the first solve on a machine compiles the solver, which could use up a short limit
        deadline, limit = time.monotonic() + terms.time_limit, InnerStop(stop, terms.time_limit)
        threads = threads or usable_cores()
        done: dict[str, StepResult] = {}
        expected = 0

        def report(more: int = 0) -> None:
            if progress:
                progress(min(len(done) + more, expected), expected)

        while pending := self.pending(done, left := deadline - time.monotonic()):
            # A round that always settles gets its one run, however late.
            if limit.reached and (done or terms.max_gap < 1):
                break
            expected = self.expected_steps(done) if progress else 0
            report()
            budget = Budget(
                self.solver, limit, threads, left, lanes=threads, progress=report, tuning=self.tuning
            )
            done |= self.mechanism.run(pending, done, budget)
        expected = len(done)
        report()
        return done


def clear_round(
    round: Round,
    *,
    solver: "Engine" = "auto",
    tuning: "Tuning | None" = None,
    threads: int | None = None,
    stop: "Stop | None" = None,
    progress: Progress | None = None,
    feedback: bool = False,
) -> Outcome:
    """Clear a round within its time limit, or raise `Unproven`. `feedback` adds what the terms offer."""
    from auctionhouse.solver.stop import InnerStop

    clearing = Clearing(round, solver, tuning)
    done = clearing.run_all(threads=threads, stop=stop, progress=progress)
    outcome = clearing.outcome(done)
    if not feedback or round.terms.feedback == "none":
        return outcome
    limit = InnerStop(stop, bands.time_limit(round.terms))
    return replace(outcome, feedback=clearing.feedback(done, stop=limit, threads=threads or usable_cores()))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def audit_clearing(
    round: Round, done: Done, *, solver: "Engine" = "auto", stop: "Stop | None" = None
) -> Audit:
    """Solve again to test every stored bound, on which the gap rests, and to look for better plans.

    A bound that is neither proven nor refuted by `stop` fails too. By default that is after ten times the
    round's time limit, and no less than a minute.
    """
    from auctionhouse.solver import Stop

    mechanism = Clearing(round, solver).mechanism
    try:
        mechanism.outcome(done)
    except Unproven:
        return Audit(["the stored solves do not reach the round's max_gap"])
    except ClearingFault as fault:
        return Audit([str(fault)])
    stop = stop or Stop(max(60, 10 * round.terms.time_limit))
    return mechanism.audit(done, Budget(solver, stop, usable_cores()))
