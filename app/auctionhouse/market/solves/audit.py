"""Checks a clearing that settled with a gap, by solving again."""

from collections.abc import Iterator

from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import Audit, Budget
from auctionhouse.solver import WHOLE, JointSearch, Solution, break_ties
from auctionhouse.solver.program import LARGEST
from auctionhouse.solver.stop import InnerStop


def audit(pool: Pool, budget: Budget) -> Audit:
    """First it looks for better plans, for as long as the round's limit allowed. Then it tests the bounds."""
    model = pool.model
    search = JointSearch(model.problem, model.items_of, budget.engine, budget.tuning)
    # It starts from the stored plans, but not from their bounds, which are what it is to test.
    search.learn(WHOLE, Solution(pool.allocation, pool.welfare, LARGEST))
    for winner in pool.winners:
        best = pool.best_without(winner)
        search.learn(winner, Solution(best.allocation, best.without(winner), LARGEST))
    search.find_solutions(InnerStop(budget.stop, model.round.terms.time_limit), budget.threads)

    claims = {WHOLE: pool.bound} | {winner: pool.bound_without(winner) for winner in sorted(pool.winners)}
    search.test_bounds(claims, budget.stop, budget.threads)
    values, false_claims = {}, []
    for solve, claim in claims.items():
        found = search.solution(solve)
        values[solve] = found.value
        subject = "the welfare" if solve == WHOLE else f"the welfare without {model.bidders[solve]}"
        if found.value > claim:
            false_claims.append(f"the bound on {subject} is false: a better allocation exists")
        elif found.bound > claim:
            false_claims.append(f"the bound on {subject} could not be confirmed in time")
    if pool.ties_broken and not false_claims:
        false_claims += _false_tie_claims(pool, budget)

    welfare_gain = values[WHOLE] - pool.welfare
    payment_shifts = {
        model.bidders[winner]: values[winner] - pool.welfare_without(winner) - welfare_gain
        for winner in pool.winners
    }
    return Audit(false_claims, welfare_gain, payment_shifts)


def _false_tie_claims(pool: Pool, budget: Budget) -> Iterator[str]:
    first = break_ties(
        pool.model.problem,
        Solution(pool.allocation, pool.welfare, pool.bound),
        engine=budget.engine,
        tuning=budget.tuning,
        stop=budget.stop,
        threads=budget.threads,
    )
    if first is None:
        yield "the tie rule's choice could not be confirmed in time"
    elif first.accepted != pool.allocation:
        yield "the allocation is not the one that the tie rule chooses"
