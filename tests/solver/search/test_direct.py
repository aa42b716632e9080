"""The paper's four special cases are solved, ties included, with no engine."""

import random

import pytest

from auctionhouse.solver import Stop, Tuning, solve
from auctionhouse.solver.search import direct, methods
from tests.solver.cases import Case, awkward_case, check_against_brute_force, first_optimum, planned_case

SIZE = 60
SPECIAL_CASES = {
    "one resource each": (lambda dice: {dice.randrange(3): dice.randint(1, 30)}, [100, 120, 90]),
    "one unit each": (lambda dice: {dice.randrange(3): 10**4}, [70_000, 125_000, 0]),
    "one scarce resource": (lambda dice: {0: dice.randint(1, 30), 1: dice.randint(1, 9)}, [300, 9 * SIZE]),
    "one bundle": (lambda dice: {0: 6, 1: 35}, [100, 800]),
}


@pytest.mark.parametrize("name", SPECIAL_CASES)
@pytest.mark.parametrize("highest_bid", [4, 10**6])
def test_special_cases(monkeypatch, name, highest_bid):
    dice = random.Random(name)
    demand, capacities = SPECIAL_CASES[name]
    values = [dice.randint(0, highest_bid) for _ in range(SIZE)]
    case = Case(values, [demand(dice) for _ in values], capacities, range(SIZE))
    expected = first_optimum(case, "cpsat").accepted
    monkeypatch.setattr(methods._Automatic, "_by_search", None)
    monkeypatch.setattr(methods._Automatic, "_plain_search", None)
    solution = solve(case.problem(), tuning=Tuning(most_items_to_enumerate=0))
    assert solution.proven and solution.ties_broken
    assert solution.accepted == expected


def subset_sum():
    dice = random.Random(1)
    amounts = [dice.randint(10**4, 10**5) for _ in range(20)]
    return Case(amounts, [{0: amount} for amount in amounts], [sum(amounts) // 2], range(20))


def test_a_large_table_takes_over_from_a_search():
    solution = solve(subset_sum().problem(), tuning=Tuning(seconds_before_table=0))
    assert solution.ties_broken and (solution.value, solution.accepted) == subset_sum().brute_force()


def test_a_table_heeds_the_stop():
    program = subset_sum().problem().program
    assert direct.solve_directly(program, Stop(), Tuning(), direct.LARGE_TABLE) is not None
    assert direct.solve_directly(program, Stop(0), Tuning(), direct.LARGE_TABLE) is None


@pytest.mark.parametrize("make", [awkward_case, planned_case])
def test_every_subset_is_tried_where_a_search_is_slow(monkeypatch, make):
    tried, best_subset = [], methods.best_subset
    monkeypatch.setattr(methods, "best_subset", lambda *arguments: tried.append(1) or best_subset(*arguments))
    at_once = Tuning(seconds_before_table=0, most_items_to_enumerate=0)
    for seed in range(5000, 5060):
        check_against_brute_force(make(seed), "auto", seed, at_once)
    assert len(tried) > 20


def test_jobs_that_fill_three_capacities_exactly_are_found():
    dice = random.Random(1)
    demands = [{row: dice.randint(10**5, 10**6) for row in range(3)} for _ in range(22)]
    planted = tuple(sorted(dice.sample(range(22), 11)))
    capacities = [sum(demands[item][row] for item in planted) for row in range(3)]
    case = Case([sum(demand.values()) for demand in demands], demands, capacities, range(22))
    assert first_optimum(case, tuning=Tuning(seconds_before_table=0.01)).accepted == planted
