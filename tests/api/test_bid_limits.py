"""What one bidder can make large, and where that ends."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from auctionhouse.formats.rounds import sheet_size
from auctionhouse.house.bidding import intake, records
from auctionhouse.store.tables import sheets
from auctionhouse.trust.verifier.verify import verify
from tests.support import costly
from tests.support.firm import SHEETS
from tests.web.visitor import Visitor


@pytest.mark.parametrize("route", ["bids", "bids/check"])
def test_too_many_entries_are_refused_in_every_form(sqlite_firm, route):
    firm = sqlite_firm
    round_id = firm.open(**costly.WEEKLY_TERMS)
    rows = [",".join([f"job {number}", "1", "30", *"1" * 16]) for number in range(200)]
    table = "\n".join([",".join(["job", "bid", "duration", *costly.TEAMS]), *rows])
    for body in ({"json": {"jobs": costly.long_jobs(200, duration=30)}}, {"content": table}):
        refusal = firm.call("motor", "POST", f"/v1/rounds/{round_id}/{route}", **body)
        assert refusal.status_code == 422
        assert "at most 2,500,000 entries, and this one has 2,976,000" in refusal.json()["detail"]


def test_a_stored_sheet_is_not_judged_again(sqlite_firm, monkeypatch):
    firm = sqlite_firm
    round_id = firm.open(audit="evidence")
    firm.bid(round_id)
    monkeypatch.setattr(sheet_size, "MAX_ENTRIES", 1)
    assert firm.submit("motor", round_id, SHEETS["motor"]).status_code == 422
    for page in ("", "/sheet", "/bids.csv"):
        assert Visitor(firm, "motor").get(f"/rounds/{round_id}{page}").status == 200
    firm.settle(round_id)
    assert firm.get("motor", round_id, "/result").json()["payment"] == "22.00"
    report, evidence = (firm.get("audit", round_id, rest).content for rest in ("/report", "/evidence"))
    assert verify(report, firm.key(), evidence=evidence).ok


def test_compressed_and_plain_sheets_clear_and_verify_together(firm, monkeypatch):
    round_id = firm.open(audit="evidence")
    firm.bid(round_id)
    monkeypatch.setattr(records, "_COMPRESSED_ABOVE", 1)
    firm.bid(round_id, {"motor": SHEETS["motor"]})
    firm.settle(round_id)
    assert firm.get("motor", round_id, "/result").json()["payment"] == "22.00"
    report, evidence = (firm.get("audit", round_id, rest).content for rest in ("/report", "/evidence"))
    assert verify(report, firm.key(), evidence=evidence).ok


def test_endless_changes_slow_down_and_the_last_sheet_stands(firm, monkeypatch):
    monkeypatch.setattr(intake, "FREE_CHANGES", 3)
    firm.add("deputy", profit_center="motor")
    round_id, other_round = firm.open(), firm.open()
    mine = f"/v1/rounds/{round_id}/bids/mine"
    firm.bid(round_id)
    firm.must("deputy", "DELETE", mine)
    last = firm.submit("motor", round_id, SHEETS["motor"], headers={"Idempotency-Key": "k"})

    for refusal in (firm.submit("deputy", round_id, SHEETS["life"]), firm.call("motor", "DELETE", mine)):
        assert refusal.status_code == 429 and "only once in 5 minutes" in refusal.text
        assert 200 < int(refusal.headers["Retry-After"]) <= 300
    again = firm.submit("motor", round_id, SHEETS["motor"], headers={"Idempotency-Key": "k"})
    assert again.content == last.content == firm.must("motor", "GET", f"{mine}/receipt").content
    assert firm.submit("life", round_id, SHEETS["life"]).status_code == 201
    assert firm.submit("motor", other_round, SHEETS["motor"]).status_code == 201

    with firm.house.database.write() as tx:
        tx.execute(update(sheets).values(submitted_at=datetime.now(UTC) - timedelta(minutes=5)))
    assert [firm.submit("motor", round_id, SHEETS["life"]).status_code for _ in range(2)] == [201, 429]
