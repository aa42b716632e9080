"""Branch and cut, also with its rare paths forced."""

import json
from dataclasses import replace

import numpy as np
import pytest

from auctionhouse import clear
from auctionhouse.market.model import Model
from auctionhouse.solver import Tuning, break_ties, recording, solve, solve_each, thread_pool
from auctionhouse.solver.local_search.population import Population
from auctionhouse.solver.query import TooLarge
from auctionhouse.solver.search import methods
from auctionhouse.solver.search.sparse import neighbourhood_search, workspace
from auctionhouse.study.shapes import shaped_round
from tests.solver.cases import (
    SPARSE,
    awkward_case,
    check_against_brute_force,
    first_optimum,
    knapsack_case,
    planned_case,
)


@pytest.mark.parametrize("make", [awkward_case, planned_case])
def test_awkward_problems_match_brute_force(make):
    for seed in range(1150, 1300):
        check_against_brute_force(make(seed), "auto", seed, SPARSE)


@pytest.mark.parametrize(
    ("values", "patches"),
    [
        pytest.param({"arena_words": 0}, [], id="no room to store bases"),
        pytest.param({"most_cuts": 3}, [], id="no room for cuts"),
        pytest.param({"highest_rank": 0}, [], id="the basis outgrows its memory"),
        pytest.param({"most_tied_nodes": 0}, [], id="too many tied nodes"),
        pytest.param({"first_heuristic_work": 0, "least_heuristic_share": 0}, [], id="no heuristic"),
        pytest.param(
            {"work_per_call": 1},
            [(thread_pool.ThreadPool, "wants_work", lambda self: True)],
            id="every branch given away",
        ),
        pytest.param({"work_per_call": 1, "first_question_work": 1}, [], id="questions start again"),
    ],
)
def test_rare_paths_match_brute_force(monkeypatch, values, patches):
    for patch in patches:
        monkeypatch.setattr(*patch)
    for seed in range(2000, 2015):
        for case in (planned_case(seed, size=12), knapsack_case(seed, 14, 4, options=1 + seed % 2)):
            check_against_brute_force(case, "auto", seed, replace(SPARSE, **values))


@pytest.mark.parametrize("damage", [1e-3, 10, np.nan, np.inf], ids=str)
def test_a_damaged_basis_costs_time_but_no_optimum(monkeypatch, damage):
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
        check_against_brute_force(knapsack_case(seed, 10, 3, options=1 + seed % 2), "auto", seed, SPARSE)


def test_cpsat_takes_over_when_the_basis_outgrows_its_memory_in_the_tree(monkeypatch):
    def overflow(*_, **__):
        raise TooLarge

    withouts = [[], [0, 1, 2]]
    expected = [each.value for each in solve_each(shaped("quarters", 1, 25), withouts)]
    monkeypatch.setattr(workspace.Workspace, "search", overflow)
    with recording() as solves:
        found = solve_each(
            shaped("quarters", 1, 25), withouts, threads=2, tuning=Tuning(first_heuristic_work=0)
        )
    assert [each.value for each in found] == [each.bound for each in found] == expected
    assert any("CP-SAT" in each.seconds for each in solves)


def shaped(name, seed, jobs):
    return Model(shaped_round(name, seed, jobs=jobs)).problem


@pytest.mark.parametrize(
    ("name", "jobs"),
    [("weeks", 14), ("window", 14), ("any-month", 8), ("quarters", 20), ("shares", 40), ("year", 20)],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_a_firms_shapes_match_cpsat(name, jobs, threads):
    how = {"threads": threads, "tuning": Tuning(seconds_before_threads=0)}
    problem = shaped(name, threads, jobs)
    ours = break_ties(problem, solve(problem, **how), **how)
    assert ours == break_ties(problem, solve(problem, engine="cpsat"), engine="cpsat")


def test_both_searches_agree_on_larger_problems():
    cases = [knapsack_case(seed, 50, 5, options=1 + seed % 2) for seed in range(4)]
    expected = [first_optimum(case).accepted for case in cases]
    assert [first_optimum(case, threads=2, tuning=SPARSE).accepted for case in cases] == expected


def test_branch_and_cut_may_finish_what_the_plain_search_began(monkeypatch):
    cases = [knapsack_case(seed, 50, 5) for seed in range(3)]
    expected = [first_optimum(case).accepted for case in cases]
    brief = Tuning(dense_first_look=1, dense_first_look_per_entry=0)
    monkeypatch.setattr(methods._Automatic, "_judge_root", lambda *_: 0)
    found = [first_optimum(case, on_the_way=seed % 2, tuning=brief) for seed, case in enumerate(cases)]
    assert [solution.accepted for solution in found] == expected


def test_new_starts_by_annealing_change_no_optimum(monkeypatch):
    expected = [solve(shaped(name, 1, 40)).value for name in ("months", "year")]
    runs, step = [], Population.step
    monkeypatch.setattr(Population, "step", lambda *arguments: runs.append(step(*arguments)))
    monkeypatch.setattr(neighbourhood_search, "_PATIENCE", 0)
    often = Tuning(work_between_annealings=0, run_work=10_000)
    assert [solve(shaped(name, 1, 40), tuning=often).value for name in ("months", "year")] == expected
    assert runs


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
