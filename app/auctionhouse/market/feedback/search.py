"""Decides the bands: from known solutions and the relaxation where it can, and else by a search."""

from collections import Counter
from collections.abc import Mapping

from auctionhouse.market.feedback.bands import LostJobs
from auctionhouse.market.model import Allocation
from auctionhouse.market.outcome import Feedback
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Stop, reach
from auctionhouse.solver.turns import take_turns

UNLIKELY = 6  # refusals for each solution found


class NearMissSearch:
    def __init__(self, pool: Pool, budget: Budget) -> None:
        self._pool, self._budget = pool, budget
        self._jobs = LostJobs(pool)
        self.lost = self._jobs.by_number
        self.searched: set[int] = set()  # the jobs that needed a search of their own
        self._reached: Counter[int] = Counter()  # answers so far, by band
        self._refused: Counter[int] = Counter()
        self._best: dict[int, Allocation] = {}

    def run(self) -> Mapping[str, Feedback]:
        for solution in self._pool.solutions:
            self._learn(solution.allocation, solution.total)
        if self._open_jobs() and not self._budget.stop.reached:
            from auctionhouse.market.solves.relaxation import Relaxation

            bounds = Relaxation(self._pool.model, self._budget.stop).bounds_with_each_item()
            for lost in self.lost.values():
                lost.bounds = {item: min(bound, bounds[item]) for item, bound in lost.bounds.items()}
        take_turns(self._open_jobs, self._decide, self._budget.stop, self._budget.tuning.first_turn_seconds)
        return self._jobs.feedback()

    def _open_jobs(self) -> list[int]:
        """The highest target first: a solution that reaches it also answers for the other jobs in it."""
        highest = {job: max(lost.targets.values()) for job, lost in self.lost.items() if lost.targets}
        return sorted(highest, key=lambda job: -highest[job])

    def _decide(self, job: int, stop: Stop) -> None:
        while (targets := self.lost[job].targets) and not stop.reached:
            # The narrowest open band, past those that hardly any job reaches: a wider refusal covers them.
            band = next(filter(self._is_likely, targets), max(targets))
            self._search(job, band, targets[band], stop)

    def _is_likely(self, band: int) -> bool:
        return self._refused[band] <= UNLIKELY * (self._reached[band] + 1)

    def _search(self, job: int, band: int, target: int, stop: Stop) -> None:
        """Ask about the job's most promising item."""
        lost, budget = self.lost[job], self._budget
        item = max(lost.bounds, key=lost.bounds.__getitem__)
        self.searched.add(job)
        answer = reach(
            self._pool.model.problem,
            target,
            one_of=[item],
            hints=[self._best.get(job, self._pool.allocation)],
            engine=budget.engine,
            stop=stop,
            threads=budget.threads,
            tuning=budget.tuning,
        )
        lost.bounds[item] = min(lost.bounds[item], answer.bound)
        if answer.accepted is not None:
            self._learn(answer.accepted, answer.value)
        self._reached[band] += answer.accepted is not None
        self._refused[band] += answer.bound < target

    def _learn(self, allocation: Allocation, worth: int) -> None:
        """A solution speaks for every lost job that it accepts."""
        for job in map(self._pool.model.jobs.__getitem__, allocation):
            if (lost := self.lost.get(job)) and (lost.found is None or lost.found < worth):
                lost.found, self._best[job] = worth, allocation
