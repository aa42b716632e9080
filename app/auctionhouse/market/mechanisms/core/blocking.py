"""The exact search for a coalition that could outbid the winners' payments.

A winner's surplus is its accepted bids less its payment. A coalition blocks when the welfare that it can
reach, plus the surpluses of the winners that it leaves out, exceeds the welfare of the allocation. Every
coalition may hire. Even the empty one counts, so core payments cover the cost of hiring.

Leaving a winner out is an item of its own, worth the surplus and in conflict with each of the winner's jobs,
so one solve covers all coalitions. With many jobs that is a hard model. The search then branches on the
winner instead, and prices from the linear relaxation cut off nearly every branch without a solve.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from auctionhouse.market.mechanisms.core.searches import Searched, prices_text
from auctionhouse.market.model import Allocation
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.solves.worth import worth_of
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Extra, Implication, Problem, solve

if TYPE_CHECKING:
    from auctionhouse.market.solves.relaxation import Estimate, Relaxation

MANY_JOBS = 8
LARGEST_SCALED_TOTAL = 2**50

Winners = frozenset[int]
Branch = tuple[Winners, Winners]  # the winners left out, and those that may or may not be


class BlockingSearch:
    def __init__(
        self, pool: Pool, searches: Sequence[Searched], prices: Mapping[int, Fraction], budget: Budget
    ) -> None:
        self._pool, self._model, self._prices = pool, pool.model, prices
        self._budget = budget
        self._surplus = {winner: bids - prices[winner] for winner, bids in pool.winners.items()}
        self._jobs = {
            winner: sorted({self._model.jobs[item] for item in self._model.items_of[winner]})
            for winner in pool.winners
        }
        hiring = sum(hire.cost * hire.most for hire in self._model.hires)
        self._largest_total = sum(map(abs, self._model.values)) + hiring
        self._to_beat = Fraction(pool.welfare)
        self._blocking: list[Allocation] = []
        self._estimates: dict[Winners, list[Estimate]] = {}
        self._bounds: dict[Winners, int] = {frozenset(): pool.bound}
        self._bounds.update({frozenset([winner]): pool.bound_without(winner) for winner in pool.winners})
        for search in searches:
            self._bounds.update(search.bounds)

    def run(self, own_bounds: Mapping[Winners, int]) -> Searched:
        """`own_bounds` come from an interrupted run of this same search, and are handed on."""
        stored_elsewhere = self._bounds.keys() - own_bounds.keys()
        # Leaving out a winner with no surplus gains a coalition nothing.
        undecided = frozenset(winner for winner, surplus in self._surplus.items() if surplus)
        branches: list[Branch] = [(frozenset(), undecided)]
        while branches and not self._budget.stop.reached:
            branches += self._explore(*branches.pop())
        bounds = {absent: bound for absent, bound in self._bounds.items() if absent not in stored_elsewhere}
        return Searched(prices_text(self._prices), tuple(self._blocking), bounds, complete=not branches)

    def _explore(self, absent: Winners, undecided: Winners) -> list[Branch]:
        """Settle a branch, or give the branches that take its place."""
        if self._hopeless(absent, undecided):
            return []
        large = [winner for winner in sorted(undecided) if len(self._jobs[winner]) >= MANY_JOBS]
        if (large or self._estimates) and absent not in self._estimates:
            self._estimates[absent] = self._relaxation.estimates(absent)
            if self._hopeless(absent, undecided):
                return []
        if large:
            return _split(absent, undecided, max(large, key=self._surplus.__getitem__))
        return self._solve(absent, undecided)

    @cached_property
    def _relaxation(self) -> "Relaxation":
        from auctionhouse.market.solves.relaxation import Relaxation

        return Relaxation(self._model, self._budget.stop)

    def _surplus_of(self, winners: Winners) -> Fraction:
        return sum((self._surplus[winner] for winner in winners), Fraction(0))

    def _hopeless(self, absent: Winners, undecided: Winners) -> bool:
        needed = self._to_beat - self._surplus_of(absent)
        known = min(bound for others, bound in self._bounds.items() if others <= absent)
        if known + self._surplus_of(undecided) <= needed:
            return True
        nearest = max((others for others in self._estimates if others <= absent), key=len, default=None)
        return nearest is not None and all(
            self._reach(estimate, absent, undecided) <= needed for estimate in self._estimates[nearest]
        )

    def _reach(self, estimate: "Estimate", absent: Winners, undecided: Winners) -> Fraction:
        """Each undecided winner is counted in or out, whichever is worth more."""
        rent, profits = estimate
        better_out = frozenset(winner for winner in undecided if self._surplus[winner] > profits[winner])
        lost = sum(profits[winner] for winner in absent | better_out)
        return rent + sum(profits) - lost + self._surplus_of(better_out)

    def _solve(self, absent: Winners, undecided: Winners) -> list[Branch]:
        size = len(self._model.values)
        # The solver takes integers. Where the common denominator is too large, surpluses are rounded up.
        exact = math.lcm(*(self._surplus[winner].denominator for winner in undecided))
        scale = min(exact, max(1, LARGEST_SCALED_TOTAL // (self._largest_total + 1)))
        leaving = dict(enumerate(sorted(undecided), size))
        solution = solve(
            self._with_leaving(leaving, scale) if leaving else self._model.problem,
            without=[item for winner in absent for item in self._model.items_of[winner]],
            hints=[self._pool.allocation],
            engine=self._budget.engine,
            tuning=self._budget.tuning,
            stop=self._budget.stop,
            threads=self._budget.threads,
        )
        self._consider(tuple(item for item in solution.accepted if item < size))
        if not undecided:
            self._bounds[absent] = min(solution.bound, self._bounds.get(absent, solution.bound))
        if Fraction(solution.bound, scale) + self._surplus_of(absent) <= self._to_beat:
            return []
        if not solution.proven:
            return [(absent, undecided)]
        # Only the rounding made the solution look better. Decide a rounded winner outside the solver.
        left = (leaving[item] for item in solution.accepted if item >= size)
        return _split(absent, undecided, next(w for w in left if (self._surplus[w] * scale).denominator > 1))

    def _with_leaving(self, leaving: Mapping[int, int], scale: int) -> Problem:
        """The problem with more items, each of which stands for leaving a winner out."""
        model = self._model
        values = [value * scale for value in model.values]
        demands, capacities, groups = list(model.demands), list(model.capacities), list(model.jobs)
        for winner in leaving.values():
            jobs = self._jobs[winner]
            # It counts as one more option of the first job, and shares a constraint with each other job.
            conflicts = {job: constraint for constraint, job in enumerate(jobs[1:], len(capacities))}
            capacities += [1] * len(conflicts)
            for own in model.items_of[winner]:
                if model.jobs[own] in conflicts:
                    demands[own] = {**demands[own], conflicts[model.jobs[own]]: 1}
            values.append(math.ceil(self._surplus[winner] * scale))
            demands.append(dict.fromkeys(conflicts.values(), 1))
            groups.append(jobs[0])
        links = [Implication(*pair) for pair in model.implications]
        extras = [Extra(hire.constraint, hire.step, hire.cost * scale, hire.most) for hire in model.hires]
        return Problem.build(values, demands, capacities, groups, links, extras)

    def _consider(self, allocation: Allocation) -> None:
        worth = worth_of(self._model, allocation)
        reach = worth.total + self._surplus_of(frozenset(self._surplus.keys() - worth.shares.keys()))
        if reach > self._to_beat:
            self._to_beat = reach
            self._blocking.append(allocation)


def _split(absent: Winners, undecided: Winners, winner: int) -> list[Branch]:
    return [(absent, undecided - {winner}), (absent | {winner}, undecided - {winner})]
