from datetime import timedelta

import pytest

from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.rounds import records
from auctionhouse.store.database import clock
from tests.support import planned_year
from tests.web.visitor import Visitor

PROGRESS = ("state", "step", "steps", "seconds_used", "gap_reached")


def progress(firm, round_id):
    view = firm.get("hq", round_id).json()
    return tuple(view[name] for name in PROGRESS)


def allocate(firm, **found):
    """Takes the first step, as if it had ended with these findings."""
    [attempt] = clearing.open_attempts(firm.house)
    [step_id] = firm.next_steps(attempt)
    firm.take_step(attempt, step_id, **found)


def leave(firm, round_id, seconds):
    with firm.house.database.write() as tx:
        deadline = clock(tx) + timedelta(seconds=seconds)
        records.change(tx, records.load(tx, round_id, lock=True), deadline=deadline)


def closed(firm, **terms):
    round_id = firm.open(time_limit=100, **terms)
    firm.bid(round_id)
    firm.steer(round_id, "close")
    return round_id


@pytest.mark.parametrize("max_gap", ["0", "0.01"])
def test_the_gap_reached_is_rounded_and_no_bound_is_shown(sqlite_firm, max_gap):
    firm = sqlite_firm
    round_id = closed(firm, max_gap=max_gap)
    assert progress(firm, round_id) == ("clearing", None, 2, 0, None)
    allocate(firm, bound=2637, ties_broken=False)  # 25.00 is 5.195% short of it
    leave(firm, round_id, 0)
    firm.cleared(round_id)
    assert progress(firm, round_id) == ("stalled", 1, 2, 100, "0.052")
    assert not set(PROGRESS[1:]) & set(firm.get("motor", round_id).json())
    for who, is_told in (("hq", True), ("audit", True), ("motor", False)):
        text = Visitor(firm, who).get(f"/rounds/{round_id}").text
        assert ("5.2%" in text, "1 min 40 s" in text, "26.37" in text) == (is_told, is_told, False)


def test_the_time_adds_up_over_grants_and_a_gap_may_be_unknown(sqlite_firm):
    firm, hq = sqlite_firm, Visitor(sqlite_firm, "hq")
    round_id = closed(firm)
    [attempt] = clearing.open_attempts(firm.house)
    while (step_ids := firm.next_steps(attempt)) and progress(firm, round_id)[1] == 1:
        firm.take_step(attempt, step_ids[0])
    assert "Step 2 of 2: Working out the payments" in hq.get(f"/rounds/{round_id}").text
    leave(firm, round_id, 40)
    assert 60 <= progress(firm, round_id)[3] <= 100
    for used in (100, 150):
        leave(firm, round_id, 0)
        firm.cleared(round_id)
        assert progress(firm, round_id) == ("stalled", 2, 2, used, None)
        assert "Not known yet" in hq.get(f"/rounds/{round_id}").text
        firm.steer(round_id, "extend", json={"seconds": 50})
        firm.next_steps(*clearing.open_attempts(firm.house))
    firm.cleared(round_id)
    assert progress(firm, round_id) == ("settled", None, 2, None, None)


def test_a_new_start_cancels_and_drafts_one_copy_of_the_amended_terms(firm):
    round_id = firm.open(**planned_year.TERMS, notice=0, closes_at="2099-01-01T00:00:00Z")
    firm.bid(round_id, planned_year.SHEETS)
    firm.steer(round_id, "amend", json={"time_limit": "0.000001", "reason": "Hurry."})
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    for gap in (0, 1.5, None, "3%"):
        refusal = firm.call("hq", "POST", f"/v1/rounds/{round_id}/restart", json={"max_gap": gap})
        assert (refusal.status_code, firm.state(round_id)) == (422, "stalled")
    request = {"json": {"max_gap": 0.03}, "headers": {"Idempotency-Key": "k"}}
    draft = firm.steer(round_id, "restart", **request)
    assert firm.steer(round_id, "restart", **request) == draft
    old = firm.get("hq", round_id).json()
    assert (old["state"], old["max_gap"]) == ("cancelled", "0")
    expected = {
        "state": "draft",
        "name": "Plan 2027 (2)",
        "max_gap": "0.03",
        "closes_at": None,
        "amendments": [],
    }
    expected |= {name: old[name] for name in ("resources", "periods", "bidders", "feedback", "time_limit")}
    assert {name: draft[name] for name in expected} == expected


def test_a_rule_without_a_gap_is_not_cancelled_for_one(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(mechanism="core", time_limit="0.000001")
    firm.bid(round_id)
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    hq = Visitor(firm, "hq")
    page = hq.get(f"/rounds/{round_id}/restart")
    assert page.path == f"/rounds/{round_id}" and "This rule needs the proof" in page.text
    refusal = hq.send("POST", f"/rounds/{round_id}/restart", data={"csrf": page.values("csrf")[0]})
    assert (refusal.status, firm.state(round_id)) == (422, "stalled")
