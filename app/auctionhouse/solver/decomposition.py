"""Solving a program part by part."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy
from auctionhouse.solver.presolve.aggregation import Aggregation
from auctionhouse.solver.presolve.components import Part, split
from auctionhouse.solver.presolve.wide_rows import without_wide_rows
from auctionhouse.solver.program import LARGEST, Mask, Program
from auctionhouse.solver.query import Answer, Budget, Query, Stopped
from auctionhouse.solver.search.methods import method_for, suits_a_tree
from auctionhouse.solver.tuning import Engine, Tuning


class Decomposition:
    """A program split into independent parts, each prepared once for all the solves that follow."""

    def __init__(self, program: Program, allowed: Mask, engine: Engine, tuning: Tuning) -> None:
        self._program, self._tuning = program, tuning
        self._engine: Engine = engine
        self.uncontested, parts = split(program, allowed, rescale=tuning.search == "auto")
        self.parts = [PartSolver(part, engine, tuning) for part in parts]

    def maximise(self, query: Query, budget: Budget) -> Answer:
        """One part after the other, the smallest first."""
        if not self.covers(query.allowed):
            return self._narrowed(query.allowed).maximise(query, budget)
        chosen = self.uncontested & query.allowed
        value = bound = root_bound = self._program.value_of(chosen)
        ties_broken = True
        values_at_start = self._program.values * query.start
        start_values = [int(values_at_start[solver.part.items].sum()) for solver in self.parts]
        for place, solver in enumerate(self.parts):
            part = solver.part
            inner = Query(query.allowed[part.items], query.start[part.items], watch_ties=query.watch_ties)
            # Each part gets a share of what the bound may lie above the starts, and passes on what it leaves.
            if query.low_enough > bound:
                slack = query.low_enough - bound - sum(start_values[place:])
                low_enough = start_values[place] + slack // (len(self.parts) - place)
                inner = replace(inner, low_enough=part.scale.at_most(low_enough))
            answer = solver.maximise(inner, budget)
            chosen[part.items] = answer.chosen
            value += part.scale.original(part.program.value_of(answer.chosen))
            bound += part.scale.original(answer.bound)
            root_bound += part.scale.original(
                answer.bound if answer.root_bound is None else answer.root_bound
            )
            ties_broken &= answer.ties_broken
        return Answer(chosen, bound, ties_broken and bound == value, root_bound)

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        """With at most one item taken. All parts but one are maximised, and that one makes up the rest."""
        program = self._program
        allowed = taken | (allowed & ~program.same_jobs(taken))
        if not self.covers(allowed):
            return self._narrowed(allowed).find(allowed, taken, target, budget)
        chosen = self.uncontested & allowed
        last = next((solver for solver in self.parts if taken[solver.part.items].any()), None)
        if last is None:
            if (program.load(taken) > program.capacities + program.relief(allowed)).any():
                return None
            chosen |= taken  # it takes nothing that is scarce
            last = self.parts[-1] if self.parts else None
        for solver in self.parts:
            if solver is not last:
                part = solver.part
                answer = solver.maximise(Query(allowed[part.items], part.program.nothing), budget)
                if answer.bound > part.program.value_of(answer.chosen):
                    raise Stopped
                chosen[part.items] = answer.chosen
        if last is not None:
            items, needed = last.part.items, last.part.scale.at_least(target - program.value_of(chosen))
            if (found := last.method.find(allowed[items], taken[items], needed, budget)) is None:
                return None
            chosen[items] = found
        return chosen if program.value_of(chosen) >= target else None

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        chosen = self.uncontested.copy()
        for solver in self.parts:
            chosen[solver.part.items] = solver.break_ties(optimum[solver.part.items], budget)
        return chosen

    def covers(self, allowed: Mask) -> bool:
        """False if a removed item leaves its place to another option, which was set aside."""
        removed = self.uncontested & ~allowed
        return not (self._program.has_options and (self._program.same_jobs(removed) & allowed).any())

    def _narrowed(self, allowed: Mask) -> "Decomposition":
        return Decomposition(self._program, allowed, self._engine, self._tuning)


class PartSolver:
    def __init__(self, part: Part, engine: Engine, tuning: Tuning) -> None:
        self.part, self._program, self.tuning = part, part.program, tuning
        self.engine: Engine = engine
        self.method = method_for(part.program, engine, tuning)
        self._whole: Answer | None = None  # kept for the reruns that leave this part alone

    @property
    def suits_a_tree(self) -> bool:
        return self.engine == "cpsat" or suits_a_tree(self._program, self.tuning)

    def maximise(self, query: Query, budget: Budget) -> Answer:
        program, is_whole = self._program, query.allowed.all()
        if is_whole and self._whole is not None:
            return self._whole
        if not is_whole and self._shrinks_much(query.allowed) and not budget.stop.reached:
            return Decomposition(program, query.allowed, self.engine, self.tuning).maximise(query, budget)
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
        if self.engine != "auto" or program.is_knapsack or program.size < self.tuning.fewest_items_to_merge:
            return None
        if program.largest_load >= LARGEST:
            return None
        aggregation = Aggregation.of(program, query.allowed)
        merged = aggregation.program
        if 4 * merged.size > 3 * np.count_nonzero(query.allowed):
            return None
        decomposition = Decomposition(merged, merged.everything, "auto", self.tuning)
        inner = Query(merged.everything, merged.nothing)
        if len(decomposition.parts) == 1:  # without a start, several parts could not share the slack fairly
            inner = replace(inner, low_enough=query.low_enough)
        answer = decomposition.maximise(inner, budget)
        best = max(query.start, aggregation.expanded(answer.chosen), key=program.value_of)
        return Answer(best, answer.bound, root_bound=answer.root_bound)

    @cached_property
    def _blocks(self) -> tuple[Program, Decomposition] | None:
        if self.engine != "auto" or not self._program.is_knapsack:
            return None
        relaxed = without_wide_rows(self._program)
        return (
            None
            if relaxed is None
            else (relaxed, Decomposition(relaxed, relaxed.everything, "auto", self.tuning))
        )
