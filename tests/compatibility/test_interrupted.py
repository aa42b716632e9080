"""Clearings and near misses that a release left half done finish after the upgrade."""

import json
import shutil
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import pytest
from sqlalchemy import func, select, update

from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.store import tables
from auctionhouse.trust.verifier.verify import verify
from tests.compatibility.test_samples import ReturningFirm
from tests.support.firm import eventually


def unpack(release, deployment, request):
    samples = Path(__file__).with_name(release) / "interrupted"
    url, folder = deployment.settings["database_url"], deployment.settings["data_dir"]
    shutil.unpack_archive(samples / ("postgresql.zip" if url else "sqlite.zip"), folder)
    if url:
        postgres = request.getfixturevalue("postgres")
        dump = shutil.copyfile(folder / "database.dump", postgres.folder / "interrupted.dump")
        postgres.run("pg_restore", "--no-owner", "--dbname", url, dump)
    return json.loads((folder / "kept.json").read_text())


@pytest.mark.parametrize("release", ["v1", "v2"])
def test_half_done_work_finishes_by_itself(release, deployment, request):
    kept = unpack(release, deployment, request)
    house = open_house(Settings(**deployment.settings))
    request.addfinalizer(house.database.close)
    with house.database.write() as tx:
        # As if the upgrade had taken a moment, not the time since the recording.
        now = datetime.now(UTC)
        tx.execute(update(tables.rounds).values(deadline=now + timedelta(hours=1)))
        tx.execute(update(tables.workers).values(expires_at=now))
        solved = dict(tx.execute(select(tables.solves.c.round_id, func.count()).group_by("round_id")).all())
        stored_steps = set(tx.execute(select(tables.solves.c.step_id)).scalars())
    firm = ReturningFirm(house, kept["tokens"])
    for sample in kept["rounds"].values():
        assert firm.state(sample["id"]) == "clearing"
        assert solved[sample["id"]] > 0

    worker = deployment.worker()
    for name, sample in kept["rounds"].items():
        assert firm.cleared(sample["id"]) == "settled", name
        for bidder, payment in sample.get("payments", {}).items():
            assert firm.get(bidder, sample["id"], "/result").json()["payment"] == payment
        report, evidence = (
            firm.get("audit", sample["id"], path).content for path in ("/report", "/evidence")
        )
        assert (
            verify(report, firm.key(), receipts=[sample["receipt"].encode()], evidence=evidence).failures
            == []
        )

    for round_id, told in kept.get("near_misses", {}).items():
        eventually(partial(worker.events, "feedback stored", round=round_id))
        assert any(told.values())
        for bidder, near_misses in told.items():
            assert firm.get(bidder, round_id, "/result").json()["near_misses"] == near_misses

    solved_now = {event["step"] for event in worker.events("solve stored", round=kept["rounds"]["vcg"]["id"])}
    assert solved_now
    assert solved_now.isdisjoint(stored_steps)
    assert worker.events(level="error") == []
