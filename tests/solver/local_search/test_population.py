"""The quality of the plans. Runs are measured in work, so the machine's speed plays no part."""

import random

import numpy as np
import pytest

from auctionhouse.market.model import Model
from auctionhouse.solver import Implication, Problem, Stop, Tuning, solve
from auctionhouse.solver.local_search import annealing
from auctionhouse.solver.local_search.menu import Menu
from auctionhouse.solver.local_search.population import Population
from auctionhouse.solver.local_search.prices import Pricer
from auctionhouse.study.shapes import shaped_round


def searched(model, removed, runs):
    program = model.problem.program
    menu = Menu(program)
    allowed = ~model.problem.padded(model.problem.mask(removed))
    population = Population(Pricer(menu), allowed, Tuning(run_work=10_000_000))
    for _ in range(runs):
        population.step(Stop())
    items = menu.items_of(population.best)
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


def test_a_core_of_jobs_with_many_links_stays_small(monkeypatch):
    dice = random.Random(1)
    links = [Implication([job], [need]) for job in range(100, 700) for need in dice.sample(range(100), 40)]
    problem = Problem.build([-5] * 100 + [3] * 600, [{0: 1}] * 700, [400], implications=links)
    menu, cores, core_of = Menu(problem.program), [], annealing._Core
    monkeypatch.setattr(annealing, "_Core", lambda *arguments: cores.append(core_of(*arguments)) or cores[-1])
    Population(Pricer(menu), problem.program.everything, Tuning(pricing_work=0, run_work=1)).step(Stop())
    [core] = cores
    rows = set(menu.row[np.isin(menu.option, core.options)].tolist())
    assert 10_000 < len(core.options) * len(rows) <= 2**20
