import pytest

from auctionhouse.solver import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_searches():
    warm_up()
