"""Who is told of each event, and what the message holds."""

import re
import threading
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.mail import notices
from auctionhouse.house.mail import service as mail
from auctionhouse.house.mail.sender import Sender
from auctionhouse.house.operations.scheduler import remind_of_deadlines
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.store.tables import sheets
from tests.support import markers
from tests.support.firm import SHEETS, TERMS
from tests.support.mail import SENDER, USER, event_of, text_of
from tests.web.visitor import Visitor

MOTOR = {"motor", "deputy"}
INVITED = {"life", *MOTOR}
DEADLINE = "2999-03-01T18:00:00+01:00"


def in_hours(hours):
    return (datetime.now(UTC) + timedelta(hours=hours)).isoformat()


def test_a_round_from_opening_to_result(firm):
    round_id = firm.draft(**markers.TERMS, closes_at=DEADLINE, disclosure="charges")
    assert firm.mail() == {}
    seen = []

    def told(readers, subject):
        got = firm.mail()
        seen.extend(got.values())
        assert {who: m["Subject"] for who, m in got.items()} == dict.fromkeys(
            readers, f"{subject}: IT services 2027"
        )
        return got

    firm.steer(round_id, "open")
    opening = told(INVITED, "Open for bids")["life"]
    assert [(a.display_name, a.addr_spec) for a in opening["From"].addresses] == [(SENDER, USER)]
    assert "Friday, 1 March 2999 at 18:00 UTC+01:00" in text_of(opening)
    assert event_of(opening).start == datetime.fromisoformat(DEADLINE)

    for _ in range(2):
        firm.submit("deputy", round_id, markers.SHEETS["motor"], headers={"Idempotency-Key": "same"})
    assert "deputy" not in text_of(told(MOTOR, "Bid sheet submitted")["motor"])
    assert firm.submit("motor", round_id, [{"job": "no bid"}]).status_code == 422
    assert firm.call("life", "DELETE", f"/v1/rounds/{round_id}/bids/mine").status_code == 404
    assert firm.mail() == {}

    for _ in range(2):
        reminder = firm.steer(round_id, "remind", headers={"Idempotency-Key": "same"})
        assert reminder == {"reminded": ["life"], "not_reached": [], "sends_mail": True}
    told({"life"}, "Reminder")
    firm.must("motor", "DELETE", f"/v1/rounds/{round_id}/bids/mine")
    told(MOTOR, "Bid sheet withdrawn")
    firm.steer(round_id, "remind")
    told(INVITED, "Reminder")
    firm.bid(round_id, markers.SHEETS)
    told(INVITED, "Bid sheet submitted")
    firm.settle(round_id)
    told({"hq", "audit", *INVITED}, "Round settled")

    assert len({message["Message-ID"] for message in seen}) == len(seen)
    secrets = [*markers.of("motor", "life"), *markers.QUOTAS.values(), markers.WELFARE]
    for message in seen:
        assert text_of(message).split()[-1] == f"http://bids.firm.example/rounds/{round_id}"
        assert markers.found_in(text_of(message).encode() + message.as_bytes(), secrets) == []


def test_a_stall_goes_to_headquarters_and_a_cancellation_to_the_invited(one_firm):
    firm = one_firm
    firm.steer(firm.draft(), "cancel")
    assert firm.mail() == {}
    round_id = firm.open(time_limit="0.000001", name="")
    assert event_of(firm.mail()["life"]) is None
    firm.bid(round_id)
    firm.mail()
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    [(reader, message)] = firm.mail().items()
    assert (reader, message["Subject"]) == ("hq", f"Round stalled: Round {round_id[:8]}")
    assert firm.get("hq", round_id).json()["stall_reason"] in text_of(message)
    firm.steer(round_id, "cancel")
    assert firm.mail().keys() == INVITED


