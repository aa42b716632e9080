"""Runs an auction's allocation, tie rule and reruns on the solver."""

from collections.abc import Sequence
from itertools import count

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.solves.schedule import Run
from auctionhouse.market.steps import ALLOCATE, TIES, Budget, Solved, StepResult, rerun_step
from auctionhouse.solver import Solution, Stop, break_ties, solve, solve_each
from auctionhouse.solver.stop import InnerStop


def solve_steps(pool: Pool, run: Run, budget: Budget) -> dict[str, StepResult]:
    stop = InnerStop(budget.stop, run.seconds)
    if run.steps[0] == ALLOCATE:
        solutions = [_allocate(pool, run, stop, budget)]
    elif run.steps[0] == TIES:
        solutions = [_break_ties(pool, stop, budget)]
    else:
        solutions = _rerun(pool, run, stop, budget)
    return {
        step: _merged(pool, step, solution, run).stored()
        for step, solution in zip(run.steps, solutions, strict=True)
    }


def _allocate(pool: Pool, run: Run, stop: Stop, budget: Budget) -> Solution:
    return solve(
        pool.model.problem,
        hints=_hints(pool, []),
        engine=budget.engine,
        stop=stop,
        threads=budget.threads,
        gap=run.gap,
        first_of_ties=not run.gap,
    )


def _break_ties(pool: Pool, stop: Stop, budget: Budget) -> Solution:
    best = Solution(pool.allocation, pool.welfare, pool.bound, pool.ties_broken)
    return (
        break_ties(pool.model.problem, best, engine=budget.engine, stop=stop, threads=budget.threads) or best
    )


def _rerun(pool: Pool, run: Run, stop: Stop, budget: Budget) -> list[Solution]:
    model = pool.model
    absent_in = {rerun_step(bidder): bidder for bidder in range(len(model.bidders))}
    if not absent_in.keys() >= set(run.steps):
        raise ClearingFault("the clearing has no such step")
    bidders = [absent_in[step] for step in run.steps]
    finished = count(1)
    return solve_each(
        model.problem,
        [model.items_of[bidder] for bidder in bidders],
        hints=_hints(pool, bidders),
        engine=budget.engine,
        stop=stop,
        threads=budget.threads,
        gap=run.gap,
        on_done=lambda _: budget.progress(next(finished)),
    )


def _hints(pool: Pool, absent: Sequence[int]) -> list[Allocation]:
    """The allocation, and the best pooled solution for each rerun."""
    best = [pool.allocation, *(pool.best_without(bidder).allocation for bidder in absent)]
    return [allocation for allocation in dict.fromkeys(best) if allocation]


def _merged(pool: Pool, step: str, solution: Solution, run: Run) -> Solved:
    """The better solution and the tighter bound of this run and an earlier one."""
    accepted, bound, ties_broken, attempts = solution.accepted, solution.bound, solution.ties_broken, 0
    if earlier := pool.solves.get(step):
        if earlier.ties_broken or pool.worths[step].total > solution.value:
            accepted, ties_broken = earlier.accepted, earlier.ties_broken
        bound, attempts = min(bound, earlier.bound), earlier.attempts
    is_finished = ties_broken if step == TIES else solution.proven
    if run.seconds is not None and not is_finished:
        # Runs that only seek the gap count as one attempt, or they would lose their step its later share.
        attempts = max(attempts, 1) if run.gap else attempts + 1
    return Solved(accepted, bound, ties_broken, attempts)
