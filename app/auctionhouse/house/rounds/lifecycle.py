"""A round's changes of state. Each takes a locked record, and logs and mails in the same transaction."""

from datetime import datetime

from sqlalchemy import Connection, insert

from auctionhouse.errors import Conflict
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.mail import notices
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import RoundRecord, State
from auctionhouse.market.terms import Terms
from auctionhouse.store.tables import invitations
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import new_key

CANCELLABLE: tuple[State, ...] = ("draft", "open", "clearing", "stalled")


def require_state(record: RoundRecord, doing: str, *states: State) -> None:
    if record.state not in states:
        raise Conflict(f"The round's state is {record.state}, and must be {' or '.join(states)} to {doing}.")


def blockers(terms: Terms, now: datetime) -> list[str]:
    """What keeps a draft from opening."""
    reasons = []
    if not terms.bidders:
        reasons.append("No profit center is invited.")
    if terms.closes_at is not None and terms.closes_at <= now:
        reasons.append("The closing time has already passed.")
    return reasons


def open_round(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    terms = records.parse_terms(record.terms)
    record = records.change(
        tx,
        record,
        state="open",
        opened_at=now,
        due_at=terms.closes_at,
        bids_key=keys.wrap(new_key(), record.key_place("bids_key")),
        record_key=keys.wrap(new_key(), record.key_place("record_key")),
    )
    tx.execute(insert(invitations), [{"bidder": bidder, "round_id": record.id} for bidder in terms.bidders])
    audit_log.append(
        tx, keys, "terms_frozen", now, round=record.id, terms_digest=records.frozen(keys, record).digest
    )
    notices.round_opened(tx, keys, record, now)
    return record


def close_round(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    frozen = records.frozen(keys, record)
    audit_log.append(tx, keys, "round_closed", now, round=record.id, seed=frozen.seed)
    return _start_clearing(
        tx, records.change(tx, record, closed_at=now, due_at=None), frozen.terms.time_limit
    )


def extend_time(
    tx: Connection, keys: Keys, record: RoundRecord, now: datetime, seconds: float
) -> RoundRecord:
    audit_log.append(tx, keys, "time_extended", now, round=record.id, detail=f"{seconds} seconds")
    return _start_clearing(tx, record, seconds)


def stall_round(tx: Connection, keys: Keys, record: RoundRecord, now: datetime, reason: str) -> RoundRecord:
    audit_log.append(tx, keys, "round_stalled", now, round=record.id)
    notices.round_stalled(tx, keys, record, now, reason)
    return records.change(tx, record, state="stalled", stall_reason=reason, stage=None, deadline=None)


def cancel_round(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    audit_log.append(tx, keys, "round_cancelled", now, round=record.id)
    notices.round_cancelled(tx, keys, record, now)
    return records.change(tx, record, state="cancelled", ended_at=now, due_at=None, stage=None, deadline=None)


def is_due(record: RoundRecord, now: datetime) -> bool:
    return record.due_at is not None and record.due_at <= now


def catch_up(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    """Do what `opens_at` and `closes_at` have made due."""
    if record.state == "draft" and is_due(record, now):
        record = open_round(tx, keys, record, now)
    if record.state == "open" and is_due(record, now):
        record = close_round(tx, keys, record, now)
    return record


def _start_clearing(tx: Connection, record: RoundRecord, seconds: float) -> RoundRecord:
    return records.change(
        tx,
        record,
        state="clearing",
        attempt=record.attempt + 1,
        failures=0,
        seconds_granted=seconds,
        deadline=None,
        stage="waiting",
        stall_reason=None,
    )
