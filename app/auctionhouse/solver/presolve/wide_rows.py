"""Quotas give a part a shape of its own: a small block for each bidder, tied together by a few wide rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy
from auctionhouse.solver.presolve.components import Part, with_count_limits, without_wide_rows
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.thread_pool import Effort

if TYPE_CHECKING:
    from auctionhouse.solver.decomposition import Plan

_MOST_COUNTED = 24
_COUNTING_SECONDS = 0.02


@dataclass(frozen=True, repr=False)
class Blocks:
    problem: Problem
    relaxed: Problem  # without the wide rows
    plan: "Plan"  # of the relaxed problem
    plan_for: Callable[[Problem], "Plan"]

    @classmethod
    def of(cls, problem: Problem, plan_for: Callable[[Problem], "Plan"]) -> Self | None:
        """None unless the problem falls apart without its wide rows."""
        relaxed = without_wide_rows(problem)
        if len(relaxed.amounts) in (0, len(problem.amounts)):
            return None
        plan = plan_for(relaxed)
        falls_apart = plan.parts and 4 * plan.parts[-1].part.problem.size <= 3 * problem.size
        return cls(problem, relaxed, plan, plan_for) if falls_apart else None

    def maximise(self, query: Query, effort: Effort) -> Answer | None:
        """Tight quotas can leave the wide rows slack, and each block is then solved on its own.

        The answer is that of the relaxation, so it may not fit. None if it is unlikely to.
        """
        if not (self.plan.covers(query.allowed) and self.problem.fits(greedy(self.relaxed, query.allowed))):
            return None
        return self.plan.maximise(Query(query.allowed, query.start, watch_ties=query.watch_ties), effort)

    def break_ties(self, optimum: Mask, effort: Effort) -> Mask | None:
        """If the relaxation is worth no more, it has every optimum. Its first one wins, provided it fits."""
        relaxed = self.maximise(Query(self.problem.everything, optimum), effort)
        if relaxed is None or relaxed.bound != self.problem.value_of(optimum):
            return None
        first = self.plan.break_ties(optimum, effort)
        return first if first is not None and self.problem.fits(first) else None

    def counted(self, effort: Effort) -> Problem:
        """The same solutions, with the most jobs that each block can hold as a constraint.

        Otherwise a relaxation gains part of a job in every block.
        """
        if len(self.plan.parts) > _MOST_COUNTED:
            return self.problem
        limits = [(each.part.items, self._most_jobs(each.part, effort)) for each in self.plan.parts]
        return with_count_limits(self.problem, limits)

    def _most_jobs(self, block: Part, effort: Effort) -> int:
        counting = replace(block.problem, values=np.ones_like(block.problem.values))
        query = Query(counting.everything, ~counting.everything)
        return self.plan_for(counting).maximise(query, effort.within(_COUNTING_SECONDS)).bound
