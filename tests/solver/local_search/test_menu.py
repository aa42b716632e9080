"""The menu, its prices and the operations on plans, against every choice of small problems."""

import itertools

import numpy as np
import pytest

from auctionhouse.market.model import Model
from auctionhouse.solver import Extra, Implication, Problem
from auctionhouse.solver.local_search import packages
from auctionhouse.solver.local_search.menu import Menu
from auctionhouse.solver.local_search.prices import Pricer
from auctionhouse.solver.local_search.recombination import grafted
from auctionhouse.solver.local_search.repair import repaired
from auctionhouse.solver.program import LARGEST
from auctionhouse.study.shapes import shaped_round
from tests.solver.cases import awkward_case, planned_case


def small_menus(seeds):
    for seed in seeds:
        case = (awkward_case, planned_case, planned_case)[seed % 3](seed, size=8)
        program = case.problem().program
        if program.largest_load < LARGEST:
            yield case, Menu(program)


def all_choices(menu):
    options = itertools.starmap(range, itertools.pairwise(menu.first_option))
    return [np.array(choice, np.int32) for choice in itertools.product(*options)]


@pytest.mark.parametrize("most_options", [300, 4])
def test_the_best_choice_is_the_optimum_and_every_plan_is_a_solution(monkeypatch, most_options):
    monkeypatch.setattr(packages, "_MOST_OPTIONS", most_options)
    for case, menu in small_menus(range(120)):
        plans = [plan for plan in map(menu.plan, all_choices(menu)) if plan]
        assert max(plan.value for plan in plans) == case.brute_force()[0]
        for plan in plans[:: 1 + len(plans) // 10]:
            items = menu.items_of(plan)
            assert menu.program.fits(items) and menu.program.value_of(items) == plan.value
            assert np.array_equal(menu.choice_of(items), plan.choice)


def test_the_prices_bound_every_solve_however_few_the_sweeps():
    for case, menu in small_menus(range(300)):
        pricer, problem = Pricer(menu), case.problem()
        whole = pricer.price(menu.options_within(menu.program.everything), work=0)
        assert whole.bound >= case.brute_force()[0]
        allowed = menu.options_within(~problem.padded(problem.mask([0, 3])))
        rerun = pricer.price(allowed, 10**6, near=whole)
        assert rerun.bound >= case.brute_force([0, 3])[0] and allowed[rerun.rounded].all()


def test_the_bound_is_that_of_the_relaxation():
    # Two items and a half fit, the half with the help of two steps at 3 each.
    problem = Problem.build([1000, 800, 600], [{0: 4}] * 3, [8], extras=[Extra(0, 1, 3, 2)])
    menu = Menu(problem.program)
    assert Pricer(menu).price(menu.options_within(menu.program.everything), 10**6).bound == 2100 - 6


def test_a_programme_is_one_job_and_its_links_need_no_constraint():
    menu = Menu(Model(shaped_round("programmes", jobs=30)).problem.program)
    assert menu.job_count == 10 and menu.row.max() < 8 * 6


def test_a_job_that_many_need_stays_on_its_own():
    links = [Implication([item], [0]) for item in range(1, 20)]
    assert Menu(Problem.build([-5] + [1] * 19, [{}] * 20, [], implications=links).program).job_count == 20


def test_any_choice_can_be_repaired_and_a_graft_is_as_good_as_both_its_parents():
    dice = np.random.default_rng(1)
    for _, menu in small_menus(range(150)):
        own, other = (repaired(menu, choice) for choice in dice.choice(all_choices(menu), 2))
        graft = grafted(menu, own, other.choice)
        recomputed = menu.plan(graft.choice)
        assert graft.value == recomputed.value >= max(own.value, other.value)
        assert np.array_equal(graft.excess, recomputed.excess)


def test_a_graft_takes_the_better_piece_of_each_plan():
    menu = Menu(Problem.build([5, 3, 2, 7], [{0: 1}, {0: 1}, {1: 1}, {1: 1}], [1, 1]).program)
    own, other = (menu.choice_of(np.array(items, bool)) for items in ([1, 0, 1, 0], [0, 1, 0, 1]))
    assert menu.items_of(grafted(menu, menu.plan(own), other)).tolist() == [True, False, False, True]
