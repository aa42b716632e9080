"""Tests the claims of a clearing that settled with a gap, by solving again."""

from collections.abc import Iterator

from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Solution, break_ties, reach


def false_claims(pool: Pool, budget: Budget) -> Iterator[str]:
    model, engine, stop, threads = pool.model, budget.engine, budget.stop, budget.threads

    def doubt(bound: int, without: list[int]) -> str | None:
        better = reach(model.problem, bound + 1, without=without, engine=engine, stop=stop, threads=threads)
        if better.accepted is not None:
            return "is false: a better allocation exists"
        return None if better.bound <= bound else "could not be confirmed in time"

    if whole_doubt := doubt(pool.bound, []):
        yield f"the bound on the welfare {whole_doubt}"
    elif pool.ties_broken:
        optimum = Solution(pool.allocation, pool.welfare, pool.bound)
        first = break_ties(model.problem, optimum, engine=engine, stop=stop, threads=threads)
        if first is None:
            yield "the tie rule's choice could not be confirmed in time"
        elif first.accepted != pool.allocation:
            yield "the allocation is not the one that the tie rule chooses"
    for winner in sorted(pool.winners):
        bound = pool.bound_without(winner)
        if (bound < pool.bound or whole_doubt) and (reason := doubt(bound, model.items_of[winner])):
            yield f"the bound on the welfare without {model.bidders[winner]} {reason}"
