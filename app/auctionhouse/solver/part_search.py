"""All the solves of one independent part: the whole, and the part without each set of removed items."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from auctionhouse.solver.decomposition import PartSolver
from auctionhouse.solver.presolve.components import best_of_each_job
from auctionhouse.solver.program import LARGEST, Ints
from auctionhouse.solver.query import Budget, Query, Stopped
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.task import Task
from auctionhouse.solver.turns import take_turns

if TYPE_CHECKING:
    from auctionhouse.solver.local_search.search import LocalSearch

Targets = Mapping[Task, int]  # for each task that needs it, a bound that is low enough

_SECONDS_TO_SPREAD = 0.2
_EASY_SHARE = 1 / 4  # of the gap


class PartSearch:
    def __init__(self, solver: PartSolver, removed: Mapping[int, Ints]) -> None:
        """`removed` has the part's own item numbers, for each solve that loses any of them."""
        self.part, self._solver = solver.part, solver
        program = self.part.program
        most = program.value_of(best_of_each_job(program, program.everything))
        self.whole = Task(program, self.part.items[:0], most)
        self.reruns = {solve: Task(program, items, most) for solve, items in removed.items()}
        self.ties_broken = False
        self.met_a_target: set[Task] = set()
        self._has_tried_proofs = False
        self._local_search: LocalSearch | None = None

    def task_of(self, solve: int) -> Task:
        return self.reruns.get(solve, self.whole)

    @property
    def is_finished(self) -> bool:
        return self.ties_broken and not self._open_tasks()

    def try_quick_proofs(self, budget: Budget) -> None:
        """Once, and only until the first one fails. Most parts are small, and need nothing else."""
        if self._has_tried_proofs or not self._solver.suits_a_tree:
            return
        self._has_tried_proofs = True
        while not budget.stop.reached and (tasks := self._unfinished_tasks()):
            self._prove(tasks[0], budget.within(self._solver.tuning.first_turn_seconds))
            if tasks[0] in self._unfinished_tasks():
                return

    def find_solutions(self, budget: Budget) -> None:
        """By local search, until that has stalled."""
        if self._open_tasks() and (local_search := self._started_local_search()):
            local_search.run(self._open_tasks, budget)
            self.share_pieces()

    def reach_targets(self, targets: Callable[[], Targets], budget: Budget) -> None:
        """Lower the bounds that are too high: by prices, and where that is not enough by a tree."""
        if not targets() or budget.stop.reached:
            return
        if local_search := self._started_local_search():
            local_search.price(list(targets()), budget)
        if targets() and not self._solver.suits_a_tree:
            self.find_solutions(budget)

        def prove(entry: tuple[Task, int], stop: Stop) -> None:
            task, target = entry
            self._prove(task, budget._replace(stop=stop), target)
            if task.bound <= target:
                self.met_a_target.add(task)

        first_seconds = self._solver.tuning.first_turn_seconds
        take_turns(lambda: targets().items(), prove, budget.stop, first_seconds, budget.pool)

    def prove_all(self, budget: Budget) -> None:
        """A part that is too large for that goes on with the local search."""
        if not self._solver.suits_a_tree and self._open_tasks() and self._local_search:
            self._local_search.run(self._open_tasks, budget, until_stalled=False)
            self.share_results()
            return

        def prove(task: Task, stop: Stop) -> None:
            self._prove(task, budget._replace(stop=stop))

        first_seconds = self._solver.tuning.first_turn_seconds
        take_turns(self._unfinished_tasks, prove, budget.stop, first_seconds, budget.pool)

    def hard_set(self, budget: Budget) -> Task | None:
        """The rerun whose removed items are what makes the part hard, if most of the gap goes with them."""
        if self.whole.is_proven or not self.reruns or not (local_search := self._started_local_search()):
            return None
        local_search.price(list(self.reruns.values()), budget)
        self.share_results()
        easiest = min(self.reruns.values(), key=lambda task: task.bound - task.value)
        if easiest.bound - easiest.value < _EASY_SHARE * (self.whole.bound - self.whole.value):
            return easiest
        return None

    def ensure_a_solution(self) -> None:
        """Whatever the time, since accepting nothing is no plan."""
        if not self.whole.value and not self.whole.is_proven:
            self._started_local_search()
        self.share_pieces()

    def share_pieces(self) -> None:
        """Besides whole solutions, the tasks take over each other's better pieces."""
        if self._local_search:
            self._local_search.spread(Stop(_SECONDS_TO_SPREAD))
        self.share_results()

    def share_results(self) -> None:
        """A rerun's solution is one of the whole, and the whole's solution and bound serve every rerun."""
        for task in self.reruns.values():
            if task.value > self.whole.value:
                self.whole.offer(task.chosen)
        for task in self.reruns.values():
            task.offer(self.whole.chosen)
            task.limit(self.whole.bound)

    def is_rerun_needed(self, task: Task) -> bool:
        """Not if the whole's solution has none of its removed items anyway."""
        return bool(self.whole.chosen[task.removed].any())

    def _open_tasks(self) -> list[Task]:
        reruns = [task for task in self.reruns.values() if not task.is_proven and self.is_rerun_needed(task)]
        return reruns if self.whole.is_proven else [self.whole, *reruns]

    def _unfinished_tasks(self) -> list[Task]:
        if self.whole.is_proven and not self.ties_broken:
            return [self.whole, *self._open_tasks()]
        return self._open_tasks()

    def _prove(self, task: Task, budget: Budget, target: int | None = None) -> None:
        """Without a target, the whole also gets the tie rule."""
        wants_ties = task is self.whole and target is None
        task.offer(self.whole.chosen)
        if not task.is_proven:
            query = Query(task.allowed, task.chosen, task.bound, watch_ties=wants_ties)
            if target is not None:
                query = replace(query, low_enough=target)
            answer = self._solver.maximise(query, budget)
            task.offer(answer.chosen)
            task.limit(answer.bound)
            self.whole.offer(task.chosen)
        if wants_ties and task.is_proven:
            with suppress(Stopped), budget.statistics.phase("tie rule"):
                task.replace_by_equal(self._solver.break_ties(task.chosen, budget))
                self.ties_broken = True

    def _started_local_search(self) -> "LocalSearch | None":
        """None under CP-SAT, which is there as a check, and where its sums could outgrow 64 bits."""
        program, solver = self.part.program, self._solver
        if self._local_search is None and solver.engine == "auto" and program.largest_load < LARGEST:
            from auctionhouse.solver.local_search.search import LocalSearch

            self._local_search = LocalSearch(program, self.whole, solver.tuning)
        return self._local_search
