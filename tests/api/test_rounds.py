import hashlib
import re
from datetime import UTC, datetime, timedelta

import pytest

from auctionhouse.house.house import open_house
from auctionhouse.house.operations import scheduler
from auctionhouse.house.operations.telemetry import JsonLines
from auctionhouse.house.settings import Settings
from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import SHEETS, TERMS, LocalFirm


def test_editing_blockers_and_the_seed(firm):
    round_id = firm.draft(bidders=[], closes_at="2020-01-01T12:00:00+01:00")
    path = f"/v1/rounds/{round_id}"
    assert len(firm.get("hq", round_id).json()["blockers"]) == 2
    assert "No profit center is invited" in firm.call("hq", "POST", f"{path}/open").json()["detail"]
    edited = firm.must("hq", "PATCH", path, json={"bidders": ["life"], "closes_at": None}).json()
    assert (edited["name"], edited["blockers"], edited["seed_hash"]) == (TERMS["name"], [], None)

    opened = firm.steer(round_id, "open")
    assert opened["seed"] is None
    closed = firm.steer(round_id, "close")
    assert hashlib.sha256(closed["seed"].encode()).hexdigest() == opened["seed_hash"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"closes_at": "2030-01-01T12:00:00"}, "closes_at"),
        ({"seed": "mine"}, "seed"),
        ({"bids": []}, "bids"),
        ({"bidders": ["motor", "motor"]}, "bidders[1]"),
        ({"bidders": [str(number) for number in range(201)]}, "bidders"),
        ({"mechanism": "core", "max_gap": "0.01"}, "max_gap"),
        ({"quotas": {"stranger": {"dev": 1}}}, "quotas.stranger"),
    ],
)
def test_bad_terms_name_the_field(sqlite_firm, change, field):
    response = sqlite_firm.call("hq", "POST", "/v1/rounds", json=TERMS | change)
    assert (response.status_code, [fault["field"] for fault in response.json()["errors"]]) == (422, [field])


def test_a_due_opening_needs_no_background_thread(firm):
    past = (datetime.now(UTC) - timedelta(seconds=1)).isoformat()
    blocked, due = firm.draft(opens_at=past, bidders=[]), firm.draft(opens_at=past)
    assert firm.submit("motor", due, SHEETS["motor"]).status_code == 201
    scheduler.advance_due_rounds(firm.house)
    assert firm.state(blocked) == "draft"


def test_lists_come_in_pages(firm):
    opened = [firm.open() for _ in range(3)]
    firm.draft(), firm.open(bidders=["life"])
    first = firm.must("motor", "GET", "/v1/rounds?limit=2").json()
    second = firm.must("motor", "GET", f"/v1/rounds?limit=2&after={first['next']}").json()
    assert [found["id"] for found in first["rounds"] + second["rounds"]] == opened[::-1]
    assert second["next"] is None
    assert len(firm.must("hq", "GET", "/v1/rounds?state=draft").json()["rounds"]) == 1
    assert firm.call("hq", "GET", "/v1/rounds?after=%00").status_code == 422


def test_retried_posts_act_once(firm):
    created = [
        firm.must("hq", "POST", "/v1/rounds", headers={"Idempotency-Key": "a"}, json=TERMS) for _ in range(2)
    ]
    [round_id] = {response.json()["id"] for response in created}
    assert [firm.steer(round_id, "open", headers={"Idempotency-Key": "b"})["state"] for _ in range(2)] == [
        "open"
    ] * 2
    assert len(firm.get("audit", round_id, "/log").json()["entries"]) == 1


def single(bid, cost=1, **demand):
    return [{"job": "job", "bid": bid, "cost": cost, "demand": demand}]


RIVALS = {
    "motor": single(80, dev=1),
    "life": single(60, test=1),
    "outsider": single(100, cost=9, dev=1, test=1),
}
RESERVED = [
    {"name": "dev", "capacity": 1, "reserve_price": 50},
    {"name": "test", "capacity": 1, "reserve_price": 61},
]


@pytest.mark.parametrize(
    ("terms", "winners", "payments"),
    [
        ({}, ["motor", "life"], ["40.00", "20.00", "0.00"]),
        ({"mechanism": "core"}, ["motor", "life"], ["60.00", "40.00", "0.00"]),
        ({"mechanism": "priority"}, ["outsider"], ["0.00"] * 3),
        ({"resources": RESERVED}, ["motor"], ["50.00", "0.00", "0.00"]),
        ({"quotas": {"motor": {"dev": "0.5"}}}, ["outsider"], ["0.00", "0.00", "60.00"]),
    ],
)
@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_each_rule_settles_in_the_worker_and_replays(service, terms, winners, payments, solver):
    firm = service.firm
    round_id = firm.play(RIVALS, bidders=list(RIVALS), audit="evidence", **terms)
    results = [firm.get(who, round_id, "/result") for who in RIVALS]
    assert [result.json()["bidder"] for result in results if result.json()["accepted"]] == winners
    assert [result.json()["payment"] for result in results] == payments
    report, evidence = (firm.get("audit", round_id, rest).content for rest in ("/report", "/evidence"))
    assert verify(report, firm.key(), evidence=evidence, solver=solver).failures == []
    assert all(verify(result.content, firm.key()).ok for result in results)


def test_the_rate_limit_is_per_caller(tmp_path):
    firm = LocalFirm(open_house(Settings(data_dir=tmp_path, rate_limit=0.01)))
    assert firm.call("motor", "GET", "/v1/rounds").status_code == 200
    refused = firm.call("motor", "GET", "/v1/rounds")
    assert (refused.status_code, int(refused.headers["Retry-After"]) > 0) == (429, True)
    assert [firm.call(None, "GET", "/v1/rounds").status_code for _ in range(2)] == [401, 429]
    assert firm.call("life", "GET", "/v1/rounds").status_code == 200


def test_the_openapi_page_needs_no_internet_and_its_examples_work(sqlite_firm):
    firm = sqlite_firm
    links = re.findall(r'(?:src|href)="([^"]+)"', firm.must(None, "GET", "/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and firm.call(None, "GET", link).is_success for link in links)

    paths = firm.must(None, "GET", "/openapi.json").json()["paths"]
    assert all(about["description"] for operations in paths.values() for about in operations.values())
    terms = paths["/v1/rounds"]["post"]["requestBody"]["content"]["application/json"]["example"]
    round_id = firm.open(**terms)
    sheets = paths["/v1/rounds/{id}/bids"]["post"]["requestBody"]["content"]
    firm.must("motor", "POST", f"/v1/rounds/{round_id}/bids", json=sheets["application/json"]["example"])
    firm.must("motor", "POST", f"/v1/rounds/{round_id}/bids", content=sheets["text/csv"]["example"])


def test_an_unexpected_error_shows_no_value(sqlite_firm, monkeypatch, caplog):
    def fail(sheet, _):
        raise ValueError(sheet[0].bid)

    round_id = sqlite_firm.open()
    monkeypatch.setattr("auctionhouse.house.bidding.service.write_sheet", fail)
    response = sqlite_firm.submit("motor", round_id, single(73519046, dev=1))
    assert (response.status_code, response.json()["request_id"]) == (500, response.headers["X-Request-ID"])
    logged = "".join(map(JsonLines().format, caplog.records))
    assert "ValueError" in logged
    assert "7351904600" not in logged + response.text
