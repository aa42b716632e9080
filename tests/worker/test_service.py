"""Whole rounds through real processes."""

import json
from datetime import UTC, datetime, timedelta

from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import SHEETS, eventually, payload


def in_seconds(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def test_the_papers_example_settles_and_verifies(service):
    firm = service.firm
    round_id = firm.open(audit="evidence")
    receipts = firm.bid(round_id)
    firm.settle(round_id)

    motor, life = (firm.get(who, round_id, "/result").json() for who in ("motor", "life"))
    assert (motor["accepted"], motor["payment"]) == ([{"job": "portal", "option": "both"}], "22.00")
    assert (life["accepted"], life["payment"]) == ([], "0.00")
    found = verify(
        firm.get("audit", round_id, "/report").content,
        firm.key(),
        receipts=list(receipts.values()),
        evidence=firm.get("audit", round_id, "/evidence").content,
    )
    assert found.failures == []
    assert all(json.loads(line)["time"] for line in service.logs().splitlines())


def test_rounds_with_known_answers(service, shared_data):
    firm = service.firm
    paths = sorted(shared_data.glob("rounds/*[0-9].json"))
    assert paths
    for path in paths:
        given, expected = (json.loads(p.read_text()) for p in (path, path.with_suffix(".expected.json")))
        sheets = {sheet["bidder"]: sheet["jobs"] for sheet in given.pop("bids")}
        for bidder in sheets.keys() - firm.tokens.keys():
            firm.add(bidder)
        round_id = firm.play(sheets, **given, bidders=list(sheets))
        welfare = 0
        for line in expected["bidders"]:
            result = firm.get(line["bidder"], round_id, "/result").json()
            accepted = {job["job"] for job in result["accepted"]}
            assert (accepted, result["payment"], result["optimal"]) == (
                set(line["accepted"]),
                line["payment"],
                True,
            )
            welfare += sum(int(row["bid"]) for row in sheets[line["bidder"]] if row["job"] in accepted)
        assert str(welfare) == expected["welfare"]


def test_a_round_without_sheets_settles(service):
    report = payload(service.firm.get("audit", service.firm.play({}), "/report").content)
    assert [(line["commitment"], line["payment"]) for line in report["bidders"]] == [(None, "0.00")] * 2


def test_out_of_time_publishes_nothing_until_more_is_granted(service):
    firm = service.firm
    round_id = firm.open(time_limit="0.000001")
    firm.bid(round_id)
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    assert "Time ran out" in firm.get("hq", round_id).json()["stall_reason"]
    assert firm.call("motor", "GET", f"/v1/rounds/{round_id}/result").status_code == 409

    firm.steer(round_id, "extend", json={"seconds": 600})
    assert firm.cleared(round_id) == "settled"
    assert firm.get("motor", round_id, "/result").json()["payment"] == "22.00"
    assert verify(firm.get("audit", round_id, "/report").content, firm.key()).failures == []


def test_times_that_fell_due_while_the_service_was_down(deployment):
    api = deployment.serve("--no-worker")
    firm = deployment.firm
    closing = firm.open(closes_at=in_seconds(6))
    firm.bid(closing, SHEETS)
    opening = firm.draft(opens_at=in_seconds(5))
    passed_by = firm.draft(opens_at=in_seconds(4), closes_at=in_seconds(5))
    api.kill()
    due = datetime.now(UTC) + timedelta(seconds=6)
    eventually(lambda: datetime.now(UTC) > due)

    deployment.serve()
    # The list changes nothing by itself, unlike reading one round.
    expected = {closing: "settled", opening: "open", passed_by: "settled"}
    eventually(
        lambda: (
            {r["id"]: r["state"] for r in firm.must("hq", "GET", "/v1/rounds").json()["rounds"]} == expected
        )
    )
    assert firm.get("motor", closing, "/result").json()["payment"] == "22.00"
