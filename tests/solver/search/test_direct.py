"""The paper's four special cases are solved, ties included, with no engine."""

import random

import pytest

from auctionhouse.solver import Stop, Tuning, solve
from auctionhouse.solver.search import direct, methods
from tests.solver.cases import Case, first_optimum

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
