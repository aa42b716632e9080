import pytest

from auctionhouse.solver import planning, warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_kernel():
    warm_up()


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Send even the special cases and tiny problems to the kernel."""
    monkeypatch.setattr(planning, "solve_directly", lambda problem: None)
