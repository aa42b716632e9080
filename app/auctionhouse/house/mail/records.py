"""The outbox: a row for each message and account. A letter is sealed, since it may hold an invitation."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from auctionhouse.house.mail.letters import Letter
from auctionhouse.store.database import clock
from auctionhouse.store.tables import outbox
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import Place, keyed_hash, seal, unseal

State = Literal["waiting", "sent", "failed"]

_FIRST_PAUSE_SECONDS = 2
_LONGEST_PAUSE_SECONDS = 900
_MOST_ATTEMPTS = 500  # some five days, as RFC 5321 advises
_KEPT = timedelta(days=30)
_LONGEST_RATE_LIMIT = timedelta(days=1)


@dataclass(frozen=True)
class Message:
    number: int
    id: str
    account_id: str
    subject: str
    sealed: bytes | None = field(repr=False)  # until it is sent
    state: State
    created_at: datetime
    due_at: datetime | None  # of the next attempt; during one, the end of its sender's lease
    attempts: int
    error: str | None
    expires_at: datetime | None

    def letter(self, keys: Keys) -> Letter:
        place = _place(self.id, self.account_id)
        return Letter.model_validate_json(unseal(_key(keys), self.sealed or b"", place))


def _key(keys: Keys) -> bytes:
    return keyed_hash(keys.hash_key, "outbox")


def _place(message_id: str, account_id: str) -> Place:
    return ("message", message_id, account_id)


def add(tx: Connection, keys: Keys, now: datetime, letters: Iterable[tuple[str, Letter]]) -> None:
    """Takes each letter with the id of the account that it is for."""
    rows = []
    for account_id, letter in letters:
        message_id = secrets.token_hex(16)
        sealed = seal(_key(keys), letter.model_dump_json().encode(), _place(message_id, account_id))
        rows.append({"id": message_id, "account_id": account_id, "subject": letter.subject, "sealed": sealed})
    if rows:
        tx.execute(insert(outbox).values(state="waiting", created_at=now, due_at=now, attempts=0), rows)


def is_any_due(tx: Connection) -> bool:
    return (
        tx.execute(select(outbox.c.number).where(outbox.c.due_at <= clock(tx)).limit(1)).first() is not None
    )


def count_waiting(tx: Connection) -> int:
    return tx.execute(
        select(func.count()).select_from(outbox).where(outbox.c.due_at.is_not(None))
    ).scalar_one()


def take_due(tx: Connection, lease: timedelta, limit: int) -> list[Message]:
    """Begins an attempt at the messages that have waited longest. They are due again when the lease ends."""
    now = clock(tx)
    due = select(outbox.c.number).where(outbox.c.due_at <= now).order_by(outbox.c.due_at, outbox.c.number)
    numbers = tx.execute(due.limit(limit).with_for_update(skip_locked=True)).scalars().all()
    taking = update(outbox).where(outbox.c.number.in_(numbers))
    taken = tx.execute(taking.values(due_at=now + lease, attempts=outbox.c.attempts + 1).returning(outbox))
    return [Message(**row) for row in taken.mappings()]


def renew_lease(tx: Connection, message: Message, lease: timedelta) -> None:
    _change_attempt(tx, message, due_at=clock(tx) + lease)


def mark_sent(tx: Connection, message: Message) -> None:
    sent = {"state": "sent", "sealed": None, "due_at": None, "error": None, "expires_at": clock(tx) + _KEPT}
    tx.execute(update(outbox).where(outbox.c.id == message.id).values(sent))


def mark_failed(tx: Connection, message: Message, error: str, *, for_good: bool) -> None:
    now = clock(tx)
    if for_good or message.attempts >= _MOST_ATTEMPTS:
        _change_attempt(tx, message, state="failed", due_at=None, error=error, expires_at=now + _KEPT)
    else:
        pause = min(_FIRST_PAUSE_SECONDS * 2 ** (message.attempts - 1), _LONGEST_PAUSE_SECONDS)
        _change_attempt(tx, message, due_at=now + timedelta(seconds=pause), error=error)


def pause_for_rate_limit(tx: Connection, message: Message) -> timedelta | None:
    """For a message that the server has put off. None unless the server has taken others while it waited.

    The pause is a tenth of the time since the last of those. So mail goes on soon after the limit lifts,
    whether that is counted by the connection, the minute or the hour.
    """
    now = clock(tx)
    kept_until = tx.execute(select(func.max(outbox.c.expires_at)).where(outbox.c.state == "sent")).scalar()
    if kept_until is None or now - message.created_at > _LONGEST_RATE_LIMIT:
        return None
    last_sent_at: datetime = kept_until - _KEPT
    if last_sent_at < message.created_at:
        return None
    seconds = (now - last_sent_at).total_seconds() / 10
    return timedelta(seconds=min(max(seconds, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS))


def put_off(tx: Connection, message: Message, error: str, pause: timedelta) -> None:
    """The attempt does not count against the message."""
    _change_attempt(tx, message, due_at=clock(tx) + pause, error=error, attempts=message.attempts - 1)


def put_off_all_due(tx: Connection, error: str, pause: timedelta) -> None:
    now = clock(tx)
    due = select(outbox.c.number).where(outbox.c.due_at <= now).with_for_update(skip_locked=True)
    tx.execute(update(outbox).where(outbox.c.number.in_(due)).values(due_at=now + pause, error=error))


def send_again(tx: Connection, which: ColumnElement[bool]) -> int:
    """Makes failed messages due, and returns how many."""
    fresh = {"state": "waiting", "due_at": clock(tx), "attempts": 0, "expires_at": None}
    return tx.execute(update(outbox).where(outbox.c.state == "failed", which).values(fresh)).rowcount


def _change_attempt(tx: Connection, message: Message, **columns: Any) -> None:
    """Does nothing if another sender has taken the message over."""
    ours = (outbox.c.id == message.id, outbox.c.state == "waiting", outbox.c.attempts == message.attempts)
    tx.execute(update(outbox).where(*ours).values(**columns))
