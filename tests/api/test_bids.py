import json

import pytest

from auctionhouse.market.limits import MAX_ROWS, MAX_UPLOAD_BYTES
from tests.support.firm import SHEETS, payload

GOOD = {"job": "portal", "bid": "5", "demand": {"dev": 1}}


def post(firm, round_id, content, content_type="application/json", **request):
    headers = {"Content-Type": content_type}
    return firm.call("motor", "POST", f"/v1/rounds/{round_id}/bids", headers, content=content, **request)


def test_submit_read_replace_withdraw(firm):
    round_id = firm.open()
    firm.add("colleague", profit_center="motor")
    firm.bid(round_id)
    exact = b'{"jobs": [{"job": "a", "revenue": 99999999999.99, "cost": 0.07, "demand": {"dev": 0.0003}}]}'
    receipt = post(firm, round_id, exact)
    stored = [
        {"job": "a", "option": None, "bid": "99999999999.92", "cost": "0.07", "demand": {"dev": "0.0003"}}
    ]
    assert firm.get("colleague", round_id, "/bids/mine").json() == {"jobs": stored}
    assert firm.get("colleague", round_id, "/bids/mine/receipt").json() == receipt.json()

    mine = f"/v1/rounds/{round_id}/bids/mine"
    assert payload(firm.must("colleague", "DELETE", mine).content)["commitment"] is None
    assert [firm.call("motor", method, mine).status_code for method in ("GET", "DELETE")] == [404, 404]
    firm.settle(round_id)
    assert firm.get("motor", round_id, "/result").json()["accepted"] == []
    assert firm.get("life", round_id, "/result").json()["payment"] == "0.00"


def test_bad_rows_are_named_and_the_previous_sheet_stays(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open()
    firm.bid(round_id)
    before = firm.get("motor", round_id, "/bids/mine").json()
    cases = [
        ({"bid": float("nan")}, "bid"),
        ({"bid": float("inf")}, "bid"),
        ({"bid": -1}, "bid"),
        ({"bid": "1.005"}, "bid"),
        ({"bid": True}, "bid"),
        ({"bid": 10**12}, "bid"),
        ({"colour": "red"}, "colour"),
        ({"demand": {"dev": 1, "coffee": 1}}, "demand.coffee"),
        ({"demand": {"dev": "0.00001"}}, "demand.dev"),
        ({"demand": {"dev": 10**9 + 1}}, "demand.dev"),
        ({"demand": {}}, "demand"),
        ({"job": "portal"}, "job"),
        ({"job": "a\x00b"}, "job"),
        ({"job": "\ud800"}, "job"),
    ]
    for change, field in cases:
        response = post(firm, round_id, json.dumps({"jobs": [GOOD, GOOD | {"job": "other"} | change]}))
        assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
        [fault] = response.json()["errors"]
        assert fault["row"] == 2 and fault["field"] in (field, "option"), change
    too_many = [GOOD | {"job": str(number)} for number in range(MAX_ROWS + 1)]
    for content in (
        b"",
        b"[]",
        b'{"jobs": []}',
        b"\xff\xfe\x00",
        b"[" * 100_000,
        json.dumps({"jobs": too_many}),
    ):
        assert post(firm, round_id, content).status_code == 422
    assert post(firm, round_id, b" " * (MAX_UPLOAD_BYTES + 1)).status_code == 413
    assert post(firm, round_id, iter([b" " * MAX_UPLOAD_BYTES, b" "])).status_code == 413
    assert firm.get("motor", round_id, "/bids/mine").json() == before


def test_a_spreadsheet_as_the_body(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open()
    assert (
        post(firm, round_id, "Job;Bid;Dev\nZürich;12.500,50 €;1\n".encode("cp1252"), "text/csv").status_code
        == 201
    )
    [row] = firm.get("motor", round_id, "/bids/mine").json()["jobs"]
    assert (row["job"], row["bid"]) == ("Zürich", "12500.50")

    ambiguous = b"job;bid;dev\nportal;1,500;1\n"
    assert post(firm, round_id, ambiguous, "text/csv").json()["errors"][0]["cell"] == "B2"
    post(firm, round_id, ambiguous, "text/csv", params={"decimal_mark": "."})
    assert firm.get("motor", round_id, "/bids/mine").json()["jobs"][0]["bid"] == "1500.00"


def test_if_match_keeps_a_newer_sheet(firm):
    round_id = firm.open()
    assert firm.submit("motor", round_id, [GOOD], headers={"If-Match": "*"}).status_code == 412
    first = firm.submit("motor", round_id, [GOOD], headers={"If-None-Match": "*"}).headers["ETag"]
    assert firm.get("motor", round_id, "/bids/mine").headers["ETag"] == first
    second = firm.submit("motor", round_id, SHEETS["motor"], headers={"If-Match": first}).headers["ETag"]
    for stale in ({"If-Match": first}, {"If-None-Match": "*"}, {"If-Match": ""}):
        assert firm.submit("motor", round_id, [GOOD], headers=stale).status_code == 412
        assert firm.call("motor", "DELETE", f"/v1/rounds/{round_id}/bids/mine", stale).status_code == 412
    assert firm.get("motor", round_id, "/bids/mine").headers["ETag"] == second


@pytest.mark.parametrize("close_first", [False, True])
def test_a_retry_gets_the_first_receipt_and_overwrites_nothing(firm, close_first):
    round_id = firm.open()
    once = {"Idempotency-Key": "first"}
    original = firm.submit("motor", round_id, [GOOD], headers=once)
    newer = firm.submit("motor", round_id, SHEETS["motor"])
    if close_first:
        firm.steer(round_id, "close")
    assert firm.submit("motor", round_id, [GOOD], headers=once).content == original.content
    assert firm.get("motor", round_id, "/bids/mine").headers["ETag"] == newer.headers["ETag"]
    reused = firm.submit("motor", round_id, SHEETS["life"], headers=once)
    assert (reused.status_code, reused.json()["errors"][0]["field"]) == (422, "Idempotency-Key")
    assert firm.submit("life", round_id, [GOOD], headers=once).status_code == (409 if close_first else 201)


def test_equal_sheets_get_unrelated_commitments(sqlite_firm):
    round_id = sqlite_firm.open()
    assert len({sqlite_firm.submit("motor", round_id, [GOOD]).headers["ETag"] for _ in range(3)}) == 3
