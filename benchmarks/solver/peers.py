"""General solvers on the same model, at zero gap. Each imports its library only in its own process."""

from dataclasses import dataclass
from math import gcd
from typing import Self

from auctionhouse.market.model import Model


@dataclass(frozen=True)
class Program:
    """Maximise the values over whole numbers. A row is its variables, their weights and its limit.

    The items come first, and are 0 or 1. After them come the steps to hire, up to `most_steps`.
    """

    values: list[int]
    rows: list[tuple[list[int], list[int], int]]
    most_steps: tuple[int, ...] = ()

    @property
    def uppers(self) -> list[int]:
        return [1] * (len(self.values) - len(self.most_steps)) + list(self.most_steps)

    @classmethod
    def of(cls, model: Model) -> Self:
        """Common factors are divided out, so that no peer suffers from the scale of quantities."""
        columns: list[dict[int, int]] = [{} for _ in model.capacities]
        jobs: dict[int, list[int]] = {}
        for item, demand in enumerate(model.demands):
            jobs.setdefault(model.jobs[item], []).append(item)
            for row, amount in demand.items():
                columns[row][item] = amount
        for variable, hire in enumerate(model.hires, len(model.values)):
            columns[hire.constraint][variable] = -hire.step
        rows = [(items, [1] * len(items), 1) for items in jobs.values() if len(items) > 1]
        for items, needs in model.implications:
            rows.append(([*items, *needs], [1] * len(items) + [-1] * len(needs), 0))
        for amounts, capacity in zip(columns, model.capacities, strict=True):
            if factor := gcd(*amounts.values()):
                rows.append(
                    (list(amounts), [amount // factor for amount in amounts.values()], capacity // factor)
                )
        values = model.values + [-hire.cost for hire in model.hires]
        unit = gcd(*values) or 1
        return cls([value // unit for value in values], rows, tuple(hire.most for hire in model.hires))


Found = tuple[list[float], bool]  # the level of each variable, and whether that is proven optimal


class Cplex:
    """The free edition, which takes up to 1,000 variables."""

    package = "cplex"

    def __init__(self, program: Program, threads: int) -> None:
        import cplex

        self._model = model = cplex.Cplex()
        for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
            silence(None)
        model.parameters.threads.set(threads)
        model.parameters.mip.tolerances.mipgap.set(0)
        model.objective.set_sense(model.objective.sense.maximize)
        types = "".join("B" if upper == 1 else "I" for upper in program.uppers)
        model.variables.add(obj=program.values, ub=program.uppers, types=types)
        model.linear_constraints.add(
            lin_expr=[[items, weights] for items, weights, _ in program.rows],
            senses="L" * len(program.rows),
            rhs=[limit for _, _, limit in program.rows],
        )

    def solve(self, uppers: list[int], seconds: float) -> Found:
        self._model.variables.set_upper_bounds(list(enumerate(uppers)))
        self._model.parameters.timelimit.set(seconds)
        self._model.solve()
        solution = self._model.solution
        proven = solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance)
        return solution.get_values() if solution.is_primal_feasible() else [], proven


class Highs:
    package = "highspy"

    def __init__(self, program: Program, threads: int) -> None:
        import highspy

        self._model = model = highspy.Highs()
        self._optimal = highspy.HighsModelStatus.kOptimal
        model.silent()
        model.setOptionValue("threads", threads)
        model.setOptionValue("mip_rel_gap", 0.0)
        model.addIntegrals(len(program.values), obj=program.values, ub=program.uppers)
        model.setMaximize()
        for items, weights, limit in program.rows:
            model.addRow(-highspy.kHighsInf, limit, len(items), items, weights)

    def solve(self, uppers: list[int], seconds: float) -> Found:
        size = len(uppers)
        self._model.changeColsBounds(size, list(range(size)), [0] * size, uppers)
        self._model.setOptionValue("time_limit", float(seconds))
        self._model.run()
        solution = self._model.getSolution()
        return (
            solution.col_value if solution.value_valid else [],
            self._model.getModelStatus() == self._optimal,
        )


class Scip:
    """It always uses one thread."""

    package = "pyscipopt"

    def __init__(self, program: Program, threads: int) -> None:
        from pyscipopt import Model as ScipModel
        from pyscipopt import quicksum

        self._model = model = ScipModel()
        model.hideOutput()
        self._variables = [
            model.addVar(vtype="I", ub=upper, obj=value)
            for value, upper in zip(program.values, program.uppers, strict=True)
        ]
        model.setMaximize()
        for items, weights, limit in program.rows:
            terms = (weight * self._variables[item] for item, weight in zip(items, weights, strict=True))
            model.addCons(quicksum(terms) <= limit)

    def solve(self, uppers: list[int], seconds: float) -> Found:
        model = self._model
        model.freeTransform()
        for variable, upper in zip(self._variables, uppers, strict=False):
            model.chgVarUb(variable, upper)
        model.setParam("limits/time", seconds)
        model.optimize()
        levels = [model.getVal(variable) for variable in self._variables] if model.getNSols() else []
        return levels, model.getStatus() == "optimal"


class CpSat:
    package = "ortools"

    def __init__(self, program: Program, threads: int) -> None:
        from ortools.sat.python import cp_model

        self._model, self._solver = cp_model.CpModel(), cp_model.CpSolver()
        self._variables = [self._model.new_int_var(0, upper, "") for upper in program.uppers]
        weighted_sum = cp_model.LinearExpr.weighted_sum
        self._model.maximize(weighted_sum(self._variables, program.values))
        for items, weights, limit in program.rows:
            self._model.add(weighted_sum([self._variables[item] for item in items], weights) <= limit)
        self._solver.parameters.num_workers = threads
        self._solver.parameters.linearization_level = 2  # as the project's own CP-SAT engine has it

    def solve(self, uppers: list[int], seconds: float) -> Found:
        for variable, upper in zip(self._model.proto.variables, uppers, strict=False):
            variable.domain[1] = upper
        self._solver.parameters.max_time_in_seconds = seconds
        status = self._solver.status_name(self._solver.solve(self._model))
        levels = list(self._solver.response_proto.solution) if status in ("OPTIMAL", "FEASIBLE") else []
        return levels, status == "OPTIMAL"


PEERS = {"CPLEX": Cplex, "CP-SAT": CpSat, "HiGHS": Highs, "SCIP": Scip}
