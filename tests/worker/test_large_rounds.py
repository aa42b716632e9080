"""A real service, and rounds that are too large for its memory or its time."""

import json

import pytest

from auctionhouse.trust.verifier.verify import verify
from tests.support import rounds
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, eventually

pytestmark = pytest.mark.slow

LIMIT_MB = 600

# Loaded at the start of every process. It notes who builds a model, and makes a job named "hog" cost memory.
WATCH_MODELS = f"""
import multiprocessing, os, time
from auctionhouse.market.model import Model
build = Model.__init__
def watched(self, round, *more, **named):
    with open(os.environ["BUILDERS"], "a") as builders:
        builders.write("child\\n" if multiprocessing.parent_process() else "service\\n")
    if any(row.job == "hog" for sheet in round.sheets.values() for row in sheet):
        ballast = b"x" * {LIMIT_MB} * 2**20
        time.sleep(60)
    build(self, round, *more, **named)
Model.__init__ = watched
"""


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    (folder / "sitecustomize.py").write_text(WATCH_MODELS)
    (folder / "builders").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=":")
        patch.setenv("BUILDERS", str(folder / "builders"))
        with Deployment(folder, worker_cores=1, solver_memory_mb=LIMIT_MB) as deployment:
            deployment.serve().wait_for("worker ready")
            yield deployment


def builders(deployment):
    return (deployment.folder / "builders").read_text().split()


def test_only_child_processes_build_a_model(watched):
    firm = watched.firm
    round_id = firm.play(feedback="near_misses", audit="evidence")
    eventually(lambda: "near_misses" in firm.get("life", round_id, "/result").json())
    firm.get("hq", round_id, "/summary")
    firm.get("audit", round_id, "/evidence")
    # One for the clearing and its near misses, and one for the evidence.
    assert builders(watched) == ["child", "child"]


def test_a_round_that_always_settles_does_so_with_no_time_at_all(watched):
    firm = watched.firm
    round_id = rounds.filled(firm, *with_terms(rounds.endless(), max_gap=1, time_limit="0.000001"))
    firm.settle(round_id)
    result = firm.get("motor", round_id, "/result").json()
    assert not result["optimal"]
    assert verify(firm.get("audit", round_id, "/report").content, firm.key()).failures == []


def with_terms(documents, **more):
    terms, sheets = documents
    return terms | more, sheets


def test_a_round_past_the_memory_limit_stalls_once_and_its_sheet_is_found(watched):
    firm = watched.firm
    round_id = firm.open(max_gap=1)
    firm.bid(round_id, SHEETS | {"life": [{"job": "hog", "bid": 7, "demand": {"dev": 1}}]})
    built = len(builders(watched))
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    assert f"more memory than the limit of {LIMIT_MB} MB" in firm.get("hq", round_id).json()["stall_reason"]
    assert len(builders(watched)) == built + 1
    assert firm.get("motor", firm.play(), "/result").json()["payment"] == "22.00"

    watched.processes[-1].kill()
    restarted = watched.serve().wait_for("worker ready")
    firm.play()  # by its end the worker has looked at every round that is clearing
    assert restarted.events("round taken up")
    assert restarted.events(round=round_id) == []
    assert firm.state(round_id) == "stalled"

    told = watched.run("diagnose", round_id)
    assert told.stdout.splitlines()[:3] == [
        "With every sheet: runs out of memory",
        "Without motor: runs out of memory",
        "Without life: clears",
    ]
    assert "clears without the sheet of life." in told.stdout
    last = firm.must("audit", "GET", "/v1/log/entries", params={"limit": 1000}).json()["entries"][-1]
    assert json.loads(last["entry"])["detail"] == f"bids key of round {round_id} used to diagnose its stall"
    assert "service" not in builders(watched)
