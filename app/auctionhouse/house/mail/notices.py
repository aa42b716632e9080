"""Who is told of which event, and in what words. Call each in the transaction of its event.

The firm runs the mail server, so a notice holds nothing that headquarters may not see.
"""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection

from auctionhouse.errors import AuctionhouseError
from auctionhouse.formats.rounds.zones import time_in_words
from auctionhouse.house.accounts.contacts import Contact, contacts
from auctionhouse.house.mail import records as outbox
from auctionhouse.house.mail.letters import Deadline, Letter
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import Frozen, RoundRecord
from auctionhouse.store.database import clock, insert_or
from auctionhouse.store.tables import accounts, announced_deadlines
from auctionhouse.trust.documents import Event
from auctionhouse.trust.keyring import Keys

REMINDER_LEAD = timedelta(days=1)
# A profit center is told of so many changes of its sheet in a round, and then only of one after a quiet time.
MAILED_CHANGES = 20
QUIET_TIME = timedelta(hours=1)

_SHEET_CHANGES = {
    "sheet_submitted": ("submitted", "It counts until it is replaced or withdrawn."),
    "sheet_replaced": ("submitted", "It replaces the earlier sheet."),
    "sheet_withdrawn": ("withdrawn", "The profit center now has no sheet in this round."),
}


class SheetChange(NamedTuple):
    event: Event
    time: datetime
    number: int  # among the profit center's changes in the round, from 1


