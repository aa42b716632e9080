"""Headquarters' pages before the result."""

import pytest

from auctionhouse.house.rounds import records
from tests.web.visitor import Visitor

DEV = {"Name, resource 1": "dev", "Capacity, resource 1": "1 200,5", "Unit, resource 1": "days"}
TERMS = ("name", "currency", "decimals", "mechanism", "time_limit", "max_gap", "resources", "quotas")
MORE_TERMS = ("bidders", "disclosure", "audit", "opens_at", "closes_at")


@pytest.fixture
def hq(firm):
    return Visitor(firm, "hq")


def terms_of(firm, page):
    stored = firm.must("hq", "GET", f"/v1{page.path}").json()
    return {name: stored[name] for name in TERMS + MORE_TERMS}


def quota(bidder="motor", resource="dev", quantity="5", row=1):
    labels = (f"{heading}, quota {row}" for heading in ("Profit center", "Resource", "At most"))
    return dict(zip(labels, (bidder, resource, quantity), strict=True))


def test_every_term_can_be_set(firm, hq):
    form = hq.get("/rounds/new").press(
        "Add rows", DEV | quota() | {"Reserve price per unit, resource 1": "7,5"}
    )
    page = form.press(
        "Save the draft",
        name="Lab 2099",
        bidder=["motor"],
        other_bidders="marine\r\n",
        mechanism="core",
        disclosure="charges",
        audit="evidence",
        closes_at="2099-07-01T17:00",
        zone="America/New_York",
    )
    assert terms_of(firm, page) == {
        "name": "Lab 2099",
        "currency": "EUR",
        "decimals": 2,
        "mechanism": "core",
        "time_limit": 3600,
        "max_gap": "0",
        "resources": [{"name": "dev", "capacity": "1200.5", "unit": "days", "reserve_price": "7.50"}],
        "quotas": {"motor": {"dev": "5"}},
        "bidders": ["motor", "marine"],
        "disclosure": "charges",
        "audit": "evidence",
        "opens_at": None,
        "closes_at": "2099-07-01T21:00:00Z",
    }
    assert "No account can bid for marine" in page.text
    again = hq.get(f"{page.path}/terms")
    assert again.values("zone") + again.values("closes_at") == ["America/New_York", "2099-07-01T17:00"]
    assert "Honest bids are then no longer best" in form.text


def test_editing_changes_nothing_by_itself_and_a_copy_has_no_dates_and_another_name(firm, hq):
    round_id = firm.draft(
        decimals=3,
        resources=[{"name": "items", "capacity": "1.125", "unit": "t", "reserve_price": "2.500"}],
        quotas={"life": {"items": "1.001"}},
        time_limit="1.125",
        max_gap="0.000000001",
        opens_at="2098-01-01T00:00:00Z",
        closes_at="2099-01-01T08:00:30Z",
    )
    before = terms_of(firm, hq.get(f"/rounds/{round_id}"))
    assert terms_of(firm, hq.get(f"/rounds/{round_id}/terms").press("Save the draft")) == before
    copy = hq.get(f"/rounds/{round_id}/copy").press("Save the draft")
    assert round_id not in copy.path
    assert terms_of(firm, copy) == before | {
        "name": "IT services 2027 (2)",
        "opens_at": None,
        "closes_at": None,
    }


@pytest.mark.parametrize(
    ("labelled", "named", "field", "message"),
    [
        ({"Capacity, resource 1": "1.500"}, {}, "Capacity, resource 1", "Write 1500 or 1.5000"),
        ({"Capacity, resource 1": "5k"}, {}, "Capacity, resource 1", "not a plain number"),
        ({"Name, resource 3": "DEV", "Capacity, resource 3": "1"}, {}, "Name, resource 2", "told apart"),
        (
            {"Reserve price per unit, resource 1": "1"},
            {"mechanism": "priority"},
            "Reserve price per unit, resource 1",
            "has no payments",
        ),
        ({}, {"mechanism": "core", "time_out": "within", "max_gap": "0.01"}, "max_gap", "need exact optima"),
        (quota(bidder="marine"), {}, "Profit center, quota 1", "not among the invited"),
        (quota(resource="ops"), {}, "Resource, quota 1", "no such resource"),
        (quota(quantity=""), {}, "At most, quota 1", "A quota needs"),
        (quota(quantity="0.00001"), {}, "At most, quota 1", "at most 4 decimal places"),
        (quota() | quota(row=2), {}, "Resource, quota 2", "already has a quota"),
        ({}, {"closes_at": "2030-03-31T02:30", "zone": "Europe/Berlin"}, "closes_at", "clocks change"),
        ({}, {"closes_at": "2030-01-01T02:30", "zone": "../x"}, "closes_at", "Choose a time zone"),
        ({}, {"closes_at": "0001-01-01T00:00", "zone": "Asia/Tokyo"}, "closes_at", "The year must"),
    ],
)
def test_a_fault_is_shown_at_its_field_and_nothing_is_lost(firm, hq, labelled, named, field, message):
    page = hq.get("/rounds/new").press("Save the draft", DEV | labelled, name="Kept", **named)
    assert (page.status, page.invalid) == (422, [field]) and message in page.text
    assert page.values("name") == ["Kept"] and page.values("Unit, resource 1") == ["days"]
    assert firm.must("hq", "GET", "/v1/rounds").json()["rounds"] == []


def test_terms_outlive_the_session_and_the_draft(firm, hq):
    round_id = firm.draft()
    form = hq.get(f"/rounds/{round_id}/terms")
    hq.end_session()
    held = form.press("Save the draft", name="Renamed")
    hq.become("hq")
    firm.steer(round_id, "open")
    frozen = held.press("Continue").press("Save the draft")
    assert frozen.status == 409 and "no longer a draft" in frozen.text
    saved = frozen.press("Save the draft")
    assert terms_of(firm, saved)["name"] == "Renamed" and round_id not in saved.path


def test_what_blocks_opening_is_shown(firm, hq):
    page = hq.get(f"/rounds/{firm.draft(bidders=[], closes_at='2020-01-01T00:00:00Z')}/open")
    assert "No profit center is invited" in page.text and "has already passed" in page.text
    assert "Open the round" not in page.text and not page.offers("Yes")


def test_a_stalled_round_gets_more_time(firm, hq):
    round_id = firm.open(time_limit="0.000001")
    firm.bid(round_id)
    question = hq.get(f"/rounds/{round_id}/close")
    assert "Every invited profit center has submitted" in question.text and firm.state(round_id) == "open"
    assert "Waiting to start" in question.press("Yes").text
    assert firm.cleared(round_id) == "stalled"
    hq.get(f"/rounds/{round_id}").press("Grant more time")
    assert firm.cleared(round_id) == "settled"


@pytest.mark.parametrize(("reached", "is_explained"), [("0.004", True), ("0.03", True), ("0.031", False)])
def test_a_stall_within_the_allowed_gap_says_why_it_stalled(firm, hq, reached, is_explained):
    round_id = firm.open(time_limit="0.000001", max_gap="0.03")
    firm.bid(round_id)
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    with firm.house.database.write() as tx:
        records.change(tx, records.load(tx, round_id, lock=True), gap_reached=reached)
    for reader in (hq, Visitor(firm, "audit")):
        assert ("The round stalled all the same" in reader.get(f"/rounds/{round_id}").text) == is_explained
    draft = hq.get(f"/rounds/{round_id}/restart").press("Yes, cancel it")
    assert terms_of(firm, draft)["max_gap"] == "1" and firm.state(round_id) == "cancelled"
