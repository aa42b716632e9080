"""Large neighbourhood search: short searches among a few jobs, while the others keep their choice."""

from auctionhouse.solver.heuristics.greedy import greedy_in_order
from auctionhouse.solver.heuristics.neighbourhoods import Neighbourhoods
from auctionhouse.solver.program import Floats, Mask, Program
from auctionhouse.solver.query import Budget
from auctionhouse.solver.search.sparse.incumbent import Incumbent
from auctionhouse.solver.search.sparse.tree import EXHAUSTED, FOUND
from auctionhouse.solver.search.sparse.workspace import Workspaces

# A search may take longer, and so cover more jobs, the longer none has found anything.
_LEAST_WORK, _MOST_WORK, _WIDENING = 1_000_000, 20_000_000, 0.01
_ROUNDS = 0
_PYTHON_WORK = 100_000


class NeighbourhoodSearch:
    def __init__(
        self, program: Program, workspaces: Workspaces, allowed: Mask, levels: Floats, best: Incumbent
    ) -> None:
        self._workspaces, self._best = workspaces, best
        self._neighbourhoods = Neighbourhoods(program, allowed, levels, seed=next(workspaces.seeds))
        self.work = 0
        self._work_at_success = 0
        best.offer(greedy_in_order(program, allowed, -levels.round(6), -program.values))

    def step(self, budget: Budget) -> None:
        best, form = self._best, self._workspaces.form
        chosen, before = best.chosen, best.value
        neighbourhood = self._neighbourhoods.around(chosen)
        taken = chosen & ~neighbourhood.free
        limit = int(min(_MOST_WORK, _LEAST_WORK + _WIDENING * (self.work - self._work_at_success)))
        with self._workspaces.without_cuts() as space:
            space.open(form.subtree(neighbourhood.free | taken, taken), rounds=_ROUNDS)
            space.empty_basis()
            start, event = space.work, FOUND
            while event == FOUND:
                event = space.search(best.value + 1, budget, work=limit)
                if event == FOUND:
                    best.offer(space.solution())
            self.work += space.work - start + _PYTHON_WORK
        self._neighbourhoods.report(neighbourhood, finished=event == EXHAUSTED)
        if best.value > before:
            self._work_at_success = self.work