def round_opened(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> None:
    frozen = records.frozen(keys, record)
    _tell(tx, keys, now, _of(frozen.terms.bidders), _opening(frozen, record.zone))
    _note_deadline(tx, frozen, now)


def round_amended(tx: Connection, keys: Keys, record: RoundRecord) -> None:
    """`record` has the new terms. The changes stay on the page, which shows nobody a rival's quota."""
    frozen = records.frozen(keys, record)
    assert frozen.amendment is not None
    now, before = frozen.amendment.time, frozen.earlier[-1].terms
    letter = _letter(
        frozen,
        "Terms amended",
        f'Headquarters has amended the terms of "{_name(frozen)}". Its reason:',
        frozen.amendment.reason,
        f"{_closing(frozen, record.zone)} A sheet that you have submitted still counts.",
        "See what has changed:",
        deadline=_deadline(frozen) if frozen.terms.closes_at != before.closes_at else None,
    )
    _tell(tx, keys, now, _of(before.bidders), letter)
    _tell(tx, keys, now, _of(set(frozen.terms.bidders) - set(before.bidders)), _opening(frozen, record.zone))
    _note_deadline(tx, frozen, now)


def round_cancelled(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> None:
    if record.record_key is None:  # a draft, of which no bidder knows
        return
    frozen = records.frozen(keys, record)
    letter = _letter(
        frozen,
        "Round cancelled",
        f'Headquarters has cancelled "{_name(frozen)}". Nothing is allocated, and nobody pays.',
        deadline=_deadline(frozen, is_cancelled=True) if record.closed_at is None else None,
    )
    _tell(tx, keys, now, _of(frozen.terms.bidders), letter)


def round_settled(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> None:
    frozen = records.frozen(keys, record)
    letter = _letter(frozen, "Round settled", f'"{_name(frozen)}" is settled. Sign in to see the result:')
    _tell(tx, keys, now, _of(frozen.terms.bidders) | (accounts.c.role != "bidder"), letter)


def round_stalled(tx: Connection, keys: Keys, record: RoundRecord, now: datetime, reason: str) -> None:
    try:
        name = _name(records.frozen(keys, record))
    except AuctionhouseError:  # a round also stalls because its terms no longer open
        name = _nameless(record.id)
    paragraphs = [
        f'The clearing of "{name}" has stalled, and nothing is published.',
        reason,
        "Decide how it goes on:",
    ]
    letter = Letter(subject=f"Round stalled: {name}", paragraphs=paragraphs, path=f"/rounds/{record.id}")
    _tell(tx, keys, now, accounts.c.role == "headquarters", letter)


def sheets_changed(
    tx: Connection, keys: Keys, record: RoundRecord, now: datetime, changes: Mapping[str, SheetChange]
) -> None:
    """`changes` are by profit center. Who made one is left out: headquarters may not see that."""
    readers = _readers(tx, keys, _of(changes))
    frozen = records.frozen(keys, record)

    def letter(bidder: str) -> Letter:
        done, effect = _SHEET_CHANGES[changes[bidder].event]
        if changes[bidder].number >= MAILED_CHANGES:
            effect += " The sheet has changed often, so you are now told only of a change after a quiet hour."
        when = time_in_words(changes[bidder].time, record.zone)
        return _letter(
            frozen,
            f"Bid sheet {done}",
            f'The bid sheet of {bidder} for "{_name(frozen)}" was {done} on {when}. {effect}',
            f"{_closing(frozen, record.zone)} The signed receipt is on the round's page:",
        )

    outbox.add(tx, keys, now, [(r.account_id, letter(r.profit_center)) for r in readers if r.profit_center])


def remind(tx: Connection, keys: Keys, record: RoundRecord, now: datetime, bidders: Collection[str]) -> None:
    frozen = records.frozen(keys, record)
    letter = _letter(
        frozen,
        "Reminder",
        f'On {time_in_words(now, record.zone)}, your profit center had no bid sheet in "{_name(frozen)}". '
        "Without one, it gets none of the round's resources.",
        _closing(frozen, record.zone),
        "Submit a sheet:",
    )
    _tell(tx, keys, now, _of(bidders), letter)


def invitation(tx: Connection, keys: Keys, account_id: str, secret: str) -> None:
    """Whoever reads the mailbox first can take the account, so only the operator may ask for this."""
    for reader in _readers(tx, keys, accounts.c.id == account_id):
        paragraphs = [
            f'You have an account on your firm\'s Auctionhouse. Its name is "{reader.name}".',
            "This link lets you set up how you sign in. It works once, within 7 days. Do not pass it on. "
            "If it has been used and not by you, tell the operator at once.",
        ]
        letter = Letter(
            subject="Your invitation to Auctionhouse", paragraphs=paragraphs, path=f"/invitation/{secret}"
        )
        outbox.add(tx, keys, clock(tx), [(account_id, letter)])


def reachable(tx: Connection, keys: Keys, bidders: Collection[str]) -> set[str]:
    """The profit centers among `bidders` that have an account with an address."""
    return {reader.profit_center for reader in _readers(tx, keys, _of(bidders)) if reader.profit_center}


def announce_deadline(tx: Connection, round_id: str, closes_at: datetime) -> bool:
    """Notes that the reminder of this deadline is dealt with. False if it was before."""
    noting = insert_or(tx, announced_deadlines).values(round_id=round_id, closes_at=closes_at)
    return (
        tx.execute(noting.on_conflict_do_nothing().returning(announced_deadlines.c.round_id)).first()
        is not None
    )


def _note_deadline(tx: Connection, frozen: Frozen, now: datetime) -> None:
    """Whoever is told of a deadline on its last day needs no reminder straight after."""
    if frozen.terms.closes_at is not None and frozen.terms.closes_at <= now + REMINDER_LEAD:
        announce_deadline(tx, frozen.id, frozen.terms.closes_at)


def _of(bidders: Collection[str]) -> ColumnElement[bool]:
    return accounts.c.profit_center.in_(list(bidders))


def _readers(tx: Connection, keys: Keys, among: ColumnElement[bool]) -> list[Contact]:
    """Active accounts with an address. A mailbox that colleagues share is listed once."""
    by_mailbox: dict[tuple[str | None, str], Contact] = {}
    for contact in contacts(tx, keys, among):
        by_mailbox.setdefault((contact.profit_center, contact.email.lower()), contact)
    return list(by_mailbox.values())


def _tell(tx: Connection, keys: Keys, now: datetime, among: ColumnElement[bool], letter: Letter) -> None:
    outbox.add(tx, keys, now, [(reader.account_id, letter) for reader in _readers(tx, keys, among)])


def _letter(frozen: Frozen, topic: str, *paragraphs: str, deadline: Deadline | None = None) -> Letter:
    subject = f"{topic}: {_name(frozen)}"
    return Letter(
        subject=subject, paragraphs=list(paragraphs), path=f"/rounds/{frozen.id}", deadline=deadline
    )


def _opening(frozen: Frozen, zone: str | None) -> Letter:
    return _letter(
        frozen,
        "Open for bids",
        f'Your profit center is invited to bid in "{_name(frozen)}".',
        _closing(frozen, zone),
        "Read the terms, and submit your bid sheet:",
        deadline=_deadline(frozen) if frozen.terms.closes_at else None,
    )


def _deadline(frozen: Frozen, *, is_cancelled: bool = False) -> Deadline | None:
    """A deadline that was lifted is struck from the calendar, like that of a cancelled round."""
    times = [version.terms.closes_at for version in (*frozen.earlier, frozen) if version.terms.closes_at]
    if not times:
        return None
    return Deadline(
        round_id=frozen.id,
        title=f"Bids close: {_name(frozen)}",
        time=times[-1].astimezone(UTC),
        sequence=len(frozen.earlier) + is_cancelled,
        is_cancelled=is_cancelled or frozen.terms.closes_at is None,
    )


def _name(frozen: Frozen) -> str:
    return frozen.terms.name or _nameless(frozen.id)


def _nameless(round_id: str) -> str:
    return f"Round {round_id[:8]}"


def _closing(frozen: Frozen, zone: str | None) -> str:
    if frozen.terms.closes_at is None:
        return "The round has no fixed deadline: headquarters closes it by hand."
    return f"Bids close on {time_in_words(frozen.terms.closes_at, zone)}."
