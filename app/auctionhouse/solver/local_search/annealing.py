"""One run of annealing on a core: a few hundred options, while all other jobs keep their choice."""

from dataclasses import dataclass

import numpy as np

from auctionhouse.solver.compiled.intrinsics import aligned
from auctionhouse.solver.local_search.menu import Choice, Menu, spans
from auctionhouse.solver.local_search.walk import BARRED, LONGEST_CHAIN, LUCKS, Singles, Walk, walk
from auctionhouse.solver.program import Floats, Ints
from auctionhouse.solver.stop import Stop

_LUCK = -np.log((np.arange(LUCKS) + 0.5) / LUCKS)
_VECTOR = 32  # floats that the compiled loops take at once
_TEMPERATURE_STEPS = 10
_MOST_CELLS = 2**20


@dataclass(frozen=True, repr=False)
class Run:
    start: Choice  # it need not fit
    alternatives: Ints  # the options that its jobs may change to
    prices: Floats  # of the relaxation
    # How much an option's margin at those prices counts, on top of its value. This favours good options over
    # a lucky fit of poor ones.
    margin_weight: float
    penalties: Floats  # by constraint, for each unit too much
    least_penalties: Floats
    unit: float  # the amount of money that the temperatures are measured in
    first_temperature: float
    last_temperature: float
    work: int


def anneal(menu: Menu, run: Run, dice: np.random.Generator, stop: Stop) -> tuple[Choice, Floats]:
    """The best choice that it met and that fits, or else its last one. Then the penalties that it came to."""
    if not len(run.alternatives):
        return run.start, run.penalties
    core = _Core(menu, run)
    state = _new_walk(menu, run, core)
    temperatures = np.geomspace(run.first_temperature, run.last_temperature, _TEMPERATURE_STEPS)
    for step, temperature in enumerate(temperatures.tolist()):
        if step == _TEMPERATURE_STEPS // 2 and np.array_equal(state.best, core.start):
            state.best_value[0] = -np.inf  # the caller knows the start, and has more use for another plan
        if not stop.reached:
            walk(state, run.work // _TEMPERATURE_STEPS, temperature, int(dice.integers(2**62)))

    choice, penalties = run.start.copy(), run.penalties.copy()
    choice[core.jobs] = core.options[state.best]
    if state.best_value[0] == -np.inf:
        choice[core.jobs] = core.options[state.current]
    penalties[core.rows] = state.penalty * run.unit
    return choice, penalties


class _Core:
    """The jobs and options of a run, and the constraints that they can fill, in the menu's numbers."""

    def __init__(self, menu: Menu, run: Run) -> None:
        alternatives = _as_many_as_fit(menu, run)
        self.jobs = np.unique(menu.job[alternatives])
        self.options = np.union1d(alternatives, run.start[self.jobs])
        # These three are in the core's own numbers.
        self.job = np.searchsorted(self.jobs, menu.job[self.options])
        self.first_option = np.searchsorted(self.job, np.arange(len(self.jobs) + 1))
        self.start = np.searchsorted(self.options, run.start[self.jobs])

        entries, option = spans(menu.first_entry, self.options)
        rows, row = np.unique(menu.row[entries], return_inverse=True)
        demand = np.zeros((len(self.options), len(rows)), np.int64)
        demand[option, row] = menu.amount[entries]
        excess = menu.excess(run.start)[rows]
        most_added = (np.maximum.reduceat(demand, self.first_option[:-1]) - demand[self.start]).sum(axis=0)
        can_fill = excess + most_added > 0
        self.rows, self.demand, self.excess = rows[can_fill], demand[:, can_fill], excess[can_fill]


def _as_many_as_fit(menu: Menu, run: Run) -> Ints:
    """The first ones. A core is a table of options by constraints, and each link may be a constraint."""
    kept = run.start[menu.job[run.alternatives]]
    first_entry = menu.first_entry
    entries = first_entry[run.alternatives + 1] - first_entry[run.alternatives]
    entries += first_entry[kept + 1] - first_entry[kept]
    rows = np.minimum(np.cumsum(entries), len(menu.capacities))
    cells = 2 * np.arange(1, len(rows) + 1) * rows
    return run.alternatives[: max(1, int(np.searchsorted(cells, _MOST_CELLS)))]


def _new_walk(menu: Menu, run: Run, core: _Core) -> Walk:
    values, rows, hiring = menu.value[core.options], core.rows, menu.hiring
    margins = values - (core.demand * run.prices[rows]).sum(axis=1)
    width = -(-len(values) // _VECTOR) * _VECTOR
    return Walk(
        options=len(values),
        width=width,
        rows=len(rows),
        job=core.job,
        first_option=core.first_option,
        value=(values - values[core.start][core.job]) / run.unit,
        appeal=(values + run.margin_weight * margins) / run.unit,
        demand=core.demand.ravel(),
        hire_most=hiring.most[rows],
        hire_step=hiring.step[rows].astype(float),
        hire_price=hiring.price[rows] / run.unit,
        penalty=run.penalties[rows] / run.unit,
        least_penalty=run.least_penalties[rows] / run.unit,
        excess=core.excess.copy(),
        luck=_LUCK,
        current=core.start.copy(),
        best=core.start.copy(),
        best_value=np.array([-np.inf]),
        change=_singles(len(rows) * width, 0),
        score=_singles(width, BARRED),
        chain=np.zeros(LONGEST_CHAIN, np.int64),
        trial_excess=np.zeros(len(rows), np.int64),
        trial_score=_singles(width, 0),
    )


def _singles(count: int, number: float | np.float32) -> Singles:
    singles = aligned(count // 2).view(np.float32)
    singles[:] = number
    return singles
