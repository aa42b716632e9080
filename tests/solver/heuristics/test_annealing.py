import numpy as np

from auctionhouse.market.model import Model
from auctionhouse.solver import solve
from auctionhouse.solver.heuristics import annealing
from auctionhouse.solver.search.sparse import neighbourhood_search
from auctionhouse.study.shapes import shaped_round


def plan(shape):
    return Model(shaped_round(shape, 1, jobs=40)).problem


def test_it_finds_a_good_plan_among_the_allowed_items():
    problem = plan("months")
    program, removed = problem.program, range(0, problem.size, 5)
    found = annealing.anneal(program, ~problem.mask(removed), np.random.default_rng(1))
    assert program.fits(found) and not found[removed].any()
    assert program.value_of(found) > 0.95 * solve(problem, without=removed).value


def test_new_starts_change_no_optimum(monkeypatch):
    expected = [solve(plan(shape)).value for shape in ("months", "year")]
    runs, anneal = [], annealing.anneal
    monkeypatch.setattr(annealing, "WORK", 100_000)
    monkeypatch.setattr(annealing, "anneal", lambda *arguments: runs.append(1) or anneal(*arguments))
    monkeypatch.setattr(neighbourhood_search, "_WORK_BETWEEN_ANNEALINGS", 0)
    monkeypatch.setattr(neighbourhood_search, "_PATIENCE", 0)
    assert [solve(plan(shape)).value for shape in ("months", "year")] == expected
    assert runs
