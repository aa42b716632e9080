"""Records databases in which a release was killed amid its clearings, with its queue as it was left.

python -m tests.compatibility.record_interrupted RELEASE/app tests/compatibility/vN/interrupted

The release is driven only by its commands and routes, so any release with near misses can be recorded.
"""

import json
import os
import random
import shutil
import sys
import tempfile
from pathlib import Path

import httpx

from tests.support.deployment import Deployment
from tests.support.firm import Firm, eventually
from tests.support.postgres import Postgres

BIDDERS = [f"center {number}" for number in range(10)]
RESOURCES = ("dev", "test", "ops")
CAPACITIES = [{"name": resource, "capacity": 250} for resource in RESOURCES]
# Each round's terms, and after how many stored solves its worker is killed.
ROUNDS = {"core": ({"mechanism": "core"}, 4), "gap": ({"max_gap": "0.01"}, 1), "vcg": ({}, 4)}


class ReleasedFirm(Firm):
    def __init__(self, deployment):
        self.http, self.tokens = httpx.Client(base_url=deployment.url, timeout=60), {}
        for name, role in (
            {"hq": "headquarters", "audit": "auditor"} | dict.fromkeys(BIDDERS, "bidder")
        ).items():
            added = deployment.run("account", "add", name, "--role", role, "--json")
            self.tokens[name] = json.loads(added.stdout)["token"]


def sheets(seed):
    draw = random.Random(seed).randint
    return {
        bidder: [
            {"job": f"job {n}", "bid": draw(100, 9000), "demand": {name: draw(1, 30) for name in RESOURCES}}
            for n in range(4)
        ]
        for bidder in BIDDERS
    }


def interrupt_near_misses(firm, deployment):
    """The id of a settled round whose worker is killed while it holds the near misses."""
    round_id = firm.open(bidders=BIDDERS, resources=CAPACITIES, feedback="near_misses")
    firm.bid(round_id, sheets("near misses"))
    worker = deployment.worker(worker_timeout=3600)
    firm.steer(round_id, "close")
    eventually(lambda: worker.events("feedback started", round=round_id), pause=0.001)
    worker.kill()
    assert firm.get(BIDDERS[0], round_id, "/result").json()["feedback_pending"]
    return round_id


def interrupt(firm, deployment, name):
    terms, solves = ROUNDS[name]
    round_id = firm.open(name=name, bidders=BIDDERS, resources=CAPACITIES, audit="evidence", **terms)
    receipts = firm.bid(round_id, sheets(name))
    # The long time-out keeps the next worker from taking this one's round over.
    worker = deployment.worker(worker_timeout=3600)
    firm.steer(round_id, "close")
    eventually(lambda: len(worker.events("solve stored", round=round_id)) >= solves, pause=0.001)
    worker.kill()
    assert firm.state(round_id) == "clearing"
    return {"id": round_id, "receipt": receipts[BIDDERS[0]].decode()}


def record(target, postgres=None):
    url = postgres and postgres.new_database()
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch), url) as deployment:
        server = deployment.serve("--no-worker")
        firm = ReleasedFirm(deployment)
        waiting = interrupt_near_misses(firm, deployment)
        rounds = {name: interrupt(firm, deployment, name) for name in ROUNDS}
        server.kill()
        saved = shutil.copytree(deployment.settings["data_dir"], Path(scratch) / "saved")
        if postgres:
            dump = postgres.run("pg_dump", "--format=custom", "--no-owner", url).stdout
            (saved / "database.dump").write_bytes(dump)

        # What the release itself makes of the same sheets, left in peace.
        deployment.serve(worker_timeout=3600)
        for name in ("core", "vcg"):
            terms = firm.get("hq", rounds[name]["id"]).json()
            again = firm.play(
                sheets(name), **{key: terms[key] for key in ("bidders", "resources", "mechanism")}
            )
            results = {bidder: firm.get(bidder, again, "/result").json() for bidder in BIDDERS}
            rounds[name]["payments"] = {bidder: result["payment"] for bidder, result in results.items()}
        again = firm.play(
            sheets("near misses"), bidders=BIDDERS, resources=CAPACITIES, feedback="near_misses"
        )
        eventually(lambda: "near_misses" in firm.get(BIDDERS[0], again, "/result").json())
        told = {bidder: firm.get(bidder, again, "/result").json()["near_misses"] for bidder in BIDDERS}
        kept = {"tokens": firm.tokens, "rounds": rounds, "near_misses": {waiting: told}}
        (saved / "kept.json").write_text(json.dumps(kept))
        shutil.make_archive(target / ("postgresql" if postgres else "sqlite"), "zip", saved)


if __name__ == "__main__":
    os.environ["PYTHONPATH"] = str(Path(sys.argv[1]).absolute())
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True)
    record(folder)
    with Postgres() as server:
        record(folder, server)
