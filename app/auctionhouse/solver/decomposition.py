"""Solving a problem part by part."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from auctionhouse.solver.heuristics.greedy import estimate
from auctionhouse.solver.presolve.components import Part, split
from auctionhouse.solver.presolve.identical_jobs import Pooled
from auctionhouse.solver.presolve.wide_rows import Blocks
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.search.direct import solve_directly
from auctionhouse.solver.search.methods import Engine, Engines
from auctionhouse.solver.search.tie_rule import first_optimum
from auctionhouse.solver.thread_pool import Effort

_TRIAL_SECONDS = 0.25


class Plan:
    """A problem split into parts, each prepared once for all the solves that follow."""

    def __init__(self, problem: Problem, allowed: Mask, engine: Engine) -> None:
        self._uncontested, parts = split(problem, allowed)
        self.parts = [_PartPlan(part, engine) for part in parts]
        self._values, self._jobs, self._has_options = problem.values, problem.jobs, problem.has_options

    def covers(self, allowed: Mask) -> bool:
        """False if a removed item leaves its place to another option, which this plan has set aside."""
        removed = self._uncontested & ~allowed
        return not (self._has_options and np.isin(self._jobs[allowed], self._jobs[removed]).any())

    def maximise(self, query: Query, effort: Effort) -> Answer:
        chosen = self._uncontested & query.allowed
        value = bound = int(self._values @ chosen)
        ties_broken = True
        for plan, answer in zip(self.parts, self._trials(query, effort), strict=True):
            items, scale = plan.part.items, plan.part.scale
            if answer is None or not plan.is_proven(answer):
                inner = _within(plan.part, query)
                if plan is self.parts[-1]:  # the largest part has to make up what the others leave
                    floor = max(0, scale.at_least(query.floor - bound))
                    inner = replace(inner, floor=floor, ceiling=scale.at_most(query.ceiling - value))
                if answer is not None:
                    inner = replace(inner, start=answer.chosen, ceiling=min(inner.ceiling, answer.bound))
                answer = plan.maximise(inner, effort)
            chosen[items] = answer.chosen
            value += scale.original(plan.part.problem.value_of(answer.chosen))
            bound += scale.original(answer.bound)
            ties_broken &= answer.ties_broken
        return Answer(chosen, bound, ties_broken and bound == value)

    def _trials(self, query: Query, effort: Effort) -> list[Answer | None]:
        """A short try at each part, so that one hard part cannot leave the others with no time at all."""
        trials: list[Answer | None] = []
        all_proven = True
        for plan in self.parts:
            if plan is self.parts[-1] and all_proven:
                return [*trials, None]
            trials.append(answer := plan.maximise(_within(plan.part, query), effort.within(_TRIAL_SECONDS)))
            all_proven &= plan.is_proven(answer)
        return trials

    def break_ties(self, optimum: Mask, effort: Effort) -> Mask | None:
        chosen = self._uncontested.copy()
        for plan in self.parts:
            first = plan.break_ties(optimum[plan.part.items], effort)
            if first is None:
                return None
            chosen[plan.part.items] = first
        return chosen


def _within(part: Part, query: Query) -> Query:
    return Query(query.allowed[part.items], query.start[part.items], watch_ties=query.watch_ties)


class _PartPlan:
    def __init__(self, part: Part, engine: Engine) -> None:
        self.part, self._problem = part, part.problem
        self._engine: Engine = engine
        self._engines = Engines(part.problem, engine)
        self._whole: Answer | None = None  # kept for the reruns that leave this part alone

    def maximise(self, query: Query, effort: Effort) -> Answer:
        if not query.allowed.all():
            return self._with_removals(query, effort)
        if self._whole is not None and (self._whole.ties_broken or not query.watch_ties):
            return self._whole
        answer = self._solve(query, effort)
        if self.is_proven(answer):
            self._whole = answer
        return answer

    def is_proven(self, answer: Answer) -> bool:
        return answer.bound == self._problem.value_of(answer.chosen)

    def break_ties(self, optimum: Mask, effort: Effort) -> Mask | None:
        if self._direct is not None:
            return self._direct
        if self._whole is not None and self._whole.ties_broken:
            return self._whole.chosen
        if self._blocks and (first := self._blocks.break_ties(optimum, effort)) is not None:
            return first
        candidates = self._problem.everything
        if self._pooled is None:
            if (compared := self._engines.compare_optima(optimum, effort)) is None:
                return None
            optimum, candidates = compared
            if np.array_equal(optimum, candidates):
                return optimum
        return first_optimum(
            self._problem, optimum, candidates, lambda rest, query: self._replan(rest, query, effort)
        )

    def _with_removals(self, query: Query, effort: Effort) -> Answer:
        problem = self._problem
        if effort.stop.reached:
            return estimate(problem, query)
        if self._engines.kernel_only and self._pooled is None and self._direct is None:
            binding = problem.load(query.allowed) > problem.capacities
            if np.count_nonzero(binding) > max(1, len(binding) // 2):  # else a smaller problem pays
                return self._engines.maximise(query, effort)
        if (
            self._blocks
            and (relaxed := self._blocks.maximise(query, effort))
            and problem.fits(relaxed.chosen)
        ):
            return relaxed
        return self._replan(problem, query, effort)

    def _solve(self, query: Query, effort: Effort) -> Answer:
        problem = self._problem
        if self._direct is not None:
            return Answer(self._direct, problem.value_of(self._direct), ties_broken=True)
        if effort.stop.reached:
            return estimate(problem, query)
        if self._pooled is not None:
            answer = self._replan(self._pooled.problem, replace(query, watch_ties=False), effort)
            return Answer(self._pooled.deal(answer.chosen), answer.bound)
        if self._blocks is None:
            return self._engines.maximise(query, effort)
        if relaxed := self._blocks.maximise(query, effort):
            if problem.fits(relaxed.chosen):
                return relaxed
            query = replace(query, ceiling=min(query.ceiling, relaxed.bound))
        if query.floor:  # one of the tie rule's many short searches
            return self._engines.maximise(query, effort)
        return self._engines.on(self._blocks.counted(effort)).maximise(query, effort)

    @cached_property
    def _blocks(self) -> Blocks | None:
        if self._engine != "auto" or self._engines.kernel_only:
            return None
        return Blocks.of(self._problem, lambda problem: Plan(problem, problem.everything, "auto"))

    def _replan(self, problem: Problem, query: Query, effort: Effort) -> Answer:
        return Plan(problem, query.allowed, self._engine).maximise(query, effort)

    @cached_property
    def _direct(self) -> Mask | None:
        return solve_directly(self._problem) if self._engine == "auto" else None

    @cached_property
    def _pooled(self) -> Pooled | None:
        return Pooled.of(self._problem)
