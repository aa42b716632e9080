import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from tests.support.deployment import Deployment
from tests.support.firm import LocalFirm
from tests.support.postgres import Postgres

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SLOW_FIXTURES = {"chromium", "deployment", "postgres", "service", "shared_data"}


def pytest_addoption(parser):
    parser.addoption("--shared-data", type=Path, help="folder of instances with known answers")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out by `make quick`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that starts processes, PostgreSQL or a browser is slow without saying so."""
    for item in items:
        database = item.callspec.params.get("new_database") if hasattr(item, "callspec") else None
        if database == "postgresql" or not SLOW_FIXTURES.isdisjoint(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def shared_data(request):
    folder = request.config.getoption("--shared-data")
    if folder is None or not folder.is_dir():
        pytest.skip("no instances with known answers: pass --shared-data=FOLDER")
    return folder


@pytest.fixture(scope="session", autouse=True)
def no_outside_settings():
    """A developer's own variables must never point a test at a real database."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AUCTIONHOUSE_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def new_database(request):
    """Gives the URL of an empty database, or None for the default SQLite file."""
    return request.getfixturevalue("postgres").new_database if request.param == "postgresql" else lambda: None


@pytest.fixture(scope="module")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def house(tmp_path, new_database):
    opened = open_house(Settings(data_dir=tmp_path / "data", database_url=new_database(), retention_days=0))
    yield opened
    opened.database.close()


@pytest.fixture
def firm(house):
    return LocalFirm(house)


@pytest.fixture
def sqlite_firm(tmp_path):
    """For what does not depend on the database."""
    opened = open_house(Settings(data_dir=tmp_path / "data", retention_days=0))
    yield LocalFirm(opened)
    opened.database.close()


@pytest.fixture
def deployment(tmp_path, new_database):
    with Deployment(tmp_path, new_database()) as processes:
        yield processes


@pytest.fixture(scope="session")
def service(tmp_path_factory, new_database):
    """A running `auctionhouse serve` that tests share, and so must not stop."""
    with Deployment(
        tmp_path_factory.mktemp("service"), new_database(), log_level="debug", rate_limit=10_000
    ) as shared:
        shared.serve().wait_for("worker ready")
        yield shared
