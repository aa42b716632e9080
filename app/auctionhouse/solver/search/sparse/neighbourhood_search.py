"""Large neighbourhood search: short searches among a few jobs, while the others keep their choice."""

from functools import cached_property

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy_in_order
from auctionhouse.solver.heuristics.neighbourhoods import Kind, Neighbourhoods
from auctionhouse.solver.local_search.menu import Menu
from auctionhouse.solver.local_search.population import Population
from auctionhouse.solver.local_search.prices import Pricer
from auctionhouse.solver.program import Floats, Mask, Program
from auctionhouse.solver.query import Budget
from auctionhouse.solver.search.sparse.incumbent import Incumbent
from auctionhouse.solver.search.sparse.tree import EXHAUSTED, FOUND
from auctionhouse.solver.search.sparse.workspace import Workspaces

# A search may take longer, and so cover more jobs, the longer the best value has stood.
_LEAST_WORK, _MOST_WORK, _WIDENING = 1_000_000, 20_000_000, 0.01
_PYTHON_WORK = 100_000
_RUNS_PER_ANNEALING = 5
_PATIENCE = 30  # failed steps before it takes a worse solution from elsewhere
_CONCESSION = 1e-4  # of the best value, for each further one


class NeighbourhoodSearch:
    """Threads may step at once. They then overwrite each other's course, but never the incumbent."""

    def __init__(
        self, program: Program, workspaces: Workspaces, allowed: Mask, levels: Floats, best: Incumbent
    ) -> None:
        self._program, self._workspaces, self._best = program, workspaces, best
        self._allowed, self._dice = allowed, np.random.default_rng(next(workspaces.seeds))
        self._neighbourhoods = Neighbourhoods(program, allowed, self._dice)
        self._anneal_at = workspaces.tuning.work_between_annealings
        best.offer(greedy_in_order(program, allowed, -levels.round(6), -program.values))
        self._current, self._record = best.chosen, best.value
        self.work = self._work_at_record = self._failures = 0

    def step(self, levels: Floats, budget: Budget) -> None:
        """`levels` is the relaxation at the node where the proof now stands."""
        best, program = self._best, self._program
        self._failures += 1
        if best.value > self._record:
            self._current, self._record = best.chosen, best.value
            self._work_at_record, self._failures = self.work, 0
        if self.work > self._anneal_at and self._failures > _PATIENCE:
            self._anneal(budget)
        neighbourhood = self._neighbourhoods.around(self._current, levels)
        threshold = program.value_of(self._current) + 1
        if neighbourhood.kind is Kind.ROUNDED and self._failures > _PATIENCE:
            threshold = max(0, int(best.value * (1 - _CONCESSION * (self._failures - _PATIENCE))))
        limit = int(min(_MOST_WORK, _LEAST_WORK + _WIDENING * (self.work - self._work_at_record)))
        with self._workspaces.without_cuts() as space:
            space.open(space.form.subtree(neighbourhood.allowed, neighbourhood.taken), rounds=0)
            space.empty_basis()
            start, event = space.work, FOUND
            while event == FOUND and not budget.stop.reached:
                if (event := space.search(threshold, budget, work=limit)) == FOUND:
                    found = space.solution()
                    self._current, self._failures, threshold = found, 0, program.value_of(found) + 1
                    best.offer(found)
            self.work += space.work - start + _PYTHON_WORK
        self._neighbourhoods.report(neighbourhood, finished=event == EXHAUSTED)

    def _anneal(self, budget: Budget) -> None:
        """A new start for a long solve that is stuck."""
        tuning, population = self._workspaces.tuning, self._population
        self.work += 2 * _RUNS_PER_ANNEALING * tuning.run_work
        self._anneal_at = self.work + tuning.work_between_annealings
        for _ in range(_RUNS_PER_ANNEALING):
            population.step(budget.stop)
        self._current, self._failures = population.menu.items_of(population.best), 0
        if self._program.fits(self._current):
            self._best.offer(self._current)

    @cached_property
    def _population(self) -> Population:
        return Population(Pricer(Menu(self._program)), self._allowed, self._workspaces.tuning)
