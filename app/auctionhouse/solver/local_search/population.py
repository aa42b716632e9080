"""The search for good plans of one solve: runs of annealing, first from the relaxation and then bred."""

from collections.abc import Sequence
from enum import Enum, auto
from threading import Lock

import numpy as np

from auctionhouse.solver.local_search.annealing import Run, anneal
from auctionhouse.solver.local_search.menu import Choice, Plan
from auctionhouse.solver.local_search.prices import Pricer, Pricing
from auctionhouse.solver.local_search.recombination import grafted
from auctionhouse.solver.local_search.repair import repaired
from auctionhouse.solver.local_search.shortlist import Shortlist
from auctionhouse.solver.program import Ints, Mask
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.tuning import Tuning

_ALIKE = 0.05  # of the jobs in play: plans that differ on no more compete for one place
_MOST_KEPT_NUMBERS = 100_000  # a plan has one for each job, and one for each constraint
_RUNS_WITHOUT_GAIN = 3  # for each plan of the population, before a new start
_SHARE_OF_KICKS = 0.3
_MARGIN_WEIGHT = 0.5
# A broader run is hotter, takes in options of higher regret, and trusts the prices less.
_LEAST_BREADTH, _MOST_BREADTH = 1.0, 2.2
_BROADENING, _NARROWING = 1.15, 1.1


class _Verdict(Enum):
    ADMITTED = auto()
    KNOWN = auto()  # no better than a plan much like it
    POOR = auto()  # worse than all the others


