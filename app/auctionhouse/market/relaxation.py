"""Quick upper bounds on what a coalition can offer, from the resource prices of the linear relaxation."""

import math
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from auctionhouse.market.model import Model

# Far above the rounding error of a sum of a million floats.
MARGIN = 1e-9


class Estimate(NamedTuple):
    """No coalition reaches more than `rent` plus the `profits` of its members."""

    rent: int
    profits: list[int]


class Relaxation:
    """GLOP only proposes prices. Any that are not negative give a true bound, so errors cost only time."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._problem = problem = model.problem
        self._fitting = np.ones(problem.size, np.bool_)
        self._fitting[problem.items[problem.amounts > problem.capacities[problem.rows]]] = False
        self._unit = max(1, *model.values)
        self._capacities = np.maximum(problem.capacities, 1)
        self._loads = np.minimum(problem.amounts / self._capacities[problem.rows], 1)

        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._lp.SetSolverSpecificParametersAsString("use_dual_simplex: true use_preprocessing: false")
        self._shares = [self._lp.NumVar(0, 1, "") for _ in model.values]
        self._limits = [self._lp.Constraint(-math.inf, 1) for _ in problem.capacities]
        entries = zip(problem.items.tolist(), problem.rows.tolist(), self._loads.tolist(), strict=True)
        for item, row, load in entries:
            self._limits[row].SetCoefficient(self._shares[item], load)
        objective = self._lp.Objective()
        objective.SetMaximization()
        for share, value in zip(self._shares, model.values, strict=True):
            objective.SetCoefficient(share, value / self._unit)

    def estimate(self, absent: frozenset[int]) -> Estimate:
        """It holds for every coalition, and is tightest for that of all bidders but `absent`."""
        problem = self._problem
        for share, owner, fits in zip(self._shares, self._model.owners, self._fitting.tolist(), strict=True):
            share.SetUb(float(fits and owner not in absent))
        rents = np.zeros(len(self._limits))  # the price of all of each resource
        if self._lp.Solve() == pywraplp.Solver.OPTIMAL:
            rents = np.array([max(0.0, limit.dual_value()) for limit in self._limits]) * self._unit
        charges = np.bincount(problem.items, self._loads * rents[problem.rows], problem.size)
        margins = np.maximum(problem.values * (1 + MARGIN) - charges * (1 - MARGIN), 0) * self._fitting
        profits = np.bincount(self._model.owners, margins)
        return Estimate(_above(rents.sum()), [_above(profit) for profit in profits])


def _above(amount: float) -> int:
    return math.ceil(amount * (1 + MARGIN))
