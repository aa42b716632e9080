"""Decides the bands: from known solutions and the relaxation where it can, and else by a search."""

from collections import Counter
from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from auctionhouse.market.feedback.bands import LostJobs
from auctionhouse.market.model import Allocation
from auctionhouse.market.outcome import Feedback
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import Budget
from auctionhouse.solver import reach
from auctionhouse.solver.stop import InnerStop

FIRST_SEARCH_SECONDS = 0.25
GROWTH = 4
UNLIKELY = 6  # refusals for each solution found


class _Question(NamedTuple):
    negated_target: int  # so that a heap gives the highest first
    job: int
    band: int

    def __repr__(self) -> str:
        return "Question"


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
        if self._questions() and not self._budget.stop.reached:
            from auctionhouse.market.solves.relaxation import Relaxation

            bounds = Relaxation(self._pool.model, self._budget.stop).bounds_with_each_item()
            for lost in self.lost.values():
                lost.bounds = {item: min(bound, bounds[item]) for item, bound in lost.bounds.items()}
        # Searches get ever more time, so that one hard job cannot take the time of all others.
        seconds = FIRST_SEARCH_SECONDS
        while self._questions() and not self._budget.stop.reached:
            self._search_all(seconds)
            seconds *= GROWTH
        return self._jobs.feedback()

    def _questions(self) -> list[_Question]:
        return [question for job in self.lost if (question := self._next_question(job))]

    def _next_question(self, job: int) -> _Question | None:
        """The narrowest open band, past those that hardly any job reaches: a wider refusal covers them."""
        if not (targets := self.lost[job].targets):
            return None
        likely = (band for band in targets if self._refused[band] <= UNLIKELY * (self._reached[band] + 1))
        band = next(likely, max(targets))
        return _Question(-targets[band], job, band)

    def _search_all(self, seconds: float) -> None:
        """The highest target first: a solution that reaches it also answers for the other jobs in it."""
        heapify(questions := self._questions())
        while questions and not self._budget.stop.reached:
            question = heappop(questions)
            is_answered = self._next_question(question.job) != question or self._search(question, seconds)
            if is_answered and (following := self._next_question(question.job)):
                heappush(questions, following)

    def _search(self, question: _Question, seconds: float) -> bool:
        """Ask about the job's most promising item. False if time ran out."""
        job, target = question.job, -question.negated_target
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
        self._reached[question.band] += answer.accepted is not None
        self._refused[question.band] += answer.bound < target
        return answer.accepted is not None or answer.bound < target

    def _learn(self, allocation: Allocation, worth: int) -> None:
        """A solution speaks for every lost job that it accepts."""
        for job in map(self._pool.model.jobs.__getitem__, allocation):
            if (lost := self.lost.get(job)) and (lost.found is None or lost.found < worth):
                lost.found, self._best[job] = worth, allocation
