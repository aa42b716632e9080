"""Tests the claims of a clearing that settled with a gap, by solving again."""

from collections.abc import Iterator

from auctionhouse.market.pool import Pool
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Solution, break_ties, solve
from auctionhouse.solver.stop import InnerStop

FIRST_TRY_SECONDS = 0.5


def false_claims(pool: Pool, budget: Budget) -> Iterator[str]:
    model, engine, stop, threads = pool.model, budget.engine, budget.stop, budget.threads

    def doubt(bound: int, without: list[int]) -> str | None:
        # A bound is mostly proven or refuted long before the optimum is, so start with a short solve.
        seconds, hints = FIRST_TRY_SECONDS, [pool.allocation]
        while True:
            turn = InnerStop(stop, seconds)
            found = solve(
                model.problem, without=without, hints=hints, engine=engine, stop=turn, threads=threads
            )
            if found.value > bound:
                return "is false: a better allocation exists"
            if found.bound <= bound:
                return None
            if stop.reached:
                return "could not be confirmed in time"
            seconds, hints = seconds * 4, [found.accepted]

    if reason := doubt(pool.bound, []):
        yield f"the bound on the welfare {reason}"
    elif pool.ties_broken:
        optimum = Solution(pool.allocation, pool.welfare, pool.bound)
        first = break_ties(model.problem, optimum, engine=engine, stop=stop, threads=threads)
        if first is None:
            yield "the tie rule's choice could not be confirmed in time"
        elif first.accepted != pool.allocation:
            yield "the allocation is not the one that the tie rule chooses"
    for winner in sorted(pool.winners):
        if reason := doubt(pool.bound_without(winner), model.items_of[winner]):
            yield f"the bound on the welfare without {model.bidders[winner]} {reason}"
