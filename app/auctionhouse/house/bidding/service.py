"""A bidder's sheet: submitting, replacing, reading and withdrawing it."""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta

from auctionhouse.formats.rounds.sheet_json import write_sheet
from auctionhouse.house import visibility
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.bidding import intake
from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.bidding.intake import ANY_SHEET as ANY_SHEET
from auctionhouse.house.bidding.intake import NO_SHEET as NO_SHEET
from auctionhouse.house.bidding.intake import Change, LoggedChange, no_sheet
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.service import visible_record
from auctionhouse.house.views import OwnSheet
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.store.database import clock
from auctionhouse.trust import commitments
from auctionhouse.trust.checkpoints import sign_checkpoint
from auctionhouse.trust.documents import Receipt
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.signing import Envelope
from auctionhouse.trust.versions import version_for

_waiting_since: ContextVar[float | None] = ContextVar("waiting_since", default=None)


@dataclass(frozen=True)
class Acknowledged:
    receipt: Envelope
    commitment: str | None


def bidding_terms(house: House, caller: Caller, round_id: str) -> Terms:
    """The terms to read a sheet against. They hold every quota, so show them to nobody."""
    caller.as_bidder()
    return records.frozen(house.keys, visible_record(house, caller, round_id)).terms


def submit_sheet(
    house: House,
    caller: Caller,
    round_id: str,
    sheet: Sheet,
    terms: Terms,
    *,
    replacing: Collection[str] | None = None,
    idempotency_key: IdempotencyKey | None = None,
) -> Acknowledged:
    """`terms` come from `bidding_terms`. `replacing` lists the commitments that may be replaced."""
    text = commitments.sheet_text(round_id, caller.as_bidder(), write_sheet(sheet, terms)["jobs"])
    change = Change(caller, text, sheets.packed(text), replacing, idempotency_key, _waiting_since.get())
    return _acknowledge(house.keys, caller.as_bidder(), intake.take(house, round_id, change))


def withdraw_sheet(
    house: House, caller: Caller, round_id: str, *, replacing: Collection[str] | None = None
) -> Acknowledged:
    change = Change(caller, None, None, replacing, None, _waiting_since.get())
    return _acknowledge(house.keys, caller.as_bidder(), intake.take(house, round_id, change))


@contextmanager
def having_waited(since: float | None) -> Iterator[None]:
    """A change that is made within is on time if it was so at `since`, by `time.monotonic`."""
    token = _waiting_since.set(since)
    try:
        yield
    finally:
        _waiting_since.reset(token)


def hold_close(house: House, caller: Caller, round_id: str, waiting_since: float) -> bool:
    """Keeps the clock from closing the round in the next seconds. False once the change cannot be taken."""
    caller.as_bidder()
    with house.database.read() as tx:
        record = visibility.require_round(house.keys, caller, records.load(tx, round_id))
        now = clock(tx)
    came_at = now - timedelta(seconds=time.monotonic() - waiting_since)
    closes_at = records.parse_terms(record.terms).closes_at
    if record.state != "open" or closes_at is None or closes_at <= came_at:
        return False
    if lifecycle.is_due(record, now + lifecycle.HOLD):
        with house.database.write() as tx:
            record = records.load(tx, round_id, lock=True)
            lifecycle.hold_close(tx, record, clock(tx))
    return True


def own_sheet(house: House, caller: Caller, round_id: str) -> OwnSheet:
    bidder = caller.as_bidder()
    record = visible_record(house, caller, round_id)
    with house.database.read() as tx:
        sheet = sheets.opened(records.bids_key(house.keys, record), sheets.find(tx, round_id, bidder))
    if sheet is None:
        raise no_sheet()
    return OwnSheet(jobs=sheet.jobs(), commitment=sheet.commitment, submitted_at=sheet.submitted_at)


def last_receipt(house: House, caller: Caller, round_id: str) -> Envelope:
    """For the profit center's latest submission or withdrawal."""
    bidder = caller.as_bidder()
    record = visible_record(house, caller, round_id)
    keys = house.keys
    with house.database.read() as tx:
        history = sheets.history_of(tx, round_id, bidder)
        if history is None:
            raise no_sheet()
        logged = audit_log.Snapshot(tx, keys).as_logged(history.position)
    change = LoggedChange(records.frozen(keys, record), records.bids_key(keys, record), logged)
    return _acknowledge(keys, bidder, change).receipt


def _acknowledge(keys: Keys, bidder: str, change: LoggedChange) -> Acknowledged:
    frozen, bids_key, logged = change.frozen, change.bids_key, change.logged
    entry = logged.proven.read()
    if (entry.round, entry.bidder) != (frozen.id, bidder):
        raise no_sheet()
    frozen = frozen.with_digest(entry.terms_digest)  # amendments since then do not change a receipt
    receipt = Receipt(
        version=version_for(frozen.document),
        round=frozen.id,
        earlier_keys=keys.earlier_pems,
        bidder=bidder,
        terms=frozen.shown_to(bidder),
        commitment=entry.commitment,
        salt=entry.commitment and sheets.salt_of(bids_key, entry.nonce),
        logged=logged.proven,
        checkpoint=sign_checkpoint(logged.checkpoint, keys.signing),
    )
    return Acknowledged(receipt.signed_with(keys.signing), entry.commitment)
