"""OR-Tools CP-SAT as an engine."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.sat.python import cp_model

from auctionhouse.errors import ClearingFault
from auctionhouse.solver.problem import Mask, Problem
from auctionhouse.solver.stop import Stop


def _model(problem: Problem) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in range(problem.size)]
    for row, capacity in enumerate(problem.capacities.tolist()):
        entries = problem.rows == row
        terms = [x[item] for item in problem.items[entries]]
        model.add(cp_model.LinearExpr.weighted_sum(terms, problem.amounts[entries].tolist()) <= capacity)
    return model, x


def _run(model: cp_model.CpModel, stop: Stop, threads: int) -> tuple[cp_model.CpSolver, object]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solver.solve, model)
        try:
            while not wait([future], 0.02).done and not stop.reached:
                pass
        finally:
            while not future.done():
                solver.stop_search()
                wait([future], 0.005)
    if future.result() == cp_model.MODEL_INVALID:
        raise ClearingFault("CP-SAT refused the model")
    return solver, future.result()


def maximise(problem: Problem, allowed: Mask, start: Mask, stop: Stop, threads: int) -> tuple[Mask, int]:
    model, x = _model(problem)
    for item in np.flatnonzero(~allowed):
        model.add(x[item] == 0)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, problem.values.tolist()))
    solver, status = _run(model, stop, threads)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found = np.array([solver.value(variable) for variable in x], np.bool_)
        start = max(found, start, key=problem.value_of)
    return start, problem.value_of(start if status == cp_model.OPTIMAL else allowed)


def first_optimum(problem: Problem, best: Mask, stop: Stop, threads: int) -> Mask | None:
    while True:
        model, x = _model(problem)
        value = cp_model.LinearExpr.weighted_sum(x, problem.values.tolist())
        model.add(value >= problem.value_of(best))
        for item in range(problem.size):
            if best[item]:
                model.add_bool_or([x[item], *(x[other] for other in np.flatnonzero(~best[:item]))])
        model.add_bool_or([x[item] for item in np.flatnonzero(~best)])
        model.maximize(value)
        solver, status = _run(model, stop, threads)
        if status == cp_model.INFEASIBLE:
            return best
        if status != cp_model.OPTIMAL:
            return None
        best = np.array([solver.value(variable) for variable in x], np.bool_)
