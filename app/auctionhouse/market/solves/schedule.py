"""Which steps of an auction run next, and for how long.

The allocation comes first, then the tie rule, then the reruns. Without a `max_gap` each runs until it is
proven. With one, each gets a first turn. Whatever that leaves unproven is then solved together, in ever
longer turns, until the time is up.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import ALLOCATE, TIES, TOGETHER, Budget, rerun_step

# Of the time that is left: for the allocation, for the tie rule, and for all the reruns between them.
FIRST_TURN = 1 / 8
SHORTEST_TURN_SECONDS = 0.05

# The last turn ends early, so that the round is checked and published within its limit.
CLOSING_PART = 0.02
LONGEST_CLOSING_SECONDS = 1.0
# On top of that, each solve takes time to store and to check.
CLOSING_SECONDS_PER_ITEM = 5e-7
LONGEST_CLOSING_PART = 1 / 4


class Schedule:
    def __init__(self, pool: Pool, max_gap: Fraction) -> None:
        self.pool = pool
        self.max_gap = max_gap
        self._time_limit = pool.model.round.terms.time_limit

    @cached_property
    def gap(self) -> Fraction:
        """The largest, of the allocation and of each winner's rerun."""
        return max(map(self.pool.gap, [None, *self.pool.winners]))

    @property
    def within_gap(self) -> bool:
        return ALLOCATE in self.pool.solves and self.gap <= self.max_gap

    def pending(self, seconds_left: float | None = None) -> list[str]:
        unproven = self._unproven_steps()
        if not self.max_gap or not unproven:
            return unproven
        is_closing = seconds_left is not None and seconds_left < self._closing_seconds + SHORTEST_TURN_SECONDS
        if self.within_gap and is_closing:
            return []
        return [step for step in unproven if step not in self.pool.solves] or [TOGETHER]

    def next_turn(self, steps: Sequence[str], budget: Budget) -> tuple[Sequence[str], float | None]:
        """Those of the pending steps that run now, side by side, and their seconds if those are limited."""
        from auctionhouse.solver.turns import next_turn

        left = budget.seconds_left
        if not self.max_gap or left is None:
            return steps, None
        usable = left - self._closing_seconds
        if usable < SHORTEST_TURN_SECONDS:  # outside the gap there is nothing to publish yet
            return steps[: budget.lanes], left
        if steps[0] == TOGETHER:
            seconds = next_turn(self._time_limit - left, FIRST_TURN * self._time_limit)
            is_last = usable < 1.25 * seconds
            return steps, usable if is_last else seconds
        waves = math.ceil(len(self.pending()) / budget.lanes) or 1
        return steps[: budget.lanes], max(SHORTEST_TURN_SECONDS, usable * FIRST_TURN / waves)

    def _unproven_steps(self) -> list[str]:
        """Of the first stage that is not finished."""
        pool = self.pool
        if ALLOCATE not in pool.solves or not pool.proven:
            return [ALLOCATE]
        if TIES not in pool.solves or not pool.ties_broken:
            return [TIES]
        reruns = {rerun_step(winner): pool.gap(winner) for winner in sorted(pool.winners)}
        return [step for step, gap in reruns.items() if gap or step not in pool.solves]

    @property
    def _closing_seconds(self) -> float:
        model = self.pool.model
        usual = min(LONGEST_CLOSING_SECONDS, CLOSING_PART * self._time_limit)
        for_size = CLOSING_SECONDS_PER_ITEM * len(model.values) * len(model.bidders)
        return min(usual + for_size, LONGEST_CLOSING_PART * self._time_limit)
