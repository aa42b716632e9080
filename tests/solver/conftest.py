import pytest

from auctionhouse.solver import warm_up
from auctionhouse.solver.presolve.scaling import Scale
from auctionhouse.solver.search import methods


@pytest.fixture(scope="session", autouse=True)
def compiled_searches():
    warm_up()


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Send even the special cases and tiny problems to a search, with their values as they are."""
    monkeypatch.setattr(Scale, "of", lambda values: Scale(1))
    monkeypatch.setattr(methods, "solve_directly", lambda *_: None)


@pytest.fixture
def plain_search_only(no_shortcuts, monkeypatch):
    monkeypatch.setattr(methods, "_suits_plain_search", lambda program: program.is_knapsack)
    monkeypatch.setattr(methods, "_GLANCE", 10**12)
    monkeypatch.setattr(methods, "_FIRST_LOOK", 10**12)


@pytest.fixture
def branch_and_cut_only(no_shortcuts, monkeypatch):
    monkeypatch.setattr(methods, "_suits_plain_search", lambda program: False)