class Population:
    """Several threads may step it at once."""

    def __init__(self, pricer: Pricer, items: Mask, tuning: Tuning, near: Pricing | None = None) -> None:
        """`items` are the allowed ones. `near` is the pricing of a similar solve, which saves time."""
        self.menu, self._tuning = pricer.menu, tuning
        self._allowed = self.menu.options_within(items)
        self.pricing = pricer.price(self._allowed, tuning.pricing_work, near)
        self._dice = np.random.default_rng(int(np.count_nonzero(self._allowed)))
        self._shortlist = Shortlist(pricer, self.pricing, self._allowed, tuning.core_size, self._dice)
        plan_size = max(1, self.menu.job_count, len(self.menu.capacities))
        self._size = max(1, min(tuning.population, _MOST_KEPT_NUMBERS // plan_size))
        self.best = repaired(self.menu, self.pricing.rounded)
        self._plans = [self.best]  # since the last new start, the best first
        # Both are learned from run to run.
        self._penalties = self._first_penalties = 2 * np.maximum(self.pricing.prices, self.menu.usual_prices)
        self._breadth = _LEAST_BREADTH
        self._runs = self._runs_at_last_gain = 0  # since the last new start
        self._lock = Lock()

    def step(self, stop: Stop, neighbours: Sequence[Choice] = ()) -> None:
        """One run. `neighbours` are good plans of other solves, of which one may serve as a parent."""
        with self._lock:
            dice = self._dice.spawn(1)[0]
            if self._is_stuck():
                self._plans, self._runs, self._runs_at_last_gain = [], 0, 0
            self._runs += 1
            is_fresh = self._runs <= self._size or not self._plans
            plans = self._plans
        # No one breadth suits every round, nor every corner of one.
        breadth = self._breadth * dice.lognormal(sigma=0.35)
        best_before = self.best
        if is_fresh:
            self._admit(self._fresh_run(breadth, neighbours, dice, stop))
        elif dice.random() < _SHARE_OF_KICKS:
            self._admit(self._kicked_run(plans, breadth, dice, stop))
        else:
            self._adapt_breadth(self._admit(self._bred_run(plans, breadth, neighbours, dice, stop)))
        # A run can gain much in one piece of the plan and lose a little in another.
        if self.best is not best_before:
            self.learn_from(best_before.choice)

    def learn_from(self, choice: Choice) -> None:
        """Take what is better in a plan that was found elsewhere, less its options that are not allowed."""
        best = self.best
        graft = grafted(self.menu, best, self._without_barred(choice))
        if graft.value > best.value:
            self._admit(graft)

    def _is_stuck(self) -> bool:
        """Its plans have then grown alike in their large jobs, and a new start is likelier to gain."""
        fewest_runs = _RUNS_WITHOUT_GAIN * self._tuning.population
        return self._size > 1 and self._runs - self._runs_at_last_gain > max(fewest_runs, self._runs / 3)

    def _fresh_run(
        self, breadth: float, neighbours: Sequence[Choice], dice: np.random.Generator, stop: Stop
    ) -> Plan:
        """From the relaxation, or from another solve's plan, whose holes it fills."""
        start = self.pricing.rounded
        if neighbours and self._size > 1 and dice.random() < 1 / 2:
            start = self._one_of(neighbours, dice)
        candidates = self._cheap_options(self._tuning.fresh_regret, breadth, dice)
        return self._anneal(start, candidates, breadth, dice, stop)

    def _bred_run(
        self,
        plans: Sequence[Plan],
        breadth: float,
        neighbours: Sequence[Choice],
        dice: np.random.Generator,
        stop: Stop,
    ) -> Plan:
        """Where the parents agree, only cheap options are open. So the run stays among good plans."""
        parents = [plans[place].choice for place in dice.permutation(len(plans))[: self._tuning.parents]]
        if neighbours and len(parents) > 1:
            parents.append(self._one_of(neighbours, dice))
        start = parents[0]
        inherited = [parent[parent != start] for parent in parents]
        cheap = self._cheap_options(self._tuning.bred_regret, breadth, dice)
        return self._anneal(start, np.concatenate([*inherited, cheap]), breadth, dice, stop)

    def _kicked_run(
        self, plans: Sequence[Plan], breadth: float, dice: np.random.Generator, stop: Stop
    ) -> Plan:
        """Forces another option on one job, mostly a large one, which annealing alone would seldom move."""
        job_of = self.menu.job
        start = plans[int(dice.integers(len(plans)))].choice.copy()
        candidates = self._cheap_options(2 * self._tuning.bred_regret, breadth, dice)
        changes = candidates[start[job_of[candidates]] != candidates]
        if len(changes):
            forced = self._shortlist.draw_by_size(changes, dice)
            start[job_of[forced]] = forced
            candidates = candidates[job_of[candidates] != job_of[forced]]
        return self._anneal(start, candidates, breadth, dice, stop)

    def _anneal(
        self, start: Choice, candidates: Ints, breadth: float, dice: np.random.Generator, stop: Stop
    ) -> Plan:
        """The first of the candidates make up the core."""
        candidates = candidates[start[self.menu.job[candidates]] != candidates]
        _, first_places = np.unique(candidates, return_index=True)
        alternatives = candidates[np.sort(first_places)[: self._tuning.core_size]]
        first_temperature, last_temperature = self._tuning.temperatures
        run = Run(
            start=start,
            alternatives=alternatives,
            prices=self.pricing.prices,
            margin_weight=_MARGIN_WEIGHT / breadth,
            penalties=self._penalties,
            least_penalties=self._first_penalties / 10,
            unit=self._unit(),
            first_temperature=breadth * first_temperature,
            last_temperature=breadth * last_temperature,
            work=self._tuning.run_work,
        )
        choice, penalties = anneal(self.menu, run, dice, stop)
        self._penalties = np.sqrt(run.penalties * penalties)
        return repaired(self.menu, choice)

    def _cheap_options(self, most_regret: float, breadth: float, dice: np.random.Generator) -> Ints:
        return self._shortlist.cheap_options(most_regret * breadth**2.5 * self._unit(), dice)

    def _unit(self) -> float:
        """What the best plan so far loses against the relaxation, for each scarce constraint."""
        scarce = max(1, int(np.count_nonzero(self.pricing.prices)))
        loss = (self.pricing.bound - self.best.value) / scarce
        # While that plan is poor, its loss says nothing.
        return max(1e-3, min(loss, self._shortlist.usual_charge / 2))

    def _one_of(self, neighbours: Sequence[Choice], dice: np.random.Generator) -> Choice:
        return self._without_barred(neighbours[int(dice.integers(len(neighbours)))])

    def _without_barred(self, choice: Choice) -> Choice:
        return np.where(self._allowed[choice], choice, self.menu.rejections)

    def _admit(self, plan: Plan) -> _Verdict:
        """Of two plans that are much alike only the better one stays, so that the parents keep differing."""
        jobs_in_play = min(self.menu.job_count, self._tuning.core_size)
        with self._lock:
            plans = list(self._plans)
            if plan.value > self.best.value:
                self.best = plan
            if not plans or plan.value > plans[0].value:
                self._runs_at_last_gain = self._runs
            distances = [np.count_nonzero(plan.choice != other.choice) for other in plans]
            if min(distances, default=np.inf) <= _ALIKE * jobs_in_play:
                nearest = int(np.argmin(distances))
                if plan.value <= plans[nearest].value:
                    return _Verdict.KNOWN
                del plans[nearest]
            elif len(plans) == self._size and plan.value <= plans[-1].value:
                return _Verdict.POOR
            self._plans = sorted([*plans, plan], key=lambda each: -each.value)[: self._size]
            return _Verdict.ADMITTED

    def _adapt_breadth(self, verdict: _Verdict) -> None:
        """Runs that only find known plans are too narrow, and those that find poor ones too broad."""
        if verdict is _Verdict.KNOWN:
            self._breadth = min(self._breadth * _BROADENING, _MOST_BREADTH)
        elif verdict is _Verdict.POOR:
            self._breadth = max(self._breadth / _NARROWING, _LEAST_BREADTH)
