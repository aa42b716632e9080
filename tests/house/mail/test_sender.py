"""Mail servers that are down, slow or refuse, and workers that crash."""

import json
import threading
from datetime import UTC, datetime

import pytest
from sqlalchemy import select, update

from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.mail import notices, records
from auctionhouse.house.mail import service as mail
from auctionhouse.house.mail.sender import Sender
from auctionhouse.store.tables import outbox
from tests.cli.in_process import run
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, eventually
from tests.support.mail import PASSWORD, text_of

INVITED = {"motor", "deputy", "life"}


def change_outbox(firm, **columns):
    with firm.house.database.write() as tx:
        tx.execute(update(outbox).where(outbox.c.state == "waiting").values(**columns))


def skip_the_pause(firm):
    change_outbox(firm, due_at=datetime.now(UTC))


def test_a_server_that_is_down_is_tried_again_with_growing_pauses(firm):
    firm.server.stop()
    firm.open()
    for seconds in (2, 4, 8):
        skip_the_pause(firm)
        before = datetime.now(UTC)
        assert firm.mail() == {}
        taken = (datetime.now(UTC) - before).total_seconds()
        for line in mail.list_outbox(firm.house):
            assert seconds <= (line.next_attempt - before).total_seconds() <= seconds + taken
            assert "Connection refused" in line.error
    change_outbox(firm, attempts=400, due_at=before)
    firm.mail()
    assert all(
        (line.next_attempt - before).seconds in range(900, 1000) for line in mail.list_outbox(firm.house)
    )
    firm.server.start()
    assert firm.mail() == {}
    skip_the_pause(firm)
    assert firm.mail().keys() == INVITED
    assert mail.list_outbox(firm.house) == []


@pytest.mark.parametrize(
    "over_quota",
    [("MAIL", "421 4.4.2 Too fast"), ("DATA", "421 4.4.2 Too fast"), ("RCPT", "451 4.7.500 Server busy")],
)
def test_mail_leaves_at_the_pace_of_a_server_with_a_rate_limit(firm, monkeypatch, over_quota):
    """It takes two messages in each 10 seconds of a simulated clock, which skips to the next attempt."""
    for _ in range(3):
        firm.open()
    started = now = datetime.now(UTC)
    monkeypatch.setattr(records, "clock", lambda _: now)
    firm.server.over_quota, window = over_quota, -1
    while waiting := mail.list_outbox(firm.house):
        now = max(now, min(line.next_attempt for line in waiting))
        if (now - started).seconds // 10 > window:
            window, firm.server.quota = (now - started).seconds // 10, 2
        Sender(firm.house, threading.Event()).deliver_due()
    assert len({message["Message-ID"] for message in firm.server.received}) == 9
    assert 40 <= (now - started).seconds <= 42


def test_a_server_that_takes_nothing_is_not_pressed(one_firm):
    firm = one_firm
    firm.open()
    firm.mail()
    firm.server.quota = 0
    firm.open()
    for attempts in (1, 2):
        skip_the_pause(firm)
        assert firm.mail() == {}
        assert [line.attempts for line in mail.list_outbox(firm.house)] == [attempts] * 3


def test_a_wrong_password_is_not_tried_for_each_message(one_firm):
    firm = one_firm
    firm.server.password = "changed"
    firm.open()
    assert firm.mail() == {}
    assert firm.server.logins == 2  # once by each of the two methods that the server offers
    change_outbox(firm, attempts=499, due_at=datetime.now(UTC))
    firm.mail()
    assert [line.state for line in mail.list_outbox(firm.house)] == ["failed"] * 3


