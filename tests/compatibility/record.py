"""Makes the samples of a new format version. Those of a released version are never made again.

python -m tests.compatibility.record tests/compatibility/v3
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.accounts import sign_in
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import backup, key_management
from auctionhouse.house.settings import Settings
from tests.compatibility.views import PASSWORD, views
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, LocalFirm, eventually
from tests.support.plans import AMENDABLE, LINKED_SHEETS, PLANNED_SHEETS, PLANNED_TERMS, amend
from tests.support.postgres import Postgres

EVERY_TERM = {
    "name": "Zürich, 2027",
    "currency": "CHF",
    "decimals": 3,
    "resources": [
        {"name": "dev", "capacity": "2.5", "unit": "teams", "reserve_price": "1.125"},
        {"name": "test", "capacity": 1},
    ],
    "quotas": {"motor": {"test": 0}},
    "bidders": ["motor", "life", "outsider"],
    "closes_at": "2999-01-01T00:00:00+01:00",
    "disclosure": "charges",
}
CORE_SHEETS = {
    "motor": [{"job": "a", "bid": 80, "demand": {"dev": 1}}],
    "life": [{"job": "b", "bid": 60, "demand": {"test": 1}}],
    "outsider": [{"job": "both", "bid": 100, "demand": {"dev": 1, "test": 1}}],
}
WITH_COSTS = {who: [job | {"cost": job["bid"] * 3} for job in jobs] for who, jobs in SHEETS.items()}
VARYING_TERMS = {"periods": ["Q1", "Q2", "Q3"], "resources": [{"name": "dev", "capacity": [10, 10, 10]}]}
VARYING_SHEETS = {
    "motor": [{"job": "portal", "bid": 90, "duration": 2, "demand": {"dev": [8, 3]}}],
    "life": [{"job": "audit", "bid": 40, "duration": 3, "demand": {"dev": [2, 7, 7]}}],
}


def play(firm, deployment):
    """Leaves a round in every state and under every rule. Returns their ids, and motor's receipts."""
    rounds, receipts = {"draft": firm.draft()}, {}

    def filled(name, sheets=SHEETS, /, **terms):
        rounds[name] = firm.open(audit="evidence", **terms)
        firm.bid(rounds[name], {"motor": sheets["life"]})
        firm.must("motor", "DELETE", f"/v1/rounds/{rounds[name]}/bids/mine")
        receipts[name] = json.loads(firm.bid(rounds[name], sheets)["motor"])
        return rounds[name]

    # The real worker clears one, so that the database holds its queue's tables too.
    worker = deployment.worker()
    firm.steer(filled("vcg", **EVERY_TERM), "close")
    eventually(lambda: firm.state(rounds["vcg"]) == "settled")
    worker.kill()

    filled("open")
    key_management.rotate_signing_key(firm.house)
    key_management.rotate_master_key(firm.house)
    firm.settle(filled("core", CORE_SHEETS, mechanism="core", bidders=list(CORE_SHEETS)))
    firm.settle(filled("priority", WITH_COSTS, mechanism="priority"))
    assert firm.settle_unproven(filled("gap", max_gap="0.05"), bound=2537) == "settled"
    firm.settle(filled("planned", PLANNED_SHEETS, **PLANNED_TERMS))
    firm.work_out_feedback()
    firm.settle(filled("linked", LINKED_SHEETS))
    firm.settle(filled("varying", VARYING_SHEETS, **VARYING_TERMS))
    firm.settle(filled("always", max_gap=1))
    firm.settle(amend(firm, filled("amended", **AMENDABLE)))
    amend(firm, filled("open and amended", **AMENDABLE))
    key_management.erase_round(firm.house, firm.settle(filled("erased")))
    firm.steer(filled("cancelled"), "cancel")
    firm.steer(filled("stalled", time_limit="0.000001"), "close")
    assert firm.cleared(rounds["stalled"]) == "stalled"
    _allocate(firm, filled("clearing"))
    return rounds, receipts


def _allocate(firm, round_id):
    """Closes the round and takes its first step only."""
    firm.steer(round_id, "close")
    [attempt] = clearing.open_attempts(firm.house)
    firm.take_step(attempt, firm.next_steps(attempt)[0])


def save_documents(firm, rounds, receipts, folder):
    for name in ("vcg", "core", "priority", "gap", "planned", "linked", "amended", "varying", "always"):
        (folder / name).mkdir(parents=True)
        (folder / name / "receipt.json").write_text(json.dumps(receipts[name]))
        for who, kind in (("audit", "report"), ("audit", "evidence"), ("motor", "result")):
            (folder / name / f"{kind}.json").write_bytes(firm.get(who, rounds[name], f"/{kind}").content)
    (folder / "key.pem").write_bytes(firm.must(None, "GET", "/v1/signing-keys").content)
    (folder / "checkpoint.txt").write_bytes(firm.must("audit", "GET", "/v1/log/checkpoint").content)
    log = firm.must("audit", "GET", "/v1/log/entries", params={"limit": 1000}).json()
    (folder / "log.json").write_text(json.dumps({"entries": [e | {"proof": []} for e in log["entries"]]}))


def record(folder, postgres=None):
    store = folder / ("postgresql" if postgres else "sqlite")
    store.mkdir(parents=True)
    url = postgres and postgres.new_database()
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch), url) as deployment:
        settings = Settings(**deployment.settings, retention_days=0)
        firm = LocalFirm(open_house(settings))
        sign_in.with_invitation(firm.house, accounts.invite(firm.house, "life").rpartition("/")[2], PASSWORD)
        rounds, receipts = play(firm, deployment)
        if not postgres:
            save_documents(firm, rounds, receipts, folder / "documents")
        kept = {"tokens": firm.tokens, "rounds": rounds, "receipts": receipts, "views": views(firm, rounds)}
        (store / "kept.json").write_text(json.dumps(kept))
        if postgres:
            dump = postgres.run("pg_dump", "--format=custom", "--no-owner", url).stdout
            (store / "database.dump").write_bytes(dump)
            shutil.copyfile(settings.keys_folder / "keyring.json", store / "keyring.json")
        else:
            backup.back_up(settings, store / "backup.zip")
        firm.house.database.close()


if __name__ == "__main__":
    record(Path(sys.argv[1]))
    with Postgres() as server:
        record(Path(sys.argv[1]), server)
