"""A problem and all its reruns, solved together, for when a proof is not soon to be had.

What counts then is the difference between the whole's value and each rerun's. So all get a like effort, they
take over each other's gains, and a part that a rerun leaves alone has the very same solution in both.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from auctionhouse.errors import InvalidInput
from auctionhouse.solver.part_search import PartSearch, Targets
from auctionhouse.solver.problem import Problem, Solution
from auctionhouse.solver.program import LARGEST, Ints
from auctionhouse.solver.query import Budget, new_budget
from auctionhouse.solver.solving import decomposition_of
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.task import Task
from auctionhouse.solver.tuning import DEFAULT_TUNING, Engine, Tuning
from auctionhouse.solver.turns import take_turns

# Given a solve and its value, the highest bound that is low enough.
Goal = Callable[[int, int], int]

WHOLE = -1  # the solve that removes nothing; the others are numbered like their sets of removed items


class JointSearch:
    """It keeps what it has found from one call to the next."""

    def __init__(
        self,
        problem: Problem,
        withouts: Sequence[Collection[int]],
        engine: Engine = "auto",
        tuning: Tuning = DEFAULT_TUNING,
    ) -> None:
        """Each set of removed items holds whole jobs."""
        self._problem, self._tuning = problem, tuning
        program, decomposition = problem.program, decomposition_of(problem, engine, tuning)
        self._uncontested = decomposition.uncontested
        self._removed = {WHOLE: np.zeros(0, np.int64)}
        self._uncontested_value = {WHOLE: program.value_of(self._uncontested)}
        for solve, without in enumerate(withouts):
            removed = problem.padded(problem.mask(without))
            if not decomposition.covers(~removed):
                raise InvalidInput("a rerun must remove all the options of a job, or none")
            self._removed[solve] = np.flatnonzero(removed)
            self._uncontested_value[solve] = program.value_of(self._uncontested & ~removed)
        by_part = self._removed_by_part([solver.part.items for solver in decomposition.parts])
        self._parts = [PartSearch(solver, by_part[place]) for place, solver in enumerate(decomposition.parts)]

    def learn(self, solve: int, known: Solution) -> None:
        """Go on from an earlier result. Its bound is taken on trust."""
        is_first_optimum = solve == WHOLE and known.ties_broken
        if known.value > self._value(solve) or is_first_optimum:
            chosen = self._problem.mask(known.accepted)
            chosen[self._removed[solve]] = False
            chosen = self._problem.completed(chosen)
            for search in self._parts:
                search.task_of(solve).offer(chosen[search.part.items])
                if is_first_optimum:
                    search.whole.replace_by_equal(chosen[search.part.items])
                    search.ties_broken = True
        # No part can have more of a gap than the known bound leaves to all of them together.
        gap = known.bound - self._value(solve)
        for search in self._parts:
            task, scale = search.task_of(solve), search.part.scale
            task.limit(scale.at_most(scale.original(task.value) + gap))

    def improve(self, gap: Fraction, stop: Stop, threads: int = 1) -> None:
        """Until all is proven, or the stop. Reaching the relative `gap` comes before any other proof."""

        def within_gap(_: int, value: int) -> int:
            return LARGEST if gap >= 1 else int(value / (1 - gap))

        def work_on(search: PartSearch, budget: Budget) -> None:
            search.try_quick_proofs(budget)
            search.find_solutions(budget.within(budget.stop.seconds_left / 3))
            self._solve_around_hard_set(search, budget.within(budget.stop.seconds_left / 2))
            search.reach_targets(partial(self._targets, search, within_gap), budget)
            search.find_solutions(budget)
            search.prove_all(budget)

        self._take_turns(lambda search: not search.is_finished, work_on, stop, threads)
        for search in self._parts:
            search.ensure_a_solution()

    def find_solutions(self, stop: Stop, threads: int = 1) -> None:
        """Look for better solutions until that has stalled, or the stop."""
        stalled = set()

        def work_on(search: PartSearch, budget: Budget) -> None:
            search.try_quick_proofs(budget)
            search.find_solutions(budget)
            if not budget.stop.reached:
                stalled.add(search)

        self._take_turns(lambda search: search not in stalled, work_on, stop, threads)

    def test_bounds(self, claims: Mapping[int, int], stop: Stop, threads: int = 1) -> None:
        """Until each of these solves has a bound as low as claimed or a solution above it, or the stop."""

        def targets(search: PartSearch) -> Targets:
            return self._targets(search, lambda solve, _: claims.get(solve, LARGEST))

        def work_on(search: PartSearch, budget: Budget) -> None:
            search.try_quick_proofs(budget)
            search.reach_targets(partial(targets, search), budget)

        self._take_turns(lambda search: bool(targets(search)), work_on, stop, threads)

    def solution(self, solve: int) -> Solution:
        problem = self._problem
        chosen = self._uncontested.copy()
        chosen[self._removed[solve]] = False
        for search in self._parts:
            chosen[search.part.items] = search.task_of(solve).chosen
        chosen = chosen[: problem.size]
        accepted = tuple(np.flatnonzero(chosen).tolist())
        ties_broken = solve == WHOLE and all(search.ties_broken for search in self._parts)
        return Solution(accepted, problem.value_of(chosen), self._bound(solve), ties_broken)

    def _take_turns(
        self,
        needs_work: Callable[[PartSearch], bool],
        work_on: Callable[[PartSearch, Budget], None],
        stop: Stop,
        threads: int,
    ) -> None:
        for search in self._parts:
            search.share_results()
        with new_budget("all solves", threads, stop, self._tuning) as budget:
            budget.pool.start_threads()
            take_turns(
                lambda: filter(needs_work, self._parts),
                lambda search, turn: work_on(search, budget._replace(stop=turn)),
                budget.stop,
                self._tuning.first_turn_seconds,
            )
        for search in self._parts:
            search.share_results()

    def _solve_around_hard_set(self, search: PartSearch, budget: Budget) -> None:
        """Where one set of items makes a part hard, it keeps its choice while the rest is solved on its own.

        The rest then has its own scale and its own proofs, so a hard sheet hurts little but itself.
        """
        hard = search.hard_set(budget)
        if hard is None or budget.stop.reached:
            return
        program, free = search.part.program, hard.allowed
        kept = search.whole.chosen & ~free
        if not program.fits(kept):  # it needs hired capacity, which is chosen with the rest
            kept = program.nothing
        rest = program.restricted(free, kept)
        reruns = [task for task in search.reruns.values() if task is not hard]
        withouts = [np.flatnonzero(~task.allowed[free]).tolist() for task in reruns]
        inner = JointSearch(Problem(rest.size, rest), withouts, "auto", self._tuning)
        inner.improve(Fraction(1), budget.stop, budget.threads)
        for solve, task in [(WHOLE, search.whole), (WHOLE, hard), *enumerate(reruns)]:
            chosen = kept.copy()
            chosen[np.flatnonzero(free)[list(inner.solution(solve).accepted)]] = True
            task.offer(chosen)
        search.share_pieces()

    def _targets(self, search: PartSearch, goal: Goal) -> Targets:
        """The gap belongs to a whole solve. Each part must close the same share of its own."""
        search.share_results()
        targets: dict[Task, int] = {}
        scale = search.part.scale
        for solve in self._removed:
            task = search.task_of(solve)
            if task.is_proven or (search.whole in targets and self._follows_whole(search, task)):
                continue
            value, bound = self._value(solve), self._bound(solve)
            low_enough = goal(solve, value)
            if value <= low_enough < bound:
                own_value = scale.original(task.value)
                own_gap = scale.original(task.bound) - own_value
                allowed_gap = own_gap * (low_enough - value) // (bound - value)
                if task in search.met_a_target and own_gap < bound - value:
                    # Another part is not closing its share, so this one must make up for it in large steps.
                    allowed_gap = min(allowed_gap, own_gap // 4)
                target = scale.at_most(own_value + allowed_gap)
                targets[task] = min(target, targets.get(task, LARGEST))
        return targets

    def _follows_whole(self, search: PartSearch, task: Task) -> bool:
        return task is not search.whole and not search.is_rerun_needed(task)

    def _value(self, solve: int) -> int:
        values = (search.part.scale.original(search.task_of(solve).value) for search in self._parts)
        return self._uncontested_value[solve] + sum(values)

    def _bound(self, solve: int) -> int:
        bounds = (search.part.scale.original(search.task_of(solve).bound) for search in self._parts)
        return self._uncontested_value[solve] + sum(bounds)

    def _removed_by_part(self, items_by_part: list[Ints]) -> dict[int, dict[int, Ints]]:
        """By part and solve: the removed items, in the part's own numbers."""
        part_of, number = np.full((2, self._problem.program.size), -1)
        for place, items in enumerate(items_by_part):
            part_of[items], number[items] = place, np.arange(len(items))
        by_part: dict[int, dict[int, Ints]] = defaultdict(dict)
        for solve, removed in self._removed.items():
            for place in np.unique(part_of[removed]).tolist():
                by_part[place][solve] = number[removed[part_of[removed] == place]]
        return by_part
