"""A bidder's sheet: submitting, replacing, reading and withdrawing it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from auctionhouse.errors import Conflict, NotFound, Outdated
from auctionhouse.formats.sheet_json import write_sheet
from auctionhouse.house import log, records, retries, sheets, visibility
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.records import Frozen, RoundRecord
from auctionhouse.house.retries import Once
from auctionhouse.house.rounds import visible_record
from auctionhouse.house.views import OwnSheet
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.store.database import clock
from auctionhouse.trust import commitments
from auctionhouse.trust.checkpoints import sign_checkpoint
from auctionhouse.trust.documents import Event, Receipt
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.signing import Envelope

ANY_SHEET = "*"
NO_SHEET = ""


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
    once: Once | None = None,
) -> Acknowledged:
    """`terms` come from `bidding_terms`. `replacing` lists the commitments that may be replaced."""
    text = commitments.sheet_text(round_id, caller.as_bidder(), write_sheet(sheet, terms)["jobs"])
    return _change_sheet(house, caller, round_id, text, replacing, once)


def withdraw_sheet(
    house: House, caller: Caller, round_id: str, *, replacing: Collection[str] | None = None
) -> Acknowledged:
    return _change_sheet(house, caller, round_id, None, replacing, None)


def own_sheet(house: House, caller: Caller, round_id: str) -> OwnSheet:
    bidder = caller.as_bidder()
    record = visible_record(house, caller, round_id)
    with house.database.read() as tx:
        sheet = sheets.opened(records.bids_key(house.keys, record), sheets.find(tx, round_id, bidder))
    if sheet is None:
        raise _no_sheet()
    return OwnSheet(jobs=sheet.jobs(), commitment=sheet.commitment, submitted_at=sheet.submitted_at)


def last_receipt(house: House, caller: Caller, round_id: str) -> Envelope:
    """For the profit center's latest submission or withdrawal."""
    bidder = caller.as_bidder()
    record = visible_record(house, caller, round_id)
    keys = house.keys
    with house.database.read() as tx:
        row = sheets.find(tx, round_id, bidder)
        if row is None:
            raise _no_sheet()
        logged = log.Snapshot(tx, keys).as_logged(row.position)
    return _acknowledge(
        keys, records.frozen(keys, record), records.bids_key(keys, record), bidder, logged
    ).receipt


def _no_sheet() -> NotFound:
    return NotFound("Your profit center has no sheet in this round.")


def _change_sheet(
    house: House,
    caller: Caller,
    round_id: str,
    text: bytes | None,
    replacing: Collection[str] | None,
    once: Once | None,
) -> Acknowledged:
    bidder = caller.as_bidder()
    keys = house.keys
    with house.database.write() as tx:
        record = visibility.require_round(keys, caller, records.load(tx, round_id, lock=True))
        frozen, bids_key, now = records.frozen(keys, record), records.bids_key(keys, record), clock(tx)
        if (answer := retries.earlier_answer(tx, keys, caller, once)) is not None:
            logged = log.Snapshot(tx, keys).as_logged(int(answer))
        else:
            _require_open(record, frozen.terms, now)
            row = sheets.find(tx, round_id, bidder)
            if replacing is not None:
                _require_expected(sheets.opened(bids_key, row), replacing)
            event = _event(had_sheet=row is not None and row.sealed is not None, has_sheet=text is not None)
            nonce = log.new_nonce()
            commitment = None if text is None else commitments.commit(sheets.salt_of(bids_key, nonce), text)
            facts = {
                "round": round_id,
                "bidder": bidder,
                "account": caller.name,
                "terms_digest": frozen.digest,
            }
            logged = log.append(tx, keys, event, now, nonce=nonce, commitment=commitment, **facts)
            position = logged.proven.index
            sheets.store(
                tx,
                bids_key,
                round_id,
                bidder,
                text,
                position=position,
                nonce=nonce,
                now=now,
                has_row=row is not None,
            )
            retries.remember(tx, keys, caller, once, str(position), now)
    # Signed only now that the transaction is committed.
    return _acknowledge(keys, frozen, bids_key, bidder, logged)


def _require_open(record: RoundRecord, terms: Terms, now: datetime) -> None:
    if record.state == "cancelled":
        raise Conflict("The round was cancelled and takes no more bids.")
    if record.state != "open" or (terms.closes_at is not None and terms.closes_at <= now):
        raise Conflict("The round has closed, so this change was not taken. What stood at the close counts.")


def _require_expected(current: sheets.StoredSheet | None, replacing: Collection[str]) -> None:
    matches = {NO_SHEET} if current is None else {current.commitment, ANY_SHEET}
    if matches.isdisjoint(replacing):
        raise Outdated("Your profit center's sheet has changed since you read it. Read it again first.")


def _event(*, had_sheet: bool, has_sheet: bool) -> Event:
    if has_sheet:
        return "sheet_replaced" if had_sheet else "sheet_submitted"
    if not had_sheet:
        raise _no_sheet()
    return "sheet_withdrawn"


def _acknowledge(
    keys: Keys, frozen: Frozen, bids_key: bytes, bidder: str, logged: log.Logged
) -> Acknowledged:
    entry = logged.proven.read()
    if (entry.round, entry.bidder) != (frozen.id, bidder):
        raise _no_sheet()
    receipt = Receipt(
        round=frozen.id,
        earlier_keys=[key.pem for key in keys.earlier_public],
        bidder=bidder,
        terms=frozen.shown_to(bidder),
        commitment=entry.commitment,
        salt=entry.commitment and sheets.salt_of(bids_key, entry.nonce),
        logged=logged.proven,
        checkpoint=sign_checkpoint(logged.checkpoint, keys.signing),
    )
    return Acknowledged(receipt.signed_with(keys.signing), entry.commitment)