def test_the_operator_sees_a_refused_address_and_mends_it(one_firm, monkeypatch):
    firm = one_firm
    for name, value in (firm.server.settings | {"data_dir": firm.house.settings.data_dir}).items():
        monkeypatch.setenv(f"AUCTIONHOUSE_{name.upper()}", str(value))
    firm.server.refusals = {"deputy@firm.example": "550 No such user", "life@firm.example": "451 Greylisted"}
    firm.open()
    assert firm.mail().keys() == {"motor"}
    refused, put_off = json.loads(run("mail", "list", "--json").out)
    assert (refused["account"], refused["state"], put_off["state"]) == ("deputy", "failed", "waiting")
    assert "550 No such user" in run("mail", "list").out
    assert len(json.loads(run("mail", "list", "--all", "--json").out)) == 3

    del firm.server.refusals["life@firm.example"]
    skip_the_pause(firm)
    assert firm.mail().keys() == {"life"}
    assert run("mail", "retry").code == run("mail", "retry", put_off["number"]).code == 1
    accounts.edit_account(firm.house, "deputy", email="mended@firm.example")
    assert run("mail", "retry", refused["number"]).code == 0
    assert firm.mail().keys() == {"mended"}
    assert run("mail", "list").lines == ["No message waits or has failed."]


def test_an_invitation_cannot_be_read_in_the_outbox_or_diverted(one_firm):
    firm, secret = one_firm, f"ah_{'1' * 16}_{'2' * 64}"
    life, motor = (accounts.acting_for(firm.house, who).account_id for who in ("life", "motor"))

    def invite():
        with firm.house.database.write() as tx:
            notices.invitation(tx, firm.house.keys, life, secret)

    invite()
    assert text_of(firm.mail()["life"]).split()[-1].endswith(f"/invitation/{secret}")
    invite()
    change_outbox(firm, account_id=motor)
    firm.server.refusals["life@firm.example"] = f"554 Spam: /invitation/{secret}"
    invite()
    assert firm.mail() == {}
    moved, quoted = mail.list_outbox(firm.house)
    assert "was changed, or moved" in moved.error
    assert "554 Spam" in quoted.error
    with firm.house.database.read() as tx:
        assert "2" * 64 not in repr([tuple(row) for row in tx.execute(select(outbox))])


def test_senders_side_by_side_send_one_copy(firm):
    for _ in range(10):
        firm.open()
    senders = [threading.Thread(target=Sender(firm.house, threading.Event()).deliver_due) for _ in range(4)]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()
    ids = [message["Message-ID"] for message in firm.server.received]
    assert len(ids) == len(set(ids)) == 30


@pytest.mark.slow
def test_a_slow_server_delays_no_clearing_and_a_crash_loses_no_message(tmp_path, new_database, server):
    with Deployment(tmp_path, new_database(), worker_timeout=3, **server.settings) as deployment:
        first = deployment.serve()
        firm = deployment.firm
        accounts.edit_account(firm.house, "life", email="life@firm.example")
        server.answering.clear()
        round_id = firm.open()
        eventually(lambda: server.is_holding)
        [held] = mail.list_outbox(firm.house)
        assert run(
            "round", "remind", round_id, "--url", deployment.url, "--token", firm.tokens["hq"]
        ).lines == [
            "A reminder is on its way to: life",
            "These have no e-mail address, so remind them yourself: motor",
        ]
        firm.bid(round_id, SHEETS)
        firm.settle(round_id)
        # Its lease is renewed, so no other worker would take the message.
        eventually(lambda: mail.list_outbox(firm.house)[0].next_attempt > held.next_attempt)
        assert server.received == []

        first.kill()
        server.stop()
        server.start()
        deployment.start("worker", port=None)
        eventually(lambda: not mail.list_outbox(firm.house), pause=0.2)
        subjects = {
            message["Message-ID"]: message["Subject"].partition(":")[0] for message in server.received
        }
        assert sorted(subjects.values()) == [
            "Bid sheet submitted",
            "Open for bids",
            "Reminder",
            "Round settled",
        ]
        assert all(f"{deployment.url}/rounds/{round_id}" in text_of(message) for message in server.received)
        assert PASSWORD not in deployment.logs()
