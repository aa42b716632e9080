import pytest

from auctionhouse.solver import warm_up
from auctionhouse.solver.presolve import components as reduction
from auctionhouse.solver.search import methods


@pytest.fixture(scope="session", autouse=True)
def compiled_kernel():
    warm_up()


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Send even the special cases and tiny problems to the kernel, with their values as they are."""
    monkeypatch.setattr(reduction.Scale, "of", lambda values: reduction.Scale(1))
    monkeypatch.setattr(methods, "solve_directly", lambda problem: None)
