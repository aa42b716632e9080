"""Solving a program part by part."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy
from auctionhouse.solver.presolve.aggregation import Aggregation
from auctionhouse.solver.presolve.components import Part, split
from auctionhouse.solver.presolve.wide_rows import without_wide_rows
from auctionhouse.solver.program import LARGEST, Mask, Program
from auctionhouse.solver.query import Answer, Budget, Query, Stopped
from auctionhouse.solver.search.methods import Engine, method_for

_TRIAL_SECONDS = 0.25
_FEWEST_MERGED = 100


class Decomposition:
    """A program split into independent parts, each prepared once for all the solves that follow."""

    def __init__(self, program: Program, allowed: Mask, engine: Engine) -> None:
        self._program = program
        self._engine: Engine = engine
        self._uncontested, parts = split(program, allowed)
        self._parts = [_PartSolver(part, engine) for part in parts]

    def maximise(self, query: Query, budget: Budget) -> Answer:
        if not self._covers(query.allowed):
            return Decomposition(self._program, query.allowed, self._engine).maximise(query, budget)
        chosen = self._uncontested & query.allowed
        value = bound = root_bound = self._program.value_of(chosen)
        ties_broken = True
        for solver, (answer, root) in zip(self._parts, self._answers(query, budget), strict=True):
            part = solver.part
            chosen[part.items] = answer.chosen
            value += part.scale.original(part.program.value_of(answer.chosen))
            bound += part.scale.original(answer.bound)
            root_bound += part.scale.original(root)
            ties_broken &= answer.ties_broken
        budget.statistics.root_bound = root_bound
        return Answer(chosen, bound, ties_broken and bound == value)

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        """With at most one item taken. All parts but one are maximised, and that one makes up the rest."""
        program = self._program
        allowed = taken | (allowed & ~program.same_jobs(taken))
        if not self._covers(allowed):
            return Decomposition(program, allowed, self._engine).find(allowed, taken, target, budget)
        chosen = self._uncontested & allowed
        last = next((solver for solver in self._parts if taken[solver.part.items].any()), None)
        if last is None:
            if (program.load(taken) > program.capacities + program.relief(allowed)).any():
                return None
            chosen |= taken  # it takes nothing that is scarce
            last = self._parts[-1] if self._parts else None
        for solver in self._parts:
            if solver is not last:
                query = _within(solver.part, Query(allowed, program.nothing))
                if not solver.is_enough(query, answer := solver.maximise(query, budget)):
                    raise Stopped
                chosen[solver.part.items] = answer.chosen
        if last is not None:
            items, needed = last.part.items, last.part.scale.at_least(target - program.value_of(chosen))
            if (found := last.method.find(allowed[items], taken[items], needed, budget)) is None:
                return None
            chosen[items] = found
        return chosen if program.value_of(chosen) >= target else None

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        chosen = self._uncontested.copy()
        for solver in self._parts:
            chosen[solver.part.items] = solver.break_ties(optimum[solver.part.items], budget)
        return chosen

    def _covers(self, allowed: Mask) -> bool:
        """False if a removed item leaves its place to another option, which was set aside."""
        removed = self._uncontested & ~allowed
        return not (self._program.has_options and (self._program.same_jobs(removed) & allowed).any())

    def _answers(self, query: Query, budget: Budget) -> list[tuple[Answer, int]]:
        """By part, with the bound at its root. The unproven ones take ever longer turns, so that one
        hard part cannot leave the others with no time at all."""
        queries = [_within(solver.part, query) for solver in self._parts]
        answers: dict[int, Answer] = {}
        roots: dict[int, int] = {}
        waiting, seconds = list(range(len(queries))), _TRIAL_SECONDS
        while waiting:
            for position in waiting.copy():
                solver, inner = self._parts[position], queries[position]
                budget.statistics.root_bound = None
                answer = solver.maximise(inner, budget.within(seconds) if len(waiting) > 1 else budget)
                answers[position] = answer
                roots.setdefault(position, budget.statistics.root_bound or answer.bound)
                queries[position] = replace(inner, start=answer.chosen, ceiling=answer.bound)
                if solver.is_enough(inner, answer) or budget.stop.reached:
                    waiting.remove(position)
            seconds *= 4
        return [(answers[position], roots[position]) for position in range(len(queries))]


def _within(part: Part, query: Query) -> Query:
    gap = query.gap if part.scale.base == 1 else Fraction(0)  # a smaller base distorts shares
    return Query(query.allowed[part.items], query.start[part.items], gap=gap, watch_ties=query.watch_ties)


class _PartSolver:
    def __init__(self, part: Part, engine: Engine) -> None:
        self.part, self._program = part, part.program
        self._engine: Engine = engine
        self.method = method_for(part.program, engine)
        self._whole: Answer | None = None  # kept for the reruns that leave this part alone

    def is_enough(self, query: Query, answer: Answer) -> bool:
        return answer.bound <= query.tolerated(self._program.value_of(answer.chosen))

    def maximise(self, query: Query, budget: Budget) -> Answer:
        program, is_whole = self._program, query.allowed.all()
        if is_whole and self._whole is not None:
            return self._whole
        if not is_whole and self._shrinks_much(query.allowed) and not budget.stop.reached:
            return Decomposition(program, query.allowed, self._engine).maximise(query, budget)
        relaxed = self._maximise_blocks(query, budget) or self._maximise_merged(query, budget)
        if relaxed is not None and program.fits(relaxed.chosen):
            answer = relaxed
        else:
            ceiling = min(query.ceiling, relaxed.bound) if relaxed else query.ceiling
            answer = self.method.maximise(replace(query, ceiling=ceiling), budget)
        if is_whole and answer.bound == program.value_of(answer.chosen):
            self._whole = answer
        return replace(answer, bound=min(answer.bound, query.ceiling))

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        if self._whole is not None and self._whole.ties_broken:
            return self._whole.chosen
        # If the relaxation is worth no more, it has every optimum. Its first one wins, provided it fits.
        relaxed = self._maximise_blocks(Query(self._program.everything, optimum), budget)
        if self._blocks and relaxed and relaxed.bound == self._program.value_of(optimum):
            first = self._blocks[1].break_ties(optimum, budget)
            if self._program.fits(first):
                return first
        return self.method.break_ties(optimum, budget)

    def _shrinks_much(self, allowed: Mask) -> bool:
        """Whether so few constraints can still bind that a new start pays."""
        program = self._program
        binding = program.load(allowed) > program.capacities
        return program.is_knapsack and int(binding.sum()) <= max(1, len(binding) // 2)

    def _maximise_blocks(self, query: Query, budget: Budget) -> Answer | None:
        """Tight quotas can leave the wide rows slack, and each block is then solved on its own.

        The answer is that of the relaxation, so it may not fit. None if it is unlikely to.
        """
        if (
            budget.stop.reached
            or self._blocks is None
            or not self._program.fits(greedy(self._blocks[0], query.allowed))
        ):
            return None
        return self._blocks[1].maximise(query, budget)

    def _maximise_merged(self, query: Query, budget: Budget) -> Answer | None:
        """None unless merging linked items leaves a much smaller program."""
        program = self._program
        if self._engine != "auto" or program.is_knapsack or program.size < _FEWEST_MERGED:
            return None
        if program.row_sums(np.abs(program.amounts)).max() >= LARGEST:
            return None
        aggregation = Aggregation.of(program, query.allowed)
        merged = aggregation.program
        if 4 * merged.size > 3 * np.count_nonzero(query.allowed):
            return None
        inner = Query(merged.everything, merged.nothing, gap=query.gap)
        answer = Decomposition(merged, merged.everything, "auto").maximise(inner, budget)
        return Answer(
            max(query.start, aggregation.expanded(answer.chosen), key=program.value_of), answer.bound
        )

    @cached_property
    def _blocks(self) -> tuple[Program, Decomposition] | None:
        if self._engine != "auto" or not self._program.is_knapsack:
            return None
        relaxed = without_wide_rows(self._program)
        return None if relaxed is None else (relaxed, Decomposition(relaxed, relaxed.everything, "auto"))
