"""Branch and cut, also with its rare paths forced."""

import json
from fractions import Fraction

import numpy as np
import pytest

from auctionhouse import clear
from auctionhouse.market.model import Model
from auctionhouse.solver import break_ties, recording, solve, solve_each, thread_pool
from auctionhouse.solver.query import TooLarge
from auctionhouse.solver.search import methods
from auctionhouse.solver.search.sparse import branch_and_cut, search, workspace
from auctionhouse.study.shapes import shaped_round
from tests.solver.cases import (
    awkward_case,
    check_against_brute_force,
    first_optimum,
    knapsack_case,
    planned_case,
)


@pytest.mark.parametrize("make", [awkward_case, planned_case])
def test_awkward_problems_match_brute_force(branch_and_cut_only, make):
    for seed in range(1150, 1300):
        check_against_brute_force(make(seed), "auto", seed)


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param([(workspace, "ARENA_WORDS", 0)], id="no room to store bases"),
        pytest.param([(workspace, "_MOST_CUTS", 3)], id="no room for cuts"),
        pytest.param([(workspace, "HIGHEST_RANK", 0)], id="the basis outgrows its memory"),
        pytest.param([(search, "MOST_TIED_NODES", 0)], id="too many tied nodes"),
        pytest.param([(search, "_FIRST_HEURISTIC_WORK", 0), (search, "_LEAST_SHARE", 0)], id="no heuristic"),
        pytest.param(
            [(workspace, "WORK_PER_CALL", 1), (thread_pool.ThreadPool, "wants_work", lambda self: True)],
            id="every branch given away",
        ),
        pytest.param(
            [(workspace, "WORK_PER_CALL", 1), (branch_and_cut, "_FIRST_TRY_WORK", 1)],
            id="questions start again",
        ),
    ],
)
def test_rare_paths_match_brute_force(branch_and_cut_only, monkeypatch, changes):
    for change in changes:
        monkeypatch.setattr(*change)
    for seed in range(2000, 2015):
        for case in (planned_case(seed, size=12), knapsack_case(seed, 14, 4, options=1 + seed % 2)):
            check_against_brute_force(case, "auto", seed)


@pytest.mark.parametrize("damage", [1e-3, 10, np.nan, np.inf], ids=str)
def test_a_damaged_basis_costs_time_but_no_optimum(branch_and_cut_only, monkeypatch, damage):
    """Floats only guide: before every step, some of the inverse, the prices and the levels are made wrong."""
    dice, advance = np.random.default_rng(1), workspace.Workspace._advance

    def damaged_advance(space, command, threshold, wanted, work, budget):
        state, end = space._state, int(space._state.node["end"])
        for numbers in (state.inverse, state.dual[:end], state.level[:end]):
            hit = dice.random(len(numbers)) < 0.03
            with np.errstate(invalid="ignore"):
                numbers[hit] += damage * dice.standard_normal(hit.sum())
        return advance(space, command, threshold, wanted, 2000, budget)

    monkeypatch.setattr(workspace.Workspace, "_advance", damaged_advance)
    for seed in range(3000, 3020):
        check_against_brute_force(knapsack_case(seed, 10, 3, options=1 + seed % 2), "auto", seed)


def test_cpsat_takes_over_when_the_basis_outgrows_its_memory_in_the_tree(monkeypatch):
    def overflow(*_, **__):
        raise TooLarge

    withouts = [[], [0, 1, 2]]
    expected = [each.value for each in solve_each(shaped("quarters", 1, 25), withouts)]
    monkeypatch.setattr(search, "_FIRST_HEURISTIC_WORK", 0)
    monkeypatch.setattr(workspace.Workspace, "search", overflow)
    with recording() as solves:
        found = solve_each(shaped("quarters", 1, 25), withouts, threads=2)
    assert [each.value for each in found] == [each.bound for each in found] == expected
    assert any("CP-SAT" in each.seconds for each in solves)


def shaped(name, seed, jobs):
    return Model(shaped_round(name, seed, jobs=jobs)).problem


@pytest.mark.parametrize(
    ("name", "jobs"),
    [("weeks", 14), ("window", 14), ("any-month", 8), ("quarters", 20), ("shares", 40), ("year", 20)],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_a_firms_shapes_match_cpsat(monkeypatch, name, jobs, threads):
    monkeypatch.setattr(thread_pool, "_WORTH_THREADS", 0)
    problem = shaped(name, threads, jobs)
    ours = break_ties(problem, solve(problem, threads=threads), threads=threads)
    assert ours == break_ties(problem, solve(problem, engine="cpsat"), engine="cpsat")


def test_both_searches_agree_on_larger_problems(monkeypatch):
    cases = [knapsack_case(seed, 50, 5, options=1 + seed % 2) for seed in range(4)]
    expected = [first_optimum(case).accepted for case in cases]
    monkeypatch.setattr(methods, "_suits_plain_search", lambda program: False)
    assert [first_optimum(case, threads=2).accepted for case in cases] == expected


def test_branch_and_cut_may_finish_what_the_plain_search_began(monkeypatch):
    cases = [knapsack_case(seed, 50, 5) for seed in range(3)]
    expected = [first_optimum(case).accepted for case in cases]
    monkeypatch.setattr(methods, "_FIRST_LOOK", 1)
    monkeypatch.setattr(methods, "_FIRST_LOOK_PER_ENTRY", 0)
    monkeypatch.setattr(methods._Automatic, "_judge_root", lambda *_: 0)
    assert [first_optimum(case, on_the_way=seed % 2).accepted for seed, case in enumerate(cases)] == expected


@pytest.mark.parametrize("gap", [Fraction(1, 20), Fraction(1, 200)])
def test_a_solve_with_a_gap_brackets_the_optimum(gap):
    for seed in range(3):
        optimum = solve(shaped("months", seed, 40)).value
        rough = solve(shaped("months", seed, 40), gap=gap)
        assert rough.bound * (1 - gap) <= rough.value <= optimum <= rough.bound


def test_statistics_are_kept_only_on_request():
    with recording() as solves:
        best = solve(shaped("quarters", 1, 40))
    solve(shaped("quarters", 1, 40))
    (statistics,) = solves
    assert statistics.nodes and statistics.cuts and statistics.seconds["root"] > 0
    assert statistics.value == best.value <= statistics.root_bound
    assert str(best.value) not in repr(statistics)


def test_known_firm_rounds(shared_data):
    for name, expected in json.loads((shared_data / "firm" / "expected.json").read_text()).items():
        source = json.loads((shared_data / "firm" / f"{name}.json").read_text())
        result = clear(source, threads=1)
        assert result.optimal and result.welfare == expected["welfare"], name
        for award in result.bidders:
            without = result.welfare - sum(job.bid for job in award.accepted) + award.payment
            assert without == expected["welfare_without"].get(award.bidder, result.welfare), name
