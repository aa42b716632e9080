import pytest


@pytest.fixture
def firm(sqlite_firm):
    """The pages hold no SQL of their own, so one database is enough."""
    return sqlite_firm
