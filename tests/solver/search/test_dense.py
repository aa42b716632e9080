"""The plain branch and bound, also with its rare paths forced."""

import csv
import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from auctionhouse.formats.benchmarks.cats import read_cats
from auctionhouse.formats.benchmarks.orlib import read_orlib_problems
from auctionhouse.market.model import Model
from auctionhouse.solver import Tuning, solve, thread_pool
from auctionhouse.solver.search.dense import count_branching, layout, workspace
from auctionhouse.solver.search.dense.layout import Layout
from tests.solver.cases import (
    DENSE,
    Case,
    awkward_case,
    check_against_brute_force,
    first_optimum,
    knapsack_case,
    quota_case,
)


def test_awkward_problems_match_brute_force():
    for seed in range(1000, 1250):
        check_against_brute_force(awkward_case(seed), "auto", seed, DENSE)


@pytest.mark.parametrize(
    ("values", "patches"),
    [
        pytest.param({"arena_words": 0}, [], id="no room to store tableaus"),
        pytest.param({"dense_most_ties": 1}, [], id="too many ties to compare"),
        pytest.param({"dense_quick_guesses": ()}, [], id="exact counts and patient passes"),
        pytest.param(
            {"work_per_call": 0},
            [(thread_pool.ThreadPool, "wants_work", lambda self: True)],
            id="every branch given away",
        ),
        pytest.param({}, [(layout, "_FEW_JOBS", 0)], id="no search for moves that do not fit"),
        pytest.param({}, [(layout, "_LARGE_RATIO", 0)], id="large jobs first"),
        pytest.param({}, [(workspace, "_TALL", 0)], id="pivots skip columns"),
        pytest.param(
            {"dense_quick_guesses": ()},
            [(count_branching, "MANY_COUNTS", 2), (count_branching, "_SLIGHT_GAIN", 1)],
            id="no split by count",
        ),
    ],
)
def test_rare_paths_match_brute_force(monkeypatch, values, patches):
    for patch in patches:
        monkeypatch.setattr(*patch)
    for seed in range(2000, 2050):
        check_against_brute_force(awkward_case(seed, size=14), "auto", seed, replace(DENSE, **values))


@pytest.mark.parametrize("damage", [1e-3, 10, np.nan, np.inf], ids=str)
def test_a_damaged_tableau_costs_time_but_no_optimum(monkeypatch, damage):
    """Floats only guide: before every node, a tenth of the tableau's entries are made wrong."""
    dice, explore = np.random.default_rng(1), workspace.Workspace.explore

    def damaged_explore(space, threshold, work):
        tableau = space._state.cells[2 * space._state.height :]
        hit = dice.random(len(tableau)) < 0.1
        with np.errstate(invalid="ignore"):
            tableau[hit] += damage * dice.standard_normal(hit.sum())
        return explore(space, threshold, 0)

    monkeypatch.setattr(workspace.Workspace, "explore", damaged_explore)
    for seed in range(3000, 3040):
        check_against_brute_force(awkward_case(seed, size=12), "auto", seed, DENSE)


def test_larger_awkward_problems_match_cpsat():
    for seed in range(40):
        case = awkward_case(seed, size=19)
        assert first_optimum(case).accepted == first_optimum(case, "cpsat").accepted, seed


@pytest.mark.parametrize(("size", "rows", "options"), [(40, 4, 1), (30, 10, 1), (40, 3, 2), (45, 2, 5)])
def test_correlated_problems_match_cpsat(size, rows, options):
    case = knapsack_case(0, size, rows, options)
    assert first_optimum(case).accepted == first_optimum(case, "cpsat").accepted


def test_threads_that_share_one_search_find_the_same_optimum():
    at_once = Tuning(seconds_before_threads=0)
    for seed in range(4):
        case = knapsack_case(seed, 70, 8)
        assert first_optimum(case, threads=3, tuning=at_once).accepted == first_optimum(case).accepted


def test_quotas_match_brute_force():
    for seed in range(80):
        check_against_brute_force(quota_case(seed), "auto", seed, DENSE)


def test_a_package_bid_for_everything_wins_exactly_when_it_is_worth_more():
    case = knapsack_case(0, 60, 3)
    rest = first_optimum(case)
    for margin, winners in [(-1, rest.accepted), (0, rest.accepted), (1, (60,))]:
        demands = [*case.demands, dict(enumerate(case.capacities))]
        larger = Case([*case.values, rest.value + margin], demands, case.capacities, range(61))
        assert first_optimum(larger).accepted == winners


@pytest.mark.parametrize("shared_capacity", [0.9, 0.99])
def test_many_quotas_match_cpsat(shared_capacity):
    case = knapsack_case(5, 48, 4)
    for item, demand in enumerate(case.demands):
        demand.update({4 + item % 8 * 4 + row: amount for row, amount in demand.items()})
    case.capacities = [int(8 * 1500 * shared_capacity * 0.85)] * 4 + [1500] * 32
    assert first_optimum(case).accepted == first_optimum(case, "cpsat").accepted


def test_the_bound_survives_rounding():
    """Doubles cannot tell these values apart, and the relaxation of one constraint is known exactly."""
    for seed in range(200):
        dice = random.Random(seed)
        amounts = [dice.randint(1, 10**13) for _ in range(8)]
        values = [amount * 10**4 + dice.randint(0, 9) for amount in amounts]
        capacity = sum(amounts) // 2
        ranked = sorted(zip(values, amounts, strict=True), key=lambda item: Fraction(*item), reverse=True)
        loads = [0, *itertools.accumulate(amount for _, amount in ranked)]
        exact = sum(
            value * min(1, max(0, Fraction(capacity - load, amount)))
            for (value, amount), load in zip(ranked, loads, strict=False)
        )
        program = Case(values, [{0: amount} for amount in amounts], [capacity], range(8)).problem().program
        space = workspace.Workspace(Layout(program, DENSE))
        space.start(program.everything, program.nothing)
        assert int(exact) <= space.relax(0) <= exact * (1 + 1e-8)


def test_published_knapsack_optima(shared_data):
    folder = shared_data / "or-library"
    with (folder / "mknapcb-optima.csv").open() as table:
        optima = [int(row["optimum"]) for row in csv.DictReader(table) if row["file"] == "mknapcb1.txt"]
    for name in ["mknap1.txt", "mknap2.txt", "mknapcb1.txt"]:
        for position, problem in enumerate(read_orlib_problems((folder / name).read_bytes(), name)):
            solution = solve(Model(problem.round).problem)
            assert solution.value == solution.bound == (problem.optimum or optima[position])


@pytest.mark.parametrize(
    ("name", "optimum"), [("0000.txt", "1787.8971"), ("hardnodummys0000.txt", "32847.555")]
)
def test_known_cats_optima(shared_data, name, optimum):
    round = read_cats((shared_data / "cats" / name).read_bytes(), name)
    solution = solve(Model(round).problem)
    assert solution.value == solution.bound == Fraction(optimum) * 10**round.terms.decimals
