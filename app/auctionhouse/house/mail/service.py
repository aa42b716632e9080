"""Reminders, and the operator's view of the outbox."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection, exists, select, true

from auctionhouse.errors import NotFound, SetupError, Unavailable
from auctionhouse.house.accounts.contacts import contacts
from auctionhouse.house.address import site_url
from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.house.mail import notices, smtp
from auctionhouse.house.mail import records as outbox
from auctionhouse.house.mail.letters import Letter, compose
from auctionhouse.house.mail.server import Server, server_of
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.records import Frozen, RoundRecord
from auctionhouse.house.rounds.service import steer, visible_record
from auctionhouse.house.views import Reminder
from auctionhouse.store import tables
from auctionhouse.store.database import clock


@dataclass(frozen=True)
class OutboxLine:
    number: int
    written: datetime
    account: str
    address: str | None
    subject: str
    state: outbox.State
    attempts: int
    next_attempt: datetime | None
    error: str | None


def remind(
    house: House, caller: Caller, round_id: str, idempotency_key: IdempotencyKey | None = None
) -> Reminder:
    """Mails the invited profit centers that have no sheet."""

    def write(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        lifecycle.require_state(record, "send a reminder", "open")
        frozen = records.frozen(house.keys, record)
        notices.remind(tx, house.keys, record, now, _reminder(tx, house, frozen).reminded)
        return record

    steer(house, caller, round_id, write, idempotency_key)
    return preview_reminder(house, caller, round_id)


def preview_reminder(house: House, caller: Caller, round_id: str) -> Reminder:
    """Whom `remind` would reach in an opened round."""
    caller.require("headquarters")
    record = visible_record(house, caller, round_id)
    with house.database.read() as tx:
        return _reminder(tx, house, records.frozen(house.keys, record))


def own_address(house: House, caller: Caller) -> str | None:
    with house.database.read() as tx:
        found = contacts(tx, house.keys, tables.accounts.c.id == caller.account_id)
    return found[0].email if found else None


def rounds_to_remind(house: House) -> list[str]:
    """The open rounds that have entered their last day."""
    rounds, announced = tables.rounds.c, tables.announced_deadlines.c
    done = exists().where(announced.round_id == rounds.id, announced.closes_at == rounds.due_at)
    with house.database.read() as tx:
        soon = rounds.due_at <= clock(tx) + notices.REMINDER_LEAD
        return list(tx.execute(select(rounds.id).where(rounds.state == "open", soon, ~done)).scalars())


def remind_of_deadline(house: House, round_id: str) -> None:
    """Once for each deadline, however many processes try."""
    with house.database.write() as tx:
        record = records.load(tx, round_id, lock=True)
        now = clock(tx)
        closes_at = records.parse_terms(record.terms).closes_at
        if record.state != "open" or closes_at is None or not now < closes_at <= now + notices.REMINDER_LEAD:
            return
        if notices.announce_deadline(tx, round_id, closes_at):
            frozen = records.frozen(house.keys, record)
            notices.remind(tx, house.keys, record, now, _without_sheet(tx, frozen))


def list_outbox(house: House, *, with_sent: bool = False) -> list[OutboxLine]:
    message, account = tables.outbox.c, tables.accounts.c
    query = select(
        message.number,
        message.created_at.label("written"),
        account.name.label("account"),
        account.email.label("address"),
        message.subject,
        message.state,
        message.attempts,
        message.due_at.label("next_attempt"),
        message.error,
    ).join_from(tables.outbox, tables.accounts)
    query = query.where(true() if with_sent else message.state != "sent").order_by(message.number)
    with house.database.read() as tx:
        return [OutboxLine(**row) for row in tx.execute(query).mappings()]


def send_again(house: House, numbers: list[int] | None) -> int:
    """Hands failed messages back to the workers, or with None all of them. Returns how many."""
    _server(house)
    failed = {line.number for line in list_outbox(house) if line.state == "failed"}
    if strays := [number for number in numbers or [] if number not in failed]:
        raise NotFound(f"No failed message has the number {strays[0]}. `auctionhouse mail list` shows them.")
    with house.database.write() as tx:
        return outbox.send_again(tx, true() if numbers is None else tables.outbox.c.number.in_(numbers))


def send_test(house: House, address: str) -> None:
    """Straight to the server, so that its answer comes back at once."""
    server = _server(house)
    with house.database.read() as tx:
        base_url = site_url(tx, house)
    letter = Letter(
        subject="Test message from Auctionhouse",
        paragraphs=["Mail works. The links in its messages lead to this address:"],
        path="/",
    )
    message = compose(
        letter,
        message_id=secrets.token_hex(16),
        written_at=datetime.now(UTC),
        sender=server.sender,
        to=address,
        base_url=base_url,
    )
    try:
        with smtp.Session(server) as session:
            session.send(message, address)
    except smtp.NotSent as failure:
        raise Unavailable(str(failure)) from None


def _server(house: House) -> Server:
    server = server_of(house.settings)
    if server is None:
        raise SetupError("No mail server is set. Set AUCTIONHOUSE_SMTP_URL and AUCTIONHOUSE_MAIL_FROM.")
    return server


def _without_sheet(tx: Connection, frozen: Frozen) -> list[str]:
    submitted = sheets.who_has_one(tx, frozen.id, list(frozen.terms.bidders))
    return [bidder for bidder in frozen.terms.bidders if bidder not in submitted]


def _reminder(tx: Connection, house: House, frozen: Frozen) -> Reminder:
    missing, sends_mail = _without_sheet(tx, frozen), house.settings.sends_mail
    reached = notices.reachable(tx, house.keys, missing) if sends_mail else set()
    return Reminder(
        reminded=[bidder for bidder in missing if bidder in reached],
        not_reached=[bidder for bidder in missing if bidder not in reached],
        sends_mail=sends_mail,
    )
