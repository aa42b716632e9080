"""The built wheel alone, away from the checkout, carries everything that the service needs."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.deployment import environment

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
FIRST_RUN = """
import sys
from pathlib import Path

from fastapi.testclient import TestClient

import auctionhouse
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.web.site import create_site

assert Path(auctionhouse.__file__).is_relative_to(Path.cwd())
http = TestClient(create_site(open_house(Settings())), base_url="http://127.0.0.1:8000")
print(*(http.get(path).status_code for path in ("/healthz", "/docs", "/")))
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def python(installed, *arguments):
    variables = environment() | {"PYTHONPATH": str(installed)}
    ran = subprocess.run(
        [sys.executable, *arguments], cwd=installed.parent, env=variables, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_it_holds_every_source_file_template_and_static_file(installed):
    def files(folder):
        found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        return {path.relative_to(folder) for path in found}

    assert files(ROOT / "app") - files(installed) == set()


def test_it_sets_up_a_database_and_serves_the_api_and_the_pages(installed):
    assert python(installed, "-c", FIRST_RUN).split() == ["200", "200", "200"]


def test_it_clears_a_round(installed):
    # CP-SAT, because a new location would compile the tuned solver again.
    arguments = ["clear", ROOT / "examples" / "round.json", "--json", "--solver", "cpsat"]
    assert json.loads(python(installed, "-m", "auctionhouse", *arguments))["optimal"] is True
