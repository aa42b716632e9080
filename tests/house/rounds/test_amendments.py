import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import partial

import pytest
from pydantic import BaseModel
from sqlalchemy import select, update

from auctionhouse.client import Round
from auctionhouse.errors import Tampered
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.operations import key_management
from auctionhouse.house.rounds import service
from auctionhouse.store.tables import rounds
from auctionhouse.trust.verifier.verify import verify
from tests.support import planned_year
from tests.support.firm import SHEETS, TERMS, payload

DEADLINE, LATER = "2099-03-31T17:00:00Z", "2099-04-07T17:00:00Z"
DOUBLED = [resource | {"capacity": 2} for resource in TERMS["resources"]]
PLANNED = planned_year.TERMS | {"closes_at": DEADLINE}
DEV, TEST, LICENCE = PLANNED["resources"]


def amend(firm, round_id, route="amend", headers=None, **changes):
    document = {"reason": "A typo."} | changes
    return firm.call("hq", "POST", f"/v1/rounds/{round_id}/{route}", headers, json=document)


def soon(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def listed(changes):
    return [(each["subject"], each["before"], each["after"]) for each in changes]


def failures(firm, round_id, receipts):
    report = firm.get("audit", round_id, "/report").content
    return verify(report, firm.key(), receipts=receipts).failures


def test_sheets_stay_counted_and_clear_under_the_amended_terms(firm):
    round_id = firm.open(notice=0)
    receipts = list(firm.bid(round_id).values())
    before = firm.get("hq", round_id).json()
    after = amend(firm, round_id, resources=DOUBLED, bidders=["outsider", "life", "motor"]).json()
    assert after["bidders"] == ["motor", "life", "outsider"] and len(after["submitted"]) == 2
    assert after["terms_digest"] != before["terms_digest"] and after["seed_hash"] == before["seed_hash"]
    assert [each["id"] for each in firm.must("outsider", "GET", "/v1/rounds").json()["rounds"]] == [round_id]
    receipts += firm.bid(round_id, {"outsider": [{"job": "x", "bid": 1, "demand": {"dev": 1}}]}).values()
    key_management.rotate_master_key(firm.house, forget_earlier=True)
    firm.settle(round_id)
    # Unamended, life would win nothing. Now it displaces only the 1 that outsider offers.
    result = firm.get("life", round_id, "/result").json()
    assert ([job["option"] for job in result["accepted"]], result["payment"]) == (["both"], "1.00")
    assert failures(firm, round_id, receipts) == []


def test_each_change_is_previewed_and_shown_but_never_a_rivals_quota(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(**PLANNED, quotas={"life": {"dev": "7.531"}})
    changes = {
        "closes_at": LATER,
        "max_gap": "0.03",
        "quotas": {"life": {"test": "4.642"}, "motor": {"dev": 9}},
        "resources": [
            DEV | {"capacity": [8, 80, 8], "extra": DEV["extra"] | {"price": 350}},
            TEST | {"reserve_price": 0},
            LICENCE | {"capacity": 4},
        ],
    }
    common = [
        ("Deadline", DEADLINE, LATER),
        ("Allowed gap", "0", "0.03"),
        ("Capacity of dev in Summer", "8", "80"),
        ("Price of extra capacity of dev", "300", "350"),
        ("Reserve price of test", "100", "0"),
        ("Capacity of licence", "3", "4"),
    ]
    of_life = [("Quota of life for dev", "7.531", None), ("Quota of life for test", None, "4.642")]
    of_motor = [("Quota of motor for dev", None, "9")]
    assert (
        listed(amend(firm, round_id, "amend/check", **changes).json()["changes"])
        == common + of_life + of_motor
    )
    assert firm.get("hq", round_id).json()["amendments"] == []
    amend(firm, round_id, **changes, reason=" Two\nlines ")
    for who, own in {"hq": of_life + of_motor, "life": of_life, "motor": of_motor, "outsider": []}.items():
        [amendment] = firm.get(who, round_id).json()["amendments"]
        assert (amendment["reason"], listed(amendment["changes"])) == ("Two lines", common + own)
    seen = firm.get("motor", round_id).text + firm.get("motor", round_id, "/log").text
    assert '"7.531"' not in seen and '"4.642"' not in seen


def test_what_is_frozen_is_refused_by_name(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(**PLANNED)
    digest = firm.get("hq", round_id).json()["terms_digest"]
    settings = {
        "name": "Other",
        "currency": "USD",
        "decimals": 2,
        "mechanism": "core",
        "disclosure": "charges",
        "audit": "outcome",
        "feedback": "none",
        "notice": 0,
        "periods": ["Summer", "Spring", "Autumn"],
        "opens_at": "2020-01-01T00:00:00Z",
        "closes_at": "2099-03-31T16:59:59Z",
        "bidders": ["motor", "life"],
        "resources": [DEV, TEST],
        "seed": "mine",
    }
    cases = [({name: value}, name) for name, value in settings.items()] + [
        ({"periods": ["Spring"]}, "periods"),
        ({"resources": [TEST, DEV, LICENCE]}, "resources[0].name"),
        ({"resources": [DEV | {"unit": "hours"}, TEST, LICENCE]}, "resources[0].unit"),
        ({"resources": [DEV | {"capacity": 24}, TEST, LICENCE]}, "resources[0].capacity"),
        ({"resources": [DEV, TEST, LICENCE | {"capacity": [1, 1, 1]}]}, "resources[2].capacity"),
        *(({"time_limit": 5, "reason": bad}, "reason") for bad in (None, " ", 5, "a\x00", "a" * 1001)),
        ({"bidders": ["outsider", "life", "motor"], "quotas": {"life": {}}, "currency": "EUR"}, None),
    ]
    for changes, field in cases:
        for route in ("amend/check", "amend"):
            refusal = amend(firm, round_id, route, **changes)
            assert (refusal.status_code, refusal.json()["errors"][0].get("field")) == (422, field), (
                refusal.text
            )
    assert firm.get("hq", round_id).json()["terms_digest"] == digest
    assert "no deadline" in amend(firm, firm.open(), closes_at=LATER).text


def test_a_round_that_was_read_can_be_sent_back_whole(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(**PLANNED, quotas={"life": {"dev": 7}})
    read = firm.get("hq", round_id).json()
    assert "changes nothing" in amend(firm, round_id, **read).text
    assert amend(firm, round_id, **read | {"currency": "USD"}).json()["errors"][0]["field"] == "currency"
    assert amend(firm, firm.open(**PLANNED), **read).json()["errors"][0]["field"] == "id"
    [amendment] = amend(firm, round_id, **read | {"time_limit": 60}).json()["amendments"]
    assert listed(amendment["changes"]) == [("Time limit", "3600", "60")]


def test_the_preview_warns_of_slips_that_cannot_be_taken_back(sqlite_firm):
    def warnings(**changes):
        return " ".join(amend(firm, round_id, "amend/check", **changes).json()["warnings"])

    firm = sqlite_firm
    round_id = firm.open(quotas={"life": {"dev": 2}})
    assert warnings(bidders=["motor", "life", "outsider"]) == ""
    assert "No account can bid for Life." in warnings(bidders=["motor", "life", "Life", "outsider"])
    quotas = {"life": {"dev": "1500.5"}}
    for reason in ("Life gets 1,500.5.", "Life: 1.500,5 days", "It had 2, which was a typo."):
        assert "seems to give a quota" in warnings(quotas=quotas, reason=reason)
    assert warnings(quotas=quotas, reason="A typo for Q2 of 2027, see 4.2.") == ""


def test_only_a_later_deadline_needs_no_notice(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(closes_at=soon(600))
    refusal = amend(firm, round_id, resources=DOUBLED)
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "closes_at")
    assert amend(firm, round_id, closes_at=soon(900)).json()["closable_at"] is None
    assert firm.steer(round_id, "close")["state"] == "clearing"

    round_id = firm.open(closes_at=soon(600))
    amended = amend(firm, round_id, resources=DOUBLED, closes_at=DEADLINE).json()
    began, ends = map(
        datetime.fromisoformat, (amended["amendments"][0]["amended_at"], amended["closable_at"])
    )
    assert ends - began == timedelta(hours=1)
    assert amend(firm, round_id, closes_at=LATER).json()["closable_at"] == amended["closable_at"]
    assert firm.call("hq", "POST", f"/v1/rounds/{round_id}/close").status_code == 409
    assert firm.steer(round_id, "cancel")["state"] == "cancelled"


def test_a_repeat_acts_once_and_a_colleagues_amendment_is_not_overwritten(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open()
    read = {"If-Match": firm.get("hq", round_id).json()["terms_digest"]}
    for _ in range(2):
        amended = amend(firm, round_id, headers=read | {"Idempotency-Key": "k"}, time_limit=5)
        assert len(amended.json()["amendments"]) == 1
    assert amend(firm, round_id, headers=read, time_limit=6).status_code == 412


def test_an_amendment_cannot_be_undone_in_the_database(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(notice=0)
    firm.bid(round_id)
    with firm.house.database.read() as tx:
        columns = (rounds.c.terms, rounds.c.amendments, rounds.c.bids_key, rounds.c.record_key)
        unamended = dict(tx.execute(select(*columns)).mappings().one())
    amend(firm, round_id, resources=DOUBLED)
    firm.steer(round_id, "close")
    for kept in (["amendments"], unamended):
        with firm.house.database.write() as tx:
            tx.execute(update(rounds).values({name: unamended[name] for name in kept}))
        with pytest.raises(Tampered):
            firm.next_steps(*clearing.open_attempts(firm.house))


def test_a_client_that_knows_no_periods_can_still_list_the_rounds(sqlite_firm):
    class OneCapacity(BaseModel):
        capacity: Decimal

    round_id = sqlite_firm.open(**PLANNED | {"resources": [DEV | {"capacity": ["0.5", "49.5", 50]}, LICENCE]})
    [entry] = sqlite_firm.must("motor", "GET", "/v1/rounds").json()["rounds"]
    assert [OneCapacity(**each).capacity for each in entry["resources"]] == [100, 3]
    assert Round(**entry) == Round(**sqlite_firm.get("motor", round_id).json())


def at_once(*actions):
    start = threading.Barrier(len(actions))

    def run(action):
        start.wait()
        return action()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


def check_race(firm, round_id, amended, sheets):
    """What was acknowledged is in the log, under the terms then in force, and nothing else is."""
    assert {each.status_code for each in (*amended, *sheets)} <= {200, 201, 409}
    entries = [json.loads(each["entry"]) for each in firm.get("audit", round_id, "/log").json()["entries"]]
    digest, logged = None, set()
    for entry in entries:
        if entry["event"] == "terms_frozen":
            digest = entry["terms_digest"]
        elif "commitment" in entry:
            assert entry["terms_digest"] == digest
            logged.add(entry["commitment"])
    receipts = [each.content for each in sheets if each.is_success]
    assert logged == {payload(receipt)["commitment"] for receipt in receipts}
    view = firm.get("hq", round_id).json()
    assert (
        len(view["amendments"]) == sum(each.is_success for each in amended) and view["terms_digest"] == digest
    )
    return view, receipts


@pytest.mark.slow
@pytest.mark.parametrize("notice", [0, 3600])
def test_amendments_bids_and_the_close_race(firm, notice):
    for turn in range(4):
        round_id = firm.open(notice=notice)

        def close(round_id=round_id, turn=turn):
            time.sleep(0.02 * turn)
            return firm.call("hq", "POST", f"/v1/rounds/{round_id}/close")

        closed, *answers = at_once(
            close,
            partial(amend, firm, round_id, resources=DOUBLED),
            partial(amend, firm, round_id, time_limit=90),
            *(partial(firm.submit, who, round_id, jobs) for who, jobs in SHEETS.items()),
        )
        view, receipts = check_race(firm, round_id, answers[:2], answers[2:])
        # Neither amendment loses the other's change.
        took = (view["resources"][0]["capacity"] == "2", view["time_limit"] == 90)
        assert took == (answers[0].is_success, answers[1].is_success)
        assert closed.status_code == (409 if notice and any(took) else 200)
        if closed.is_success:
            assert firm.cleared(round_id) == "settled" and failures(firm, round_id, receipts) == []


def about_to_close(firm, seconds=0.4):
    deadline = datetime.now(UTC) + timedelta(seconds=seconds)
    round_id = firm.draft(closes_at=deadline.isoformat())
    if firm.call("hq", "POST", f"/v1/rounds/{round_id}/open").status_code == 409:  # on a busy machine
        return about_to_close(firm, 2 * seconds)
    return round_id, deadline


@pytest.mark.slow
def test_a_postponement_and_bids_race_the_clock(firm):
    for lead in (0.3, 0.03, 0.01, -0.01):
        round_id, deadline = about_to_close(firm)
        time.sleep(max(0, (deadline - datetime.now(UTC)).total_seconds() - lead))

        def keep_time(round_id=round_id, deadline=deadline):
            while datetime.now(UTC) < deadline + timedelta(seconds=0.03):
                service.advance(firm.house, round_id)
                time.sleep(0.005)

        _, amended, *sheets = at_once(
            keep_time,
            partial(amend, firm, round_id, closes_at=LATER),
            *(partial(firm.submit, who, round_id, jobs) for who, jobs in SHEETS.items()),
        )
        view, receipts = check_race(firm, round_id, [amended], sheets)
        assert view["state"] == ("open" if amended.is_success else "clearing")
        if amended.is_success:
            assert datetime.fromisoformat(view["amendments"][0]["amended_at"]) < deadline
            firm.steer(round_id, "close")
        assert firm.cleared(round_id) == "settled" and failures(firm, round_id, receipts) == []
