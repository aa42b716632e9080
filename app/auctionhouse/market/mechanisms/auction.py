"""What the auctions share: the allocation, the tie rule, and one rerun without each winner."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from auctionhouse.errors import Unproven
from auctionhouse.market.bids import Candidate, Round
from auctionhouse.market.mechanisms.protocol import Mechanism
from auctionhouse.market.model import Model
from auctionhouse.market.outcome import Feedback, Outcome
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.solves.schedule import Schedule
from auctionhouse.market.steps import ALLOCATE, TIES, Audit, Budget, Done, StepResult, rerun_step

if TYPE_CHECKING:
    from auctionhouse.market.solves.step_solver import StepSolver


class Auction(Mechanism):
    charges = True
    optimises = True
    needs_cost = False

    def __init__(self, round: Round) -> None:
        self.model = Model(round)
        self._terms = round.terms
        self._max_gap = Fraction(0 if "max_gap" in self.refusals else round.terms.max_gap)

    @abstractmethod
    def prices(self, pool: Pool, done: Done) -> Mapping[int, int]:
        """What each winner pays on top of its floors."""

    def pool(self, done: Done) -> Pool:
        return Pool(self.model, done)

    def pending(self, done: Done, seconds_left: float | None = None) -> list[str]:
        return self._schedule(done).pending(seconds_left)

    def expected_steps(self, done: Done) -> int:
        if not (pending := self.pending(done)):
            return len(done)
        bidders = self.pool(done).winners if ALLOCATE in done else range(len(self.model.bidders))
        return len({*done, *pending, ALLOCATE, TIES, *map(rerun_step, bidders)})

    def run(self, steps: Sequence[str], done: Done, budget: Budget) -> dict[str, StepResult]:
        return self._step_solver.run(self._schedule(done), steps, budget)

    def outcome(self, done: Done) -> Outcome:
        schedule = self._schedule(done)
        if not (schedule.within_gap if self._max_gap else not self.pending(done)):
            goal = f"within the max_gap of {self._terms.max_gap:f}" if self._max_gap else "proven optimal"
            raise Unproven(f"time ran out before every solve was {goal}")
        pool, gap = schedule.pool, schedule.gap
        pool.check_solutions()
        optimal = pool.ties_broken and not gap
        return self.model.outcome(pool.allocation, self.prices(pool, done), optimal=optimal, gap=gap)

    def gap_reached(self, done: Done) -> Fraction | None:
        pool = self.pool(done)
        if ALLOCATE not in done:
            return None
        # A rerun that has not begun says nothing about the gap that it would reach.
        counted = [winner for winner in pool.winners if rerun_step(winner) in done]
        return max(map(pool.gap, [None, *counted]))

    def plans_without(self, done: Done) -> dict[str, list[Candidate]]:
        pool, model = self.pool(done), self.model
        return {
            model.bidders[winner]: [
                model.candidates[item]
                for item in pool.best_without(winner).allocation
                if model.owners[item] != winner
            ]
            for winner in pool.winners
        }

    def feedback(self, done: Done, budget: Budget) -> Mapping[str, Feedback]:
        from auctionhouse.market.feedback.search import NearMissSearch

        return NearMissSearch(self.pool(done), budget).run()

    def audit(self, done: Done, budget: Budget) -> Audit:
        from auctionhouse.market.solves.audit import audit

        return audit(self.pool(done), budget)

    @cached_property
    def _step_solver(self) -> "StepSolver":
        from auctionhouse.market.solves.step_solver import StepSolver

        return StepSolver()

    def _schedule(self, done: Done) -> Schedule:
        return Schedule(self.pool(done), self._max_gap)
