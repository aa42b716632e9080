"""OR-Tools CP-SAT as an engine, for parts with every item allowed. Its answers are rechecked in integers."""

import numpy as np
from ortools.sat.python.cp_model import FEASIBLE, INFEASIBLE, OPTIMAL

from auctionhouse.errors import ClearingFault
from auctionhouse.solver.cpsat.model import Model
from auctionhouse.solver.heuristics.greedy import estimate, greedy
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.query import Answer, Query
from auctionhouse.solver.thread_pool import Effort

_MOST_RIVALS = 4


def maximise(problem: Problem, query: Query, effort: Effort) -> Answer:
    model = Model(problem)
    model.maximise(query.floor, query.ceiling)
    status = model.solve(effort.stop, effort.threads)
    known = problem.value_of(query.start)
    if status == INFEASIBLE and known < query.floor:
        return Answer(query.start, query.floor - 1)
    found = model.chosen() if status in (OPTIMAL, FEASIBLE) else query.start
    value = problem.value_of(found)
    if status == INFEASIBLE or (status == OPTIMAL and value < known):
        raise ClearingFault("CP-SAT missed a known solution")
    if status == OPTIMAL or value == query.ceiling:
        return Answer(found, value)
    bound = estimate(problem, query).bound
    best = max(query.start, found, greedy(problem, query.allowed), key=problem.value_of)
    return Answer(best, min(bound, model.bound()) if status == FEASIBLE else bound)


def tie_candidates(problem: Problem, optimum: Mask, effort: Effort) -> Mask | None:
    """Items outside which the tie rule's choice has none, or None if stopped.

    That takes one solve if the optimum is unique but for twins.
    """
    candidates, value = optimum, problem.value_of(optimum)
    for attempt in range(_MOST_RIVALS):
        model = Model(problem)
        if attempt == 0:
            candidates = model.with_first_twins(optimum)
        model.require_outside(candidates)
        model.maximise(value, value)
        status = model.solve(effort.stop, effort.threads)
        if status == INFEASIBLE:
            return candidates
        if status not in (OPTIMAL, FEASIBLE):
            return None
        candidates = candidates | model.chosen()
    return np.ones_like(optimum)
