"""Decides the bands: from known solutions and the relaxation where it can, and else by a search."""

from collections.abc import Mapping

from auctionhouse.market.feedback.bands import LostJob, feedback_by_bidder, lost_jobs
from auctionhouse.market.model import Allocation
from auctionhouse.market.outcome import Feedback
from auctionhouse.market.pool import Pool
from auctionhouse.market.steps import Budget
from auctionhouse.solver import reach
from auctionhouse.solver.stop import InnerStop

FIRST_SEARCH_SECONDS = 0.25
GROWTH = 4


class NearMissSearch:
    def __init__(self, pool: Pool, budget: Budget) -> None:
        self._pool, self._budget = pool, budget
        self.lost = lost_jobs(pool)
        self.searched: set[int] = set()  # the jobs that needed a search of their own
        self._best: dict[int, Allocation] = {}

    def run(self) -> Mapping[str, Feedback]:
        for solution in self._pool.solutions:
            self._learn(solution.allocation, solution.total)
        if self._undecided() and not self._budget.stop.reached:
            from auctionhouse.market.relaxation import Relaxation

            bounds = Relaxation(self._pool.model, self._budget.stop).bounds_with_each_item()
            for lost in self.lost.values():
                lost.bounds = {item: min(bound, bounds[item]) for item, bound in lost.bounds.items()}
        # Searches get ever more time, so that one hard job cannot take the time of all others.
        seconds = FIRST_SEARCH_SECONDS
        while (jobs := self._undecided()) and not self._budget.stop.reached:
            for job in jobs:
                self._decide(job, self.lost[job], seconds if len(jobs) > 1 else None)
            seconds *= GROWTH
        return feedback_by_bidder(self._pool, self.lost.values())

    def _undecided(self) -> list[int]:
        return [job for job, lost in self.lost.items() if lost.next_target() is not None]

    def _decide(self, job: int, lost: LostJob, seconds: float | None) -> None:
        budget = self._budget
        stop = InnerStop(budget.stop, seconds)
        while (target := lost.next_target()) is not None and not stop.reached:
            self.searched.add(job)
            item = max(lost.bounds, key=lost.bounds.__getitem__)
            answer = reach(
                self._pool.model.problem,
                target,
                one_of=[item],
                hints=[self._best.get(job, self._pool.allocation)],
                engine=budget.engine,
                stop=stop,
                threads=budget.threads,
            )
            lost.bounds[item] = min(lost.bounds[item], answer.bound)
            if answer.accepted is not None:
                self._learn(answer.accepted, answer.value)

    def _learn(self, allocation: Allocation, worth: int) -> None:
        """A solution speaks for every lost job that it accepts."""
        for job in map(self._pool.model.jobs.__getitem__, allocation):
            if (lost := self.lost.get(job)) and (lost.found is None or lost.found < worth):
                lost.found, self._best[job] = worth, allocation
