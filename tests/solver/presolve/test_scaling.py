import itertools
import random

import numpy as np

from auctionhouse.solver import Tuning, solve
from auctionhouse.solver.presolve.scaling import Scale
from tests.solver.cases import check_against_brute_force, first_optimum, knapsack_case


def test_small_totals_rank_and_bound_like_the_original_ones():
    for seed in range(200):
        dice = random.Random(seed)
        base, unit = dice.choice([0, 3, 12, 40]), dice.choice([1, 3])
        counts = dice.choice([[1], [1, 2, 3]])
        values = np.array([unit * (base * dice.choice(counts) + dice.randint(0, 3)) for _ in range(5)])
        scale = Scale.of(values)
        subsets = np.array(list(itertools.product([0, 1], repeat=5)))
        totals, small = subsets @ values, subsets @ scale.shrink(values)
        assert [scale.original(total) for total in small] == totals.tolist()
        for limit in range(-2, totals.max() + 3):
            assert np.array_equal(small <= scale.at_most(limit), totals <= limit)
            assert np.array_equal(small >= scale.at_least(limit), totals >= limit)


def test_multiples_of_a_round_base_are_found_among_costs_and_values_just_below_one():
    values = np.array([9 * 10**9 + 4, 11 * 10**9 - 3, -(10**9), 0, 13 * 10**9 + 7])
    scale = Scale.of(values)
    assert scale.shrink(values).tolist() == [9 * 15 + 4, 11 * 15 - 3, -15, 0, 13 * 15 + 7]
    subsets = np.array(list(itertools.product([0, 1], repeat=5)))
    totals, small = subsets @ values, subsets @ scale.shrink(values)
    assert [scale.original(total) for total in small] == totals.tolist()
    for limit in itertools.chain(totals - 1, totals, totals + 10**8):
        assert np.array_equal(small <= scale.at_most(limit), totals <= limit)


def test_bids_that_differ_by_cents_in_billions_rank_like_small_ones():
    case = knapsack_case(1, 50, 6)
    cents = [value % 4 for value in case.values]
    case.values = [1000 + extra for extra in cents]
    expected = first_optimum(case).accepted
    case.values = [10**12 + extra for extra in cents]
    assert Scale.of(np.array(case.values)).shrink(np.array(case.values)).max() < 200
    assert first_optimum(case).accepted == expected
    assert solve(case.problem()).bound == sum(case.values[item] for item in expected)


def test_branching_on_the_number_of_bases_matches_brute_force():
    only_branch_and_cut = Tuning(most_dense_rows=0, most_items_to_enumerate=0, seconds_before_table=100)
    for seed in range(25):
        case, dice = knapsack_case(seed, 13, 3, options=1 + seed % 2), random.Random(seed)
        case.values = [dice.randint(1, 9) * 10**9 + dice.randint(-5, 9) for _ in case.values]
        assert Scale.of(np.array(case.values)).base == 10**9
        check_against_brute_force(case, "auto", seed, only_branch_and_cut)