def test_amendments_keep_the_calendar_right(one_firm):
    firm = one_firm
    round_id = firm.open(closes_at=DEADLINE)
    first = event_of(firm.mail()["life"])

    def entry(message):
        event = event_of(message)
        assert event["uid"] == first["uid"]
        return event["sequence"], event["status"], event.start.month

    changes = {"bidders": ["motor", "life", "outsider"], "quotas": {"motor": {"dev": "0.7531"}}}
    firm.steer(round_id, "amend", json=changes | {"reason": "Outsider joins"})
    got = firm.mail()
    assert got.pop("outsider")["Subject"].startswith("Open for bids")
    assert got.keys() == INVITED
    assert "Outsider joins" in text_of(got["life"])
    assert "7531" not in text_of(got["life"])
    assert event_of(got["life"]) is None

    firm.steer(round_id, "amend", json={"closes_at": "2999-04-05T00:00:00Z", "reason": "Holidays"})
    assert entry(firm.mail()["life"]) == (2, "CONFIRMED", 4)
    firm.steer(round_id, "amend", json={"closes_at": None, "reason": "No hurry"})
    assert entry(firm.mail()["life"]) == (3, "CANCELLED", 4)

    round_id = firm.open(closes_at=DEADLINE)
    first = event_of(firm.mail()["life"])
    firm.steer(round_id, "cancel")
    assert entry(firm.mail()["life"]) == (1, "CANCELLED", 3)


def test_one_reminder_on_the_last_day_of_each_deadline(firm, monkeypatch):
    def reminded_with_lead(hours):
        firm.mail()
        monkeypatch.setattr(notices, "REMINDER_LEAD", timedelta(hours=hours))
        processes = [threading.Thread(target=remind_of_deadlines, args=(firm.house,)) for _ in range(3)]
        for process in processes:
            process.start()
        for process in processes:
            process.join()
        return set(firm.mail())

    firm.open(closes_at=in_hours(2))  # its invitation is reminder enough
    firm.mail()
    round_id = firm.open(closes_at=in_hours(25))
    firm.mail()
    firm.bid(round_id, {"motor": SHEETS["motor"]})
    assert reminded_with_lead(24) == set()
    assert reminded_with_lead(26) == {"life"}
    assert reminded_with_lead(26) == set()
    firm.steer(round_id, "amend", json={"closes_at": in_hours(50), "reason": "Holidays"})
    assert reminded_with_lead(26) == set()
    assert reminded_with_lead(51) == {"life"}


def test_only_active_accounts_are_told_and_a_shared_mailbox_once(one_firm):
    firm = one_firm
    accounts.edit_account(firm.house, "deputy", email="Motor@firm.example")
    accounts.revoke_account(firm.house, "life")
    round_id = firm.open()
    assert firm.mail().keys() == {"Motor"}
    page = Visitor(firm, "hq").get(f"/rounds/{round_id}")
    assert "No sheet and no e-mail address: life." in page.text
    assert "A reminder is on its way to motor." in page.press("Remind").text
    assert firm.mail().keys() == {"Motor"}
    assert "Motor@firm.example" in Visitor(firm, "deputy").get("/account").text


def test_a_message_is_undone_with_its_event(firm, monkeypatch):
    round_id, opened = firm.draft(), notices.round_opened

    def then_fail(*arguments):
        opened(*arguments)
        raise RuntimeError

    monkeypatch.setattr(notices, "round_opened", then_fail)
    assert firm.call("hq", "POST", f"/v1/rounds/{round_id}/open").status_code == 500
    assert (firm.state(round_id), mail.list_outbox(firm.house)) == ("draft", [])


@pytest.mark.parametrize("who", ["hq", "life"])
def test_without_a_server_the_pages_say_so_and_nothing_piles_up(sqlite_firm, who):
    firm = sqlite_firm
    accounts.edit_account(firm.house, "life", email="life@firm.example")
    round_id = firm.open()
    page = Visitor(firm, who).get(f"/rounds/{round_id}")
    assert "No mail is sent" in page.text
    assert not page.offers("Remind")
    assert firm.steer(round_id, "remind") == {
        "reminded": [],
        "not_reached": ["motor", "life"],
        "sends_mail": False,
    }
    Sender(firm.house, threading.Event()).deliver_due()
    assert [(line.state, line.error) for line in mail.list_outbox(firm.house)] == [
        ("failed", "No mail server was set.")
    ]


