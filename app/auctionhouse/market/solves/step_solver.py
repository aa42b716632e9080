"""Runs an auction's allocation, tie rule and reruns on the solver."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.solves.schedule import Schedule
from auctionhouse.market.steps import ALLOCATE, TIES, TOGETHER, Budget, Solved, StepResult, rerun_step
from auctionhouse.solver import WHOLE, JointSearch, Solution, break_ties, solve, solve_each, suits_a_tree
from auctionhouse.solver.stop import InnerStop


class StepSolver:
    """One for each round and process. It only saves time: any other could take the next step."""

    def __init__(self) -> None:
        self._joint_search: JointSearch | None = None

    def run(self, schedule: Schedule, pending: Sequence[str], budget: Budget) -> dict[str, StepResult]:
        pool = schedule.pool
        steps, seconds = schedule.next_turn(pending, budget)
        budget = replace(budget, stop=InnerStop(budget.stop, seconds))
        may_skip_proofs = schedule.max_gap > 0
        if steps[0] == TOGETHER or (may_skip_proofs and _is_too_large_for_a_tree(pool, budget)):
            solutions = self._solve_together(schedule, budget)
        elif steps[0] == ALLOCATE:
            solutions = iter([(ALLOCATE, _allocate(pool, budget))])
        elif steps[0] == TIES:
            solutions = iter([(TIES, _break_ties(pool, budget))])
        else:
            solutions = zip(steps, _rerun(pool, steps, budget), strict=True)
        return {step: _merged(pool, step, solution).stored() for step, solution in solutions}

    def _solve_together(self, schedule: Schedule, budget: Budget) -> Iterator[tuple[str, Solution]]:
        """One solution at a time, since those of a large round would not fit into memory together."""
        pool, model = schedule.pool, schedule.pool.model
        if self._joint_search is None:
            self._joint_search = JointSearch(model.problem, model.items_of, budget.engine, budget.tuning)
        search = self._joint_search
        search.learn(WHOLE, Solution(pool.allocation, pool.welfare, pool.bound, pool.ties_broken))
        for bidder in range(len(model.bidders)):
            best = pool.best_without(bidder)
            search.learn(bidder, Solution(best.allocation, best.without(bidder), pool.bound_without(bidder)))
        search.improve(schedule.max_gap, budget.stop, budget.threads)

        whole = search.solution(WHOLE)
        yield ALLOCATE, whole
        if whole.proven:
            yield TIES, whole
        winners = {model.owners[item] for item in whole.accepted}
        for bidder in sorted(winners | pool.winners.keys()):
            yield rerun_step(bidder), search.solution(bidder)


def _is_too_large_for_a_tree(pool: Pool, budget: Budget) -> bool:
    return not suits_a_tree(pool.model.problem, budget.engine, budget.tuning)


def _allocate(pool: Pool, budget: Budget) -> Solution:
    return solve(
        pool.model.problem,
        hints=_hints(pool, []),
        engine=budget.engine,
        tuning=budget.tuning,
        stop=budget.stop,
        threads=budget.threads,
        first_of_ties=True,
    )


def _break_ties(pool: Pool, budget: Budget) -> Solution:
    best = Solution(pool.allocation, pool.welfare, pool.bound, pool.ties_broken)
    first = break_ties(
        pool.model.problem,
        best,
        engine=budget.engine,
        tuning=budget.tuning,
        stop=budget.stop,
        threads=budget.threads,
    )
    return first or best


def _rerun(pool: Pool, steps: Sequence[str], budget: Budget) -> list[Solution]:
    model = pool.model
    absent_in = {rerun_step(bidder): bidder for bidder in range(len(model.bidders))}
    if not absent_in.keys() >= set(steps):
        raise ClearingFault("the clearing has no such step")
    bidders = [absent_in[step] for step in steps]
    finished = count(1)
    return solve_each(
        model.problem,
        [model.items_of[bidder] for bidder in bidders],
        hints=_hints(pool, bidders),
        engine=budget.engine,
        tuning=budget.tuning,
        stop=budget.stop,
        threads=budget.threads,
        on_done=lambda _: budget.progress(next(finished)),
    )


def _hints(pool: Pool, absent: Sequence[int]) -> list[Allocation]:
    """The allocation, and the best pooled solution for each rerun."""
    best = [pool.allocation, *(pool.best_without(bidder).allocation for bidder in absent)]
    return [allocation for allocation in dict.fromkeys(best) if allocation]


def _merged(pool: Pool, step: str, solution: Solution) -> Solved:
    """The better solution and the tighter bound of this run and an earlier one."""
    earlier = pool.solves.get(step)
    if earlier is None:
        return Solved(solution.accepted, solution.bound, solution.ties_broken)
    bound = min(solution.bound, earlier.bound)
    if earlier.ties_broken or pool.worths[step].total > solution.value:
        return Solved(earlier.accepted, bound, earlier.ties_broken)
    return Solved(solution.accepted, bound, solution.ties_broken)
