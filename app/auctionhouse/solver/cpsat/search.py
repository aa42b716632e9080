"""OR-Tools CP-SAT as a method. Its answers are rechecked in integers."""

import numpy as np
from ortools.sat.python.cp_model import FEASIBLE, INFEASIBLE, OPTIMAL

from auctionhouse.errors import ClearingFault
from auctionhouse.solver.cpsat.model import Model
from auctionhouse.solver.heuristics.greedy import estimate, greedy
from auctionhouse.solver.presolve.identical_jobs import repeated_jobs
from auctionhouse.solver.program import Mask, Program
from auctionhouse.solver.query import Answer, Budget, Query, Stopped, ask_for_bound
from auctionhouse.solver.search.tie_rule import TieRule

_MOST_RIVALS = 4


class CpSat:
    def __init__(self, program: Program) -> None:
        self._program = program

    def maximise(self, query: Query, budget: Budget) -> Answer:
        program = self._program
        if query.low_enough > program.value_of(query.start):
            return ask_for_bound(self, query, budget)
        model = Model(program.restricted(query.allowed, program.nothing))
        model.maximise()
        status = _solve(model, budget)
        found = _among(query.allowed, model.chosen()) if status in (OPTIMAL, FEASIBLE) else query.start
        value = program.value_of(found)
        proven = status == OPTIMAL
        if status == INFEASIBLE or (proven and value < program.value_of(query.start)):
            raise ClearingFault("CP-SAT missed a known solution")
        if proven or value == query.ceiling:
            return Answer(found, value)
        bound = estimate(program, query).bound
        best = max(query.start, found, greedy(program, query.allowed), key=program.value_of)
        return Answer(best, min(bound, model.bound()) if status in (OPTIMAL, FEASIBLE) else bound)

    def find(self, allowed: Mask, taken: Mask, target: int, budget: Budget) -> Mask | None:
        program = self._program
        free = allowed & ~program.same_jobs(taken)
        if (program.load(taken) - program.relief(free) > program.capacities).any():
            return None
        model = Model(program.restricted(free, taken))
        model.require_value(target - program.value_of(taken))
        return taken | _among(free, model.chosen()) if _has_solution(model, budget) else None

    def break_ties(self, optimum: Mask, budget: Budget) -> Mask:
        value = self._program.value_of(optimum)
        return TieRule(self._program).first_optimum(
            optimum,
            self._tie_candidates(optimum, budget),
            lambda allowed, taken: self.find(allowed, taken, value, budget),
        )

    def _tie_candidates(self, optimum: Mask, budget: Budget) -> Mask:
        """Items outside which no optimum has any. That takes one solve if it is unique but for copies."""
        program, candidates, copies = self._program, optimum.copy(), repeated_jobs(self._program)
        for _ in range(_MOST_RIVALS):
            for kind in copies:
                candidates[kind] = candidates[kind].any(axis=0)
            model = Model(program)
            model.require_other_counts(candidates)
            model.require_value(program.value_of(optimum))
            if not _has_solution(model, budget):
                return candidates
            candidates |= model.chosen()
        return program.everything


def _solve(model: Model, budget: Budget) -> object:
    budget.pool.start_threads()
    with budget.statistics.phase("CP-SAT"):
        status = model.solve(budget.stop, budget.threads)
    budget.statistics.nodes += model.nodes
    return status


def _has_solution(model: Model, budget: Budget) -> bool:
    if budget.stop.reached or (status := _solve(model, budget)) not in (OPTIMAL, FEASIBLE, INFEASIBLE):
        raise Stopped
    return status != INFEASIBLE


def _among(items: Mask, chosen: Mask) -> Mask:
    whole = np.zeros_like(items)
    whole[items] = chosen
    return whole
