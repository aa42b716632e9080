"""Decides the bands: from known solutions and the relaxation where it can, and else by a search."""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush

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
        if self._questions() and not self._budget.stop.reached:
            from auctionhouse.market.relaxation import Relaxation

            bounds = Relaxation(self._pool.model, self._budget.stop).bounds_with_each_item()
            for lost in self.lost.values():
                lost.bounds = {item: min(bound, bounds[item]) for item, bound in lost.bounds.items()}
        # Searches get ever more time, so that one hard job cannot take the time of all others.
        seconds = FIRST_SEARCH_SECONDS
        while self._questions() and not self._budget.stop.reached:
            self._search_all(seconds)
            seconds *= GROWTH
        return feedback_by_bidder(self._pool, self.lost.values())

    def _questions(self) -> list[tuple[int, int]]:
        """Each undecided job after its next target, negated for a heap."""
        targets = ((lost.next_target(), job) for job, lost in self.lost.items())
        return [(-target, job) for target, job in targets if target is not None]

    def _search_all(self, seconds: float) -> None:
        """The highest target first: a solution that reaches it also answers for the other jobs in it."""
        heapify(questions := self._questions())
        while questions and not self._budget.stop.reached:
            negated, job = heappop(questions)
            lost = self.lost[job]
            is_answered = lost.next_target() != -negated or self._search(job, -negated, seconds)
            if is_answered and (target := lost.next_target()) is not None:
                heappush(questions, (-target, job))

    def _search(self, job: int, target: int, seconds: float) -> bool:
        """Ask about the job's most promising item. False if time ran out."""
        lost, budget = self.lost[job], self._budget
        item = max(lost.bounds, key=lost.bounds.__getitem__)
        self.searched.add(job)
        answer = reach(
            self._pool.model.problem,
            target,
            one_of=[item],
            hints=[self._best.get(job, self._pool.allocation)],
            engine=budget.engine,
            stop=InnerStop(budget.stop, seconds),
            threads=budget.threads,
        )
        lost.bounds[item] = min(lost.bounds[item], answer.bound)
        if answer.accepted is not None:
            self._learn(answer.accepted, answer.value)
        return answer.accepted is not None or answer.bound < target

    def _learn(self, allocation: Allocation, worth: int) -> None:
        """A solution speaks for every lost job that it accepts."""
        for job in map(self._pool.model.jobs.__getitem__, allocation):
            if (lost := self.lost.get(job)) and (lost.found is None or lost.found < worth):
                lost.found, self._best[job] = worth, allocation