def test_a_cancelled_entry_says_so_in_its_title(one_firm):
    round_id = one_firm.open(closes_at=DEADLINE)
    entered = event_of(one_firm.mail()["life"])
    one_firm.steer(round_id, "cancel")
    cancelled = event_of(one_firm.mail()["life"])
    assert (cancelled["uid"], cancelled["summary"]) == (entered["uid"], f"Cancelled: {entered['summary']}")


def test_the_deadline_is_given_in_the_zone_in_which_it_was_set(firm):
    def closing():
        return re.search(r"Bids close on \w+, (.*?)\.", text_of(firm.mail()["life"]))[1]

    def postponed(**changes):
        firm.steer(round_id, "amend", json=changes | {"reason": "More time."})
        return closing()

    refusal = firm.call("hq", "POST", "/v1/rounds", json=TERMS | {"zone": "Mars/Olympus"})
    assert [fault["field"] for fault in refusal.json()["errors"]] == ["zone"]
    firm.open(closes_at="2999-03-01T17:00:00Z")
    assert closing() == "1 March 2999 at 17:00 UTC"

    round_id = firm.draft(closes_at="2999-03-01T23:30:00Z", zone="Europe/Zurich")
    firm.must("hq", "PATCH", f"/v1/rounds/{round_id}", json={"name": "Renamed"})
    assert firm.steer(round_id, "open")["zone"] == "Europe/Zurich"
    assert closing() == "2 March 2999 at 00:30 Europe/Zurich (UTC+01:00)"
    assert postponed(closes_at="2999-07-01T15:00:00Z") == "1 July 2999 at 17:00 Europe/Zurich (UTC+02:00)"
    assert postponed(closes_at="2999-07-02T17:00+02:00") == "2 July 2999 at 17:00 Europe/Zurich (UTC+02:00)"
    assert postponed(time_limit=60, zone="Asia/Tokyo") == "2 July 2999 at 17:00 Europe/Zurich (UTC+02:00)"
    assert postponed(closes_at="2999-07-03T17:00-03:30") == "3 July 2999 at 17:00 UTC-03:30"
    assert postponed(closes_at="2999-07-04T08:00Z", zone="Asia/Tokyo").endswith(
        "17:00 Asia/Tokyo (UTC+09:00)"
    )
    firm.steer(round_id, "remind")
    assert closing() == "4 July 2999 at 17:00 Asia/Tokyo (UTC+09:00)"


def test_a_close_that_is_held_is_no_new_deadline(one_firm):
    deadline = datetime.now(UTC) + timedelta(hours=1)
    round_id = one_firm.open(closes_at=deadline.isoformat())
    one_firm.mail()
    with one_firm.house.database.write() as tx:
        lifecycle.hold_close(tx, records.load(tx, round_id, lock=True), deadline)
    remind_of_deadlines(one_firm.house)
    assert not one_firm.mail()


def test_resubmitting_fills_no_mailbox(one_firm, monkeypatch):
    firm, round_id = one_firm, one_firm.open()
    firm.mail()
    monkeypatch.setattr(notices, "MAILED_CHANGES", 3)

    def told_of_a_change():
        firm.bid(round_id, {"life": SHEETS["life"]})
        message = firm.mail().get("life")
        return message and "after a quiet hour" in text_of(message)

    assert [told_of_a_change() for _ in range(5)] == [False, False, True, None, None]
    with firm.house.database.write() as tx:
        tx.execute(update(sheets).values(submitted_at=datetime.now(UTC) - timedelta(hours=1)))
    assert [told_of_a_change() for _ in range(2)] == [True, None]
