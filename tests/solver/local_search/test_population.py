"""The quality of the plans. Runs are measured in work, so the machine's speed plays no part."""

import pytest

from auctionhouse.market.model import Model
from auctionhouse.solver import Stop, Tuning, solve
from auctionhouse.solver.local_search.menu import Menu
from auctionhouse.solver.local_search.population import Population
from auctionhouse.solver.local_search.prices import Pricer
from auctionhouse.study.shapes import shaped_round


def searched(model, removed, runs):
    program = model.problem.program
    menu = Menu(program)
    allowed = ~model.problem.padded(model.problem.mask(removed))
    population = Population(Pricer(menu), allowed, Tuning(run_work=3_000_000))
    for _ in range(runs):
        population.step(Stop())
    items = menu.items_of(population.best.choice)
    assert program.fits(items) and not items[removed].any()
    return program.value_of(items), population.pricing.bound


@pytest.mark.parametrize(
    ("shape", "jobs"), [("months", 40), ("year", 45), ("programmes", 30), ("shares", 80)]
)
def test_it_comes_close_to_the_optimum_without_a_bidder(shape, jobs):
    model = Model(shaped_round(shape, 1, jobs=jobs, periods=True))
    value, bound = searched(model, model.items_of[0], runs=24)
    optimum = solve(model.problem, without=model.items_of[0]).value
    assert 0.99 * optimum <= value <= optimum <= bound


def test_a_large_round_comes_close_to_its_relaxation_in_a_few_runs():
    model = Model(shaped_round("group", jobs=4000))
    value, bound = searched(model, model.items_of[0], runs=4)
    assert 0.998 * bound <= value <= bound
