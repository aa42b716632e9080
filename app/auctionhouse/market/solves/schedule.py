"""Which solves of an auction run next, and for how long.

Without a `max_gap` each runs until it is proven. With one, the round is first made safe: every solve is
brought within the gap. All time that is left then goes to whatever is unproven, the allocation first.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import ALLOCATE, TIES, Budget, rerun_step

# Parts of the time that is left.
FIRST_ATTEMPT = 1 / 8
FIRST_RUN_FOR_GAP = 1 / 2
AHEAD_OF_RERUNS = 3 / 4

# A round that is within its gap stops this early, so that it is published by its limit.
CLOSING_PART = 0.02
LONGEST_CLOSING_SECONDS = 1.0
SHORTEST_RUN_SECONDS = 0.05


class Run(NamedTuple):
    """Steps that are solved side by side."""

    steps: Sequence[str]
    seconds: float | None = None  # None: until they are proven, or the clearing is stopped
    gap: Fraction = Fraction(0)  # they may end as soon as they are within it


class Schedule:
    def __init__(self, pool: Pool, max_gap: Fraction) -> None:
        self.pool = pool
        self._max_gap = max_gap
        time_limit = pool.model.round.terms.time_limit
        self._closing_seconds = min(LONGEST_CLOSING_SECONDS, CLOSING_PART * time_limit)

    @cached_property
    def gaps(self) -> dict[str, Fraction]:
        """Of the allocation, and of each winner's rerun."""
        pool = self.pool
        return {ALLOCATE: pool.gap()} | {rerun_step(each): pool.gap(each) for each in sorted(pool.winners)}

    @property
    def within_gap(self) -> bool:
        """Further solves cannot undo this: for a new winner, the old allocation is a good enough rerun."""
        return ALLOCATE in self.pool.solves and max(self.gaps.values()) <= self._max_gap

    def pending(self, seconds_left: float | None = None) -> list[str]:
        pool = self.pool
        if ALLOCATE not in pool.solves or pool.gap() > self._max_gap:
            return [ALLOCATE]
        is_closing = seconds_left is not None and seconds_left < self._closing_seconds + SHORTEST_RUN_SECONDS
        if self._max_gap and self.within_gap and is_closing:
            return []
        whole, reruns = self._unproven_whole, self._unproven_reruns
        if whole == [TIES] and not (self._max_gap and self._attempts(TIES)):
            return whole
        if not self._max_gap:
            return reruns
        if outside := [step for step in reruns if self.gaps[step] > self._max_gap]:
            return outside
        fewest = min(map(self._attempts, whole + reruns), default=0)
        if whole and self._attempts(whole[0]) == fewest:
            return whole
        return [step for step in reruns if self._attempts(step) == fewest]

    def next_run(self, steps: Sequence[str], budget: Budget) -> Run:
        """How to run the first of these pending steps, and those that can run beside it."""
        if not self._max_gap or budget.seconds_left is None:
            return Run(steps)
        step, left = steps[0], budget.seconds_left
        is_first = not self._attempts(step)
        is_rerun = step not in (ALLOCATE, TIES)
        # While the allocation is unproven, proving a rerun is worth less than any time spent on the former.
        tries_proof = is_first and (self.pool.proven or not is_rerun)
        if self.gaps.get(step, 0) > self._max_gap and not tries_proof:
            # Nothing settles without these, and a restart loses work. One pause lets the pool help them.
            return Run(steps, left * FIRST_RUN_FOR_GAP if is_first else left, self._max_gap)
        part = FIRST_ATTEMPT if is_first else 1
        if is_rerun:
            part /= math.ceil(len(self.pending()) / budget.lanes) or 1
        elif not is_first and self._unproven_reruns:
            part = AHEAD_OF_RERUNS
        return Run(steps[: budget.lanes], max(SHORTEST_RUN_SECONDS, (left - self._closing_seconds) * part))

    @property
    def _unproven_whole(self) -> list[str]:
        if not self.pool.proven:
            return [ALLOCATE]
        return [] if TIES in self.pool.solves and self.pool.ties_broken else [TIES]

    @cached_property
    def _unproven_reruns(self) -> list[str]:
        solves = self.pool.solves
        return [step for step, gap in self.gaps.items() if step != ALLOCATE and (gap or step not in solves)]

    def _attempts(self, step: str) -> int:
        solved = self.pool.solves.get(step)
        return solved.attempts if solved else 0
