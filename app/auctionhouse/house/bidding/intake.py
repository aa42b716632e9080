"""The transaction that takes sheets in, for all who wait at one round at the same time."""

import math
import time
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from auctionhouse.errors import AuctionhouseError, Conflict, NotFound, Outdated, Throttled
from auctionhouse.house import idempotency, visibility
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.house.mail import notices
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import Frozen
from auctionhouse.market.terms import Terms
from auctionhouse.store.batching import Batches
from auctionhouse.store.database import clock
from auctionhouse.store.tables import log_entries
from auctionhouse.trust import commitments
from auctionhouse.trust.documents import Event
from auctionhouse.trust.keyring import Keys

ANY_SHEET = "*"
NO_SHEET = ""

# Each change is an entry in the log, and in the round's report.
FREE_CHANGES = 1_000
_PAUSE_AFTER_THOSE = timedelta(minutes=5)


@dataclass(frozen=True, repr=False)
class Change:
    caller: Caller
    text: bytes | None  # None withdraws the sheet
    packed: bytes | None  # the text as it is stored, made before the round's lock is taken
    replacing: Collection[str] | None
    idempotency_key: IdempotencyKey | None
    waiting_since: float | None  # by `time.monotonic`, if it had to wait for its share of the service


@dataclass(frozen=True, repr=False)
class LoggedChange:
    """All that a receipt is made from."""

    frozen: Frozen
    bids_key: bytes
    logged: audit_log.Logged


_batches: Batches[Change, LoggedChange] = Batches()


def no_sheet() -> NotFound:
    return NotFound("Your profit center has no sheet in this round.")


def take(house: House, round_id: str, change: Change) -> LoggedChange:
    """Returns only once the change is committed."""

    def take_all(changes: list[Change]) -> list[LoggedChange | Exception]:
        with house.database.write() as tx:
            return _Intake(tx, house, round_id).take_all(changes)

    return _batches.run((house, round_id), change.caller.as_bidder(), change, take_all)


class _Intake:
    def __init__(self, tx: Connection, house: House, round_id: str) -> None:
        self._tx = tx
        self._record = records.load(tx, round_id, lock=True)
        self._keys: Keys = house.keys
        self._now = clock(tx)
        self._monotonic_now = time.monotonic()
        self._log = audit_log.Appender(tx, self._keys)
        self._rows: list[dict[str, Any]] = []
        self._to_mail: dict[str, notices.SheetChange] = {}

    def take_all(self, changes: list[Change]) -> list[LoggedChange | Exception]:
        bidders = [change.caller.as_bidder() for change in changes]
        histories = sheets.histories(self._tx, self._record.id, bidders)
        results: list[LoggedChange | Exception] = []
        for change, bidder in zip(changes, bidders, strict=True):
            try:
                results.append(self._take(change, histories.get(bidder)))
            except AuctionhouseError as refusal:
                results.append(refusal)
        self._log.write()
        sheets.store(self._tx, self._rows)
        if self._to_mail:
            notices.sheets_changed(self._tx, self._keys, self._record, self._now, self._to_mail)
        return results

    def _take(self, change: Change, history: sheets.History | None) -> LoggedChange:
        """Every refusal comes before the first write, so it leaves the rest of the batch alone."""
        tx, keys, caller, text = self._tx, self._keys, change.caller, change.text
        record, bidder = visibility.require_round(keys, caller, self._record), caller.as_bidder()
        frozen, bids_key = records.frozen(keys, record), records.bids_key(keys, record)
        if (answer := idempotency.earlier_answer(tx, keys, caller, change.idempotency_key)) is not None:
            return LoggedChange(frozen, bids_key, audit_log.Snapshot(tx, keys).as_logged(int(answer)))
        made_at = self._time_of(change, frozen.terms)
        require_open(record.state, frozen.terms, made_at)
        if change.replacing is not None:
            _require_expected(self._present_commitment(history), change.replacing)
        _refuse_endless_changes(history, self._now)
        had_sheet = history is not None and history.sheet_bytes is not None
        event = _event(had_sheet=had_sheet, has_sheet=text is not None)
        position, nonce = self._log.size, audit_log.new_nonce()
        idempotency.remember(tx, keys, caller, change.idempotency_key, str(position), self._now)

        salt = sheets.salt_of(bids_key, nonce)
        commitment = None if text is None else commitments.sheet_commitment(salt, text)
        facts = {"round": record.id, "bidder": bidder, "account": caller.name, "terms_digest": frozen.digest}
        logged = self._log.add(event, made_at, nonce=nonce, commitment=commitment, **facts)
        self._rows.append(sheets.as_row(bids_key, record.id, bidder, change.packed, position, nonce, made_at))
        if history is None:
            self._to_mail[bidder] = notices.SheetChange(event, made_at, number=1)
        elif history.changes < notices.MAILED_CHANGES or self._now - history.changed_at >= notices.QUIET_TIME:
            self._to_mail[bidder] = notices.SheetChange(event, made_at, number=history.changes + 1)
        return LoggedChange(frozen, bids_key, logged)

    def _time_of(self, change: Change, terms: Terms) -> datetime:
        """Now. But a change that has waited past the deadline counts from when it came."""
        if change.waiting_since is None or not terms.closes_at or self._now < terms.closes_at:
            return self._now
        return self._now - timedelta(seconds=self._monotonic_now - change.waiting_since)

    def _present_commitment(self, history: sheets.History | None) -> str | None:
        """From the log: opening a large sheet would keep everybody waiting at the round's lock."""
        if history is None:
            return None
        log = audit_log.Snapshot(self._tx, self._keys)
        [proven] = log.entries(log_entries.c.position == history.position)
        return proven.read().commitment


def require_open(state: records.State, terms: Terms, now: datetime) -> None:
    if state == "cancelled":
        raise Conflict("The round was cancelled and takes no more bids.")
    if state != "open" or (terms.closes_at is not None and terms.closes_at <= now):
        raise Conflict("The round has closed, so this change was not taken. What stood at the close counts.")


def _refuse_endless_changes(history: sheets.History | None, now: datetime) -> None:
    """There is no last change, so that a program that has run wild cannot cost a profit center its bid."""
    if history is None or history.changes < FREE_CHANGES:
        return
    seconds = math.ceil((history.changed_at + _PAUSE_AFTER_THOSE - now).total_seconds())
    if seconds > 0:
        raise Throttled(
            f"Your profit center has changed its sheet in this round {history.changes:,} times, so it may now"
            f" do so only once in {_PAUSE_AFTER_THOSE.seconds // 60} minutes. Nothing was changed."
            f" Send it again in {seconds} seconds.",
            seconds,
        )


def _require_expected(commitment: str | None, replacing: Collection[str]) -> None:
    matches = {NO_SHEET} if commitment is None else {commitment, ANY_SHEET}
    if matches.isdisjoint(replacing):
        raise Outdated("Your profit center's sheet has changed since you read it. Read it again first.")


def _event(*, had_sheet: bool, has_sheet: bool) -> Event:
    if has_sheet:
        return "sheet_replaced" if had_sheet else "sheet_submitted"
    if not had_sheet:
        raise no_sheet()
    return "sheet_withdrawn"
