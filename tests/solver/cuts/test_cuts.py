"""No cut, and no tightened capacity, removes a feasible set. Checked in Python's integers, node by node."""

import itertools
import random

import numpy as np
import pytest

from auctionhouse.solver import Statistics, Stop
from auctionhouse.solver.presolve.components import split
from auctionhouse.solver.query import Budget
from auctionhouse.solver.search.sparse.formulation import Formulation
from auctionhouse.solver.search.sparse.tree import EXHAUSTED, FOUND
from auctionhouse.solver.search.sparse.workspace import Workspace
from auctionhouse.solver.tuning import DEFAULT_TUNING
from tests.solver.cases import Case, awkward_case, knapsack_case, planned_case


def budget():
    return Budget(None, Stop(), 1, Statistics(""))


def opened(program):
    space = Workspace(Formulation(program), DEFAULT_TUNING)
    space.open(space.form.subtree(program.everything, program.nothing), DEFAULT_TUNING.root_cut_rounds)
    return space


def feasible_sets(program):
    sets = map(np.array, itertools.product([False, True], repeat=program.size))
    return np.array([chosen for chosen in sets if program.fits(chosen)])


def rows_hold(space, sets, rows):
    """By set: whether it lies within these rows' present bounds."""
    state, holds = space._state, np.ones(len(sets), bool)
    for row in rows:
        entries, unit = slice(state.start[row], state.start[row + 1]), state.unit[row]
        weights = np.array([int(entry / unit) for entry in state.entry[entries]], object)
        assert (weights * unit == state.entry[entries]).all()
        loads = sets[:, state.item[entries]] @ weights
        holds &= (int(state.lower[row] / unit) <= loads) & (loads <= int(state.upper[row] / unit))
    return holds


def count_checked_cuts(case):
    """Search with no threshold, so that only branching may lose a feasible set."""
    whole = case.problem().program
    _, parts = split(whole, whole.everything)
    if not parts or parts[-1].program.size > 12:
        return 0
    program = parts[-1].program
    space, spent = opened(program), budget()
    form, state = space.form, space._state
    sets = feasible_sets(program)[:, form.item_of].astype(int)
    for _ in range(60):
        if space.search(form.least_value, spent, work=1) in (EXHAUSTED, FOUND):
            break
        inside = sets[((state.lower[: form.size] <= sets) & (sets <= state.upper[: form.size])).all(axis=1)]
        inside = inside[rows_hold(space, inside, range(form.counts_start, form.cuts_start))]
        assert space.depth > 1 or len(inside) == len(sets)
        rows = [*range(form.size, form.counts_start), *range(form.cuts_start, int(state.node["end"]))]
        assert rows_hold(space, inside, rows).all()
    return spent.statistics.cuts


def largest_amounts(seed):
    dice, case = random.Random(seed), knapsack_case(seed, 10, 2, options=1 + seed % 2)
    scale = dice.choice([10**10, 2**38])
    case.demands = [{row: scale * a + dice.randint(0, 2) for row, a in each.items()} for each in case.demands]
    case.capacities = [scale * capacity + dice.randint(0, 9) for capacity in case.capacities]
    return case


def round_figures(seed):
    dice = random.Random(seed)
    demands = [{row: 5 * dice.randint(1, 6) + (dice.random() < 0.1) for row in range(2)} for _ in range(10)]
    groups = [dice.randint(0, 9) if seed % 2 else item for item in range(10)]
    return Case([sum(each.values()) for each in demands], demands, [64, 79], groups)


@pytest.mark.parametrize(
    "make",
    [lambda seed: awkward_case(seed, 10), lambda seed: planned_case(seed, 9), largest_amounts, round_figures],
)
def test_no_feasible_set_is_cut_off(make):
    assert sum(count_checked_cuts(make(seed)) for seed in range(40)) > 20


def root_bound(values, amounts, capacity):
    case = Case(values, [{0: amount} for amount in amounts], [capacity], range(len(values)))
    space = opened(case.problem().program)
    space.relax(0, budget())
    return space.bound


def test_a_month_holds_two_large_jobs_but_not_three():
    assert root_bound([100, 101, 102, 103], [11, 11, 12, 12], 30) == 205


def test_days_hold_only_whole_weeks_and_one_odd_job():
    amounts = [12, *range(5, 65, 5), *range(5, 65, 5)]
    assert root_bound(amounts, amounts, 104) == 102
