import pytest

from auctionhouse.solver import Stop, break_ties, solve
from tests.solver.cases import Case, first_optimum, knapsack_case, repeated_bundles_case


def first_by_counting(case):
    """The tie rule for equal bids on three bundles, from a list of all the optimal counts."""
    menu = list({tuple(demand.items()): demand for demand in case.demands}.values())
    kinds = [menu.index(demand) for demand in case.demands]
    counts = []
    for first in range(kinds.count(0) + 1):
        for second in range(kinds.count(1) + 1):
            left = [c - first * menu[0][r] - second * menu[1][r] for r, c in enumerate(case.capacities)]
            if min(left) >= 0:
                third = min(kinds.count(2), *(room // menu[2][r] for r, room in enumerate(left)))
                counts.append((first, second, third))
    most = max(map(sum, counts))
    counts, taken, accepted = [count for count in counts if sum(count) == most], [0, 0, 0], []
    for item, kind in enumerate(kinds):
        if larger := [count for count in counts if count[kind] > taken[kind]]:
            counts = larger
            taken[kind] += 1
            accepted.append(item)
    return tuple(accepted)


@pytest.mark.parametrize("engine", ["auto", "cpsat"])
@pytest.mark.parametrize("seed", range(4))
def test_500_equal_bids_on_repeated_bundles(engine, seed):
    case = repeated_bundles_case(seed, 500, bundles=3, rows=2)
    assert first_optimum(case, engine).accepted == first_by_counting(case)


def test_equal_bids_on_repeated_options_match_cpsat():
    case = repeated_bundles_case(1, 200, options=2)
    first = first_optimum(case)
    assert case.fits(first.accepted)
    assert first.accepted == first_optimum(case, "cpsat").accepted


def test_equal_bids_on_different_bundles_match_cpsat():
    case = knapsack_case(1, 40, 3)
    case.values = [5] * 40
    assert first_optimum(case).accepted == first_optimum(case, "cpsat").accepted


def test_a_unique_optimum_is_settled_on_the_way():
    assert solve(knapsack_case(1, 60, 4).problem(), first_of_ties=True).ties_broken


@pytest.mark.parametrize("engine", ["auto", "cpsat"])
def test_zero_bids_that_fit_are_accepted(engine):
    case = Case([0] * 30, [{0: 1 + item % 3, 1: 2} for item in range(30)], [9, 11], range(30))
    assert first_optimum(case, engine).accepted == (0, 1, 2, 3, 4)


@pytest.mark.parametrize("engine", ["auto", "cpsat"])
@pytest.mark.parametrize("options", [1, 2])
def test_a_stopped_tie_break_gives_nothing(engine, options):
    case = repeated_bundles_case(1, 500, options=options)
    assert break_ties(case.problem(), solve(case.problem()), engine=engine, stop=Stop(0)) is None
