"""Quick upper bounds on what a coalition can offer, from the resource prices of the linear relaxation."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from auctionhouse.market.model import Allocation, Model

# Far above the rounding error of a sum of a million floats.
MARGIN = 1e-9
# A relaxation that takes part of a job this large, as a share of a capacity, says little. It is split in two.
LARGE_LOAD = 0.1
MOST_SPLITS = 4


class Estimate(NamedTuple):
    """In one case, no coalition reaches more than `rent` plus the `profits` of its members."""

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
        self._loads = np.minimum(problem.amounts / np.maximum(problem.capacities, 1)[problem.rows], 1)
        large = (self._loads >= LARGE_LOAD) & (problem.rows < len(model.round.terms.resources))
        self._large_items = list(
            dict.fromkeys(problem.items[large][np.argsort(-self._loads[large])].tolist())
        )

        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._lp.SetSolverSpecificParametersAsString("use_dual_simplex: true use_preprocessing: false")
        self._shares = [self._lp.NumVar(0, float(fits), "") for fits in self._fitting.tolist()]
        self._absent: frozenset[int] = frozenset()
        self._limits = [self._lp.Constraint(-math.inf, 1) for _ in problem.capacities]
        entries = zip(problem.items.tolist(), problem.rows.tolist(), self._loads.tolist(), strict=True)
        for item, row, load in entries:
            self._limits[row].SetCoefficient(self._shares[item], load)
        objective = self._lp.Objective()
        objective.SetMaximization()
        for share, value in zip(self._shares, model.values, strict=True):
            objective.SetCoefficient(share, value / self._unit)

    def estimates(self, absent: frozenset[int]) -> list[Estimate]:
        """Cases that together cover every coalition without the `absent` bidders."""
        for bidder in absent ^ self._absent:
            for item in self._model.items_of[bidder]:
                self._shares[item].SetUb(float(bidder not in absent and self._fitting[item]))
        self._absent = absent
        return list(self._cases(taken=(), refused=()))

    def _cases(self, taken: Allocation, refused: Allocation) -> Iterator[Estimate]:
        if not self._model.fits(taken):
            return
        rents = np.zeros(len(self._limits))  # the price of all of each resource
        split = None
        if self._lp.Solve() == pywraplp.Solver.OPTIMAL:
            rents = np.array([max(0.0, limit.dual_value()) for limit in self._limits]) * self._unit
            in_part = (
                item for item in self._large_items if 1e-4 < self._shares[item].solution_value() < 1 - 1e-4
            )
            split = next(in_part, None)
        if split is None or len(taken + refused) == MOST_SPLITS:
            yield self._estimate(rents, list(taken), list(refused))
            return
        self._shares[split].SetBounds(1, 1)
        yield from self._cases((*taken, split), refused)
        self._shares[split].SetBounds(0, 0)
        yield from self._cases(taken, (*refused, split))
        self._shares[split].SetBounds(0, 1)

    def _estimate(self, rents: NDArray[np.float64], taken: list[int], refused: list[int]) -> Estimate:
        problem = self._problem
        charges = np.bincount(problem.items, self._loads * rents[problem.rows], problem.size)
        margins = problem.values * (1 + MARGIN) - charges * (1 - MARGIN)
        rent = _above(rents.sum()) + sum(map(math.ceil, margins[taken]))
        margins[taken + refused] = 0
        profits = np.bincount(self._model.owners, np.maximum(margins, 0) * self._fitting)
        return Estimate(rent, [_above(profit) for profit in profits])


def _above(amount: float) -> int:
    return math.ceil(amount * (1 + MARGIN))
