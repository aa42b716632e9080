"""Runs the steps of a clearing on the solver."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from auctionhouse.errors import ClearingFault
from auctionhouse.market.pool import Pool
from auctionhouse.market.steps import ALLOCATE, TIES, Solved, StepResult, core_step, rerun_step
from auctionhouse.solver import Engine, Solution, Stop, break_ties, solve, solve_each
from auctionhouse.solver.stop import InnerStop


@dataclass(frozen=True, repr=False)
class Runner:
    pool: Pool
    engine: Engine
    threads: int

    def run(self, step: str, stop: Stop, seconds: float | None) -> StepResult:
        if self.pool.model.round.terms.mechanism == "core":
            for iteration in range(len(self.pool.searches) + 1):
                if step == core_step(iteration):
                    return self._search(iteration, stop)
        if seconds is None:
            return self._merged(step, self._solve(step, stop))
        turn = Stop(seconds)
        solution = self._solve(step, InnerStop(stop, seconds))
        return self._merged(step, solution, turn_used=turn.reached)

    def rerun_all(
        self, steps: list[str], stop: Stop, progress: Callable[[int], None]
    ) -> dict[str, StepResult]:
        bidders = self._bidders_by_step()
        finished = count(1)
        solutions = solve_each(
            self.pool.model.problem,
            [self.pool.model.items_of[bidders[step]] for step in steps],
            hints=[self.pool.allocation],
            engine=self.engine,
            stop=stop,
            threads=self.threads,
            on_done=lambda _: progress(next(finished)),
        )
        return {step: self._merged(step, solution) for step, solution in zip(steps, solutions, strict=True)}

    def _bidders_by_step(self) -> dict[str, int]:
        return {rerun_step(bidder): bidder for bidder in range(len(self.pool.model.bidders))}

    def _solve(self, step: str, stop: Stop) -> Solution:
        pool, problem = self.pool, self.pool.model.problem
        if step == TIES:
            best = Solution(pool.allocation, pool.welfare, pool.bound, pool.ties_broken)
            return break_ties(problem, best, engine=self.engine, stop=stop, threads=self.threads) or best
        without: list[int] = []
        hints = {pool.allocation}
        if step != ALLOCATE:
            if (bidder := self._bidders_by_step().get(step)) is None:
                raise ClearingFault("the clearing has no such step")
            without = pool.model.items_of[bidder]
            hints.add(pool.best_without(bidder)[0])
        return solve(
            problem,
            without=without,
            hints=sorted(filter(None, hints)),
            engine=self.engine,
            stop=stop,
            threads=self.threads,
            first_of_ties=step == ALLOCATE,
        )

    def _merged(self, step: str, solution: Solution, turn_used: bool = False) -> StepResult:
        """The better solution and the tighter bound of this run and an earlier one."""
        accepted, bound, ties_broken, turns = solution.accepted, solution.bound, solution.ties_broken, 0
        if earlier := self.pool.solves.get(step):
            if earlier.ties_broken or self.pool.totals[earlier.accepted] > solution.value:
                accepted, ties_broken = earlier.accepted, earlier.ties_broken
            bound, turns = min(bound, earlier.bound), earlier.turns
        return Solved(accepted, bound, ties_broken, turns + turn_used).stored()

    def _search(self, iteration: int, stop: Stop) -> StepResult:
        from auctionhouse.market.mechanisms.core.blocking import BlockingSearch
        from auctionhouse.market.mechanisms.core.payments import core_prices

        earlier = self.pool.searches[iteration:]
        if earlier and (earlier[0].blocking or earlier[0].complete):
            return earlier[0].stored()
        search = BlockingSearch(self.pool, core_prices(self.pool), self.engine, stop, self.threads)
        return search.run(earlier[0].bounds if earlier else {}).stored()
