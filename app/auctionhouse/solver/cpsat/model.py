"""A part as a CP-SAT model that stays exact at any magnitude."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.sat.python import cp_model

from auctionhouse.errors import ClearingFault
from auctionhouse.solver.presolve.identical_jobs import identical_jobs
from auctionhouse.solver.program import Ints, Mask, Program
from auctionhouse.solver.stop import Stop

_POLL_SECONDS = 0.01
# Presolve in OR-Tools 9.15 loses optima once coefficients are large, and calls the rest optimal.
_SAFE_FOR_PRESOLVE = 2**31
_LARGEST_SUM = 2**61
_DIGIT = 2**31

_weighted_sum = cp_model.LinearExpr.weighted_sum


class Model:
    """One variable for each option of each kind of job, which counts the copies that take it."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._model, self._solver = cp_model.CpModel(), cp_model.CpSolver()
        self._kinds = identical_jobs(program)
        self._members: list[Ints] = []
        self._counts: list[cp_model.IntVar] = []
        for kind in self._kinds:
            counts = [self._add_count(members) for members in kind.T]
            if len(counts) > 1:
                self._model.add(cp_model.LinearExpr.sum(counts) <= len(kind))
        firsts = [int(members[0]) for members in self._members]
        self._values: list[int] = program.values[firsts].tolist()
        rows: list[dict[int, int]] = [{} for _ in program.capacities]
        for variable, item in enumerate(firsts):
            for row, amount in program.bundles[item]:
                rows[row][variable] = amount
        for weights, capacity in zip(rows, program.capacities.tolist(), strict=True):
            self._limit(weights, capacity)

    def _add_count(self, members: Ints) -> cp_model.IntVar:
        self._members.append(members)
        self._counts.append(self._model.new_int_var(0, len(members), ""))
        return self._counts[-1]

    def _limit(self, weights: dict[int, int], limit: int) -> None:
        """A weighted sum of the counts is at most `limit`. One that could overflow is added in two digits."""
        counts = [self._counts[variable] for variable in weights]
        size = sum(abs(weight) * len(self._members[variable]) for variable, weight in weights.items())
        if size >= _SAFE_FOR_PRESOLVE:
            self._solver.parameters.cp_model_presolve = False
        if size < _LARGEST_SUM:
            self._model.add(_weighted_sum(counts, list(weights.values())) <= limit)
            return
        high, low = zip(*(divmod(weight, _DIGIT) for weight in weights.values()), strict=True)
        carry = self._model.new_int_var(0, self._program.size, "")
        self._model.add(_weighted_sum(counts, low) - _DIGIT * carry <= limit % _DIGIT)
        self._model.add(_weighted_sum(counts, high) + carry <= limit // _DIGIT)

    def require_value(self, target: int) -> None:
        """Any set that is worth the target will do. The objective only guides the search."""
        self._limit({variable: -value for variable, value in enumerate(self._values)}, -target)
        self._solver.parameters.stop_after_first_solution = True
        self.maximise()

    def maximise(self) -> None:
        total = int(np.abs(self._program.values).sum())
        if total >= _SAFE_FOR_PRESOLVE:
            self._solver.parameters.cp_model_presolve = False
        terms: list[cp_model.IntVar] = list(self._counts)
        weights = list(self._values)
        self._offset = 0
        if total >= _LARGEST_SUM:  # count what one variable leaves out, which keeps the sum under 2^62
            top = weights.index(max(weights, key=abs))
            copies = len(self._members[top])
            terms[top] = self._model.new_int_var(-1, copies - 1, "")
            self._model.add(terms[top] == self._counts[top] - 1)
            self._offset = weights[top]
        self._model.maximize(_weighted_sum(terms, weights))

    def require_other_counts(self, chosen: Mask) -> None:
        """Some option is taken by more copies than in `chosen`."""
        exceeded = []
        for members, count in zip(self._members, self._counts, strict=True):
            inside = int(chosen[members].sum())
            if inside == 0 and len(members) == 1:
                exceeded.append(count)
            elif inside < len(members):
                exceeded.append(self._model.new_bool_var(""))
                self._model.add(count > inside).only_enforce_if(exceeded[-1])
        self._model.add_bool_or(exceeded)

    def solve(self, stop: Stop, threads: int) -> cp_model.CpSolverStatus:
        """Solve in a thread of its own, so that this one can watch for `stop` and Ctrl-C."""
        parameters = self._solver.parameters
        parameters.num_workers = threads
        parameters.absolute_gap_limit = 0  # the default compares floats
        parameters.catch_sigint_signal = False
        # With few threads, the default never runs the strongest relaxation, which these problems need.
        parameters.linearization_level = 2
        parameters.extra_subsolvers.append("max_lp")
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(self._solver.solve, self._model)
            try:
                while not stop.reached and not wait([future], _POLL_SECONDS).done:
                    pass
            finally:
                while not future.done():
                    self._solver.stop_search()
                    wait([future], _POLL_SECONDS)
        if future.result() == cp_model.MODEL_INVALID:
            raise ClearingFault("CP-SAT refused the model")
        return future.result()

    def chosen(self) -> Mask:
        chosen, counts = self._program.nothing, iter(self._counts)
        for kind in self._kinds:
            options = [
                option for option in range(kind.shape[1]) for _ in range(self._solver.value(next(counts)))
            ]
            chosen[kind[range(len(options)), options]] = True
        if not self._program.fits(chosen):
            raise ClearingFault("a solution from CP-SAT does not fit")
        return chosen

    def bound(self) -> int:
        """CP-SAT reports its bound as a float, so this rounds it outward."""
        bound = self._solver.best_objective_bound
        return math.floor(bound + 1e-12 * abs(bound)) + self._offset

    @property
    def nodes(self) -> int:
        return int(self._solver.num_branches)
