"""One local search for all the solves of a program. Each gets a like effort, so that their errors cancel."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count

from auctionhouse.solver.local_search.menu import Menu
from auctionhouse.solver.local_search.population import Population
from auctionhouse.solver.local_search.prices import Pricer
from auctionhouse.solver.program import Program
from auctionhouse.solver.query import Budget
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.task import Task
from auctionhouse.solver.thread_pool import Batch
from auctionhouse.solver.tuning import Tuning

_FEW_TASKS = 4


class LocalSearch:
    def __init__(self, program: Program, whole: Task, tuning: Tuning) -> None:
        """`whole` is the solve that may take every item. The others learn from it, and it from them."""
        self._menu, self._whole, self._tuning = Menu(program), whole, tuning
        self._pricer = Pricer(self._menu)
        self._populations = {whole: Population(self._pricer, whole.allowed, tuning)}
        self._turns = count()
        self._runs = self._runs_at_last_gain = 0
        self._exchange(whole)

    def run(
        self, open_tasks: Callable[[], Sequence[Task]], budget: Budget, until_stalled: bool = True
    ) -> None:
        """Give the open tasks one run each, again and again.

        The whole gets two where there are many, since its error is in every payment.
        """

        def take_runs() -> None:
            while not budget.stop.reached and (tasks := open_tasks()):
                if until_stalled and self._is_stalled(len(tasks)):
                    return
                if self._whole in tasks and len(tasks) > _FEW_TASKS:
                    tasks = [*tasks, self._whole]
                self._step(tasks[next(self._turns) % len(tasks)], budget.stop)

        with budget.statistics.phase("heuristics"):
            budget.pool.run(Batch([take_runs] * budget.pool.threads))

    def price(self, tasks: Sequence[Task], budget: Budget) -> None:
        """Give these tasks the bound of their relaxation."""

        def start(task: Task) -> None:
            if task not in self._populations and not budget.stop.reached:
                self._start(task)

        budget.pool.run(Batch(partial(start, task) for task in tasks))

    def spread(self, stop: Stop) -> None:
        """Pass every task's gains to the whole, and in a second round from there to all the others."""
        for task in 2 * list(self._populations):
            if not stop.reached:
                self._exchange(task)

    def _is_stalled(self, tasks: int) -> bool:
        fewest_runs = 2 * self._tuning.population * tasks
        return self._runs >= max(fewest_runs, (1 + self._tuning.patience) * self._runs_at_last_gain)

    def _step(self, task: Task, stop: Stop) -> None:
        """A task's first step only rounds its relaxation, so that all soon have a fair plan."""
        if task not in self._populations:
            self._start(task)
            return
        value, population = task.value, self._populations[task]
        neighbours = [
            other.best.choice for other in list(self._populations.values()) if other is not population
        ]
        population.step(stop, neighbours)
        self._exchange(task)
        self._runs += 1
        if task.value > value:
            self._runs_at_last_gain = self._runs

    def _start(self, task: Task) -> None:
        near = self._populations[self._whole].pricing
        self._populations.setdefault(task, Population(self._pricer, task.allowed, self._tuning, near))
        self._exchange(task)

    def _exchange(self, task: Task) -> None:
        own, whole = self._populations[task], self._populations[self._whole]
        if task.value > own.best.value:  # another method has found it
            own.learn_from(self._menu.choice_of(task.chosen))
        if task is not self._whole:
            own.learn_from(whole.best.choice)
            whole.learn_from(own.best.choice)
            self._report(self._whole)
        self._report(task)

    def _report(self, task: Task) -> None:
        population = self._populations[task]
        task.limit(population.pricing.bound)
        if population.best.value > task.value:
            task.offer(self._menu.items_of(population.best))
