"""Quick upper bounds on the welfare, from the dual prices of the linear relaxation."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from auctionhouse.market.model import Allocation, Model
from auctionhouse.solver import Stop

Floats = NDArray[np.float64]

# Far above the rounding error of a sum of a million floats.
MARGIN = 1e-9
# A relaxation that takes part of a job this large, as a share of a capacity, says little. It is split in two.
LARGE_LOAD = 0.1
MOST_SPLITS = 4
NOTHING_FITS = -(2**62)

# GLOP can cycle, and cannot be interrupted from Python. So it runs in short calls, each from the last basis.
CALL_SECONDS = 0.25
MOST_CALLS = 20
ITERATIONS_A_VARIABLE = 20
MOST_FAILURES = 3


class Estimate(NamedTuple):
    """In one case, no coalition reaches more than `rent` plus the `profits` of its members."""

    rent: int
    profits: list[int]


class Relaxation:
    """GLOP only proposes prices. Any that are not negative give a true bound, so errors cost only time.

    The priced rows are the capacities, each scaled to at most 1, and then the links.
    """

    def __init__(self, model: Model, stop: Stop) -> None:
        self._model, self._stop = model, stop
        self._ceilings = list(model.capacities)
        for hire in model.hires:
            self._ceilings[hire.constraint] += hire.step * hire.most
        self._scales = [max(1, ceiling) for ceiling in self._ceilings]
        self._limits = np.array(
            [capacity / scale for capacity, scale in zip(model.capacities, self._scales, strict=True)]
            + [0.0] * len(model.implications)
        )
        self._values = np.array(model.values, np.float64)
        self._unit = max(1.0, self._values.max(initial=0))
        self._jobs = np.array(model.jobs)
        self._job_owners = np.zeros(self._jobs.max() + 1, np.int64)
        self._job_owners[self._jobs] = model.owners
        self._fitting = np.array([self._may_fit((item,)) for item in range(len(model.values))])

        entries = np.array(list(self._entries())).reshape(-1, 3)
        self._items, self._rows = entries[:, :2].astype(np.int64).T
        self._loads = entries[:, 2]
        large = (self._loads >= LARGE_LOAD) & (self._rows < len(model.round.terms.capacities))
        self._large_items = list(dict.fromkeys(self._items[large][np.argsort(-self._loads[large])].tolist()))

        self._absent: frozenset[int] = frozenset()
        self._prices = np.zeros(len(self._limits))
        self._failures = 0
        self._build_program()

    def _entries(self) -> Iterator[tuple[int, int, float]]:
        """Item, row and coefficient."""
        for item, demand in enumerate(self._model.demands):
            for row, amount in demand.items() if self._fitting[item] else ():
                yield item, row, amount / self._scales[row]
        for row, (items, needs) in enumerate(self._model.implications, len(self._scales)):
            yield from ((item, row, 1.0) for item in set(items) - set(needs))
            yield from ((item, row, -1.0) for item in set(needs) - set(items))

    def _build_program(self) -> None:
        self._lp = lp = pywraplp.Solver.CreateSolver("GLOP")
        iterations = ITERATIONS_A_VARIABLE * (len(self._values) + len(self._limits))
        lp.SetSolverSpecificParametersAsString(
            f"use_dual_simplex: true use_preprocessing: false max_number_of_iterations: {iterations}"
        )
        lp.SetTimeLimit(math.ceil(1000 * CALL_SECONDS))
        self._shares = [lp.NumVar(0, float(fits), "") for fits in self._fitting.tolist()]
        self._constraints = [lp.Constraint(-math.inf, limit) for limit in self._limits.tolist()]
        entries = zip(self._items.tolist(), self._rows.tolist(), self._loads.tolist(), strict=True)
        for item, row, load in entries:
            if self._stop.reached:
                return
            self._constraints[row].SetCoefficient(self._shares[item], load)
        with_options = np.flatnonzero(np.bincount(self._jobs) > 1).tolist()
        one_option = {job: lp.Constraint(-math.inf, 1) for job in with_options}
        objective = lp.Objective()
        objective.SetMaximization()
        for share, value, job in zip(self._shares, self._model.values, self._model.jobs, strict=True):
            objective.SetCoefficient(share, value / self._unit)
            if job in one_option:
                one_option[job].SetCoefficient(share, 1)
        for hire in self._model.hires:
            hired = lp.NumVar(0, hire.step * hire.most / self._scales[hire.constraint], "")
            self._constraints[hire.constraint].SetCoefficient(hired, -1)
            objective.SetCoefficient(
                hired, -hire.cost / hire.step * self._scales[hire.constraint] / self._unit
            )

    def estimates(self, absent: frozenset[int]) -> list[Estimate]:
        """Cases that together cover every coalition without the `absent` bidders."""
        for bidder in absent ^ self._absent:
            for item in self._model.items_of[bidder]:
                self._shares[item].SetUb(float(bidder not in absent and self._fitting[item]))
        self._absent = absent
        return list(self._cases((), (), self._prices))

    def bounds_with_each_item(self) -> list[int]:
        """By item: no solution that accepts it is worth more."""
        prices = self._duals() if self._solve() else self._prices
        margins = self._margins(prices)
        profits = [_above(margin) for margin in self._best_options(margins)]
        most = self._rent(prices) + sum(profits)
        return [
            most - profits[job] + math.ceil(margin) if fits else NOTHING_FITS
            for job, margin, fits in zip(self._model.jobs, margins, self._fitting, strict=True)
        ]

    def _cases(self, taken: Allocation, refused: Allocation, prices: Floats) -> Iterator[Estimate]:
        """`prices` serve if GLOP gives none."""
        if not self._may_fit(taken):
            return
        split = None
        if self._solve():
            prices = self._duals()
            self._prices = self._prices if taken or refused else prices
            in_part = (
                item for item in self._large_items if 1e-4 < self._shares[item].solution_value() < 1 - 1e-4
            )
            split = next(in_part, None)
        if split is None or len(taken + refused) == MOST_SPLITS:
            yield self._estimate(prices, list(taken), list(refused))
            return
        self._shares[split].SetBounds(1, 1)
        yield from self._cases((*taken, split), refused, prices)
        self._shares[split].SetBounds(0, 0)
        yield from self._cases(taken, (*refused, split), prices)
        self._shares[split].SetBounds(0, 1)

    def _solve(self) -> bool:
        """Whether GLOP reached an optimum. After a few failures it is not asked again."""
        for _ in range(MOST_CALLS):
            if self._stop.reached or self._failures >= MOST_FAILURES:
                return False
            started, status = time.monotonic(), self._lp.Solve()
            if status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.INFEASIBLE):
                return bool(status == pywraplp.Solver.OPTIMAL)
            if time.monotonic() - started < CALL_SECONDS / 2:
                break
        self._failures += 1
        return False

    def _duals(self) -> Floats:
        duals = np.array([constraint.dual_value() for constraint in self._constraints]) * self._unit
        return np.where(np.isfinite(duals) & (duals > 0), duals, 0.0)

    def _may_fit(self, items: Allocation) -> bool:
        """With all that can be hired. Links are left aside, since further items may meet them."""
        demands = [self._model.demands[item] for item in items]
        return len({self._model.jobs[item] for item in items}) == len(items) and all(
            sum(demand.get(row, 0) for demand in demands) <= self._ceilings[row]
            for row in set().union(*demands)
        )

    def _margins(self, prices: Floats) -> Floats:
        """What each item is worth above its price, rounded up."""
        charges = self._loads * prices[self._rows]
        costs = np.bincount(self._items, charges - MARGIN * abs(charges), len(self._values))
        return self._values + MARGIN * abs(self._values) - costs

    def _rent(self, prices: Floats) -> int:
        """What the capacities are worth at these prices, with all that it pays to hire."""
        rent = _above(prices @ self._limits)
        for hire in self._model.hires:
            step_worth = prices[hire.constraint] * hire.step / self._scales[hire.constraint]
            rent += _above(hire.most * max(0.0, step_worth * (1 + MARGIN) - hire.cost * (1 - MARGIN)))
        return rent

    def _best_options(self, margins: Floats) -> Floats:
        """By job: the greatest margin of its items, or zero."""
        best = np.zeros(len(self._job_owners))
        np.maximum.at(best, self._jobs, margins * self._fitting)
        return best

    def _estimate(self, prices: Floats, taken: list[int], refused: list[int]) -> Estimate:
        margins = self._margins(prices)
        rent = self._rent(prices) + sum(map(math.ceil, margins[taken]))
        margins[refused] = 0
        best_options = self._best_options(margins)
        best_options[self._jobs[taken]] = 0
        return Estimate(rent, [_above(profit) for profit in np.bincount(self._job_owners, best_options)])


def _above(amount: float) -> int:
    return math.ceil(amount * (1 + MARGIN))
