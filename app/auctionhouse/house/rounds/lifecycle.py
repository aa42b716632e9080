"""A round's changes of state. Each takes a locked record, and logs and mails in the same transaction."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from sqlalchemy import Connection, insert

from auctionhouse.errors import Conflict
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.mail import notices
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import Frozen, RoundRecord, State
from auctionhouse.market.terms import Terms
from auctionhouse.store.tables import invitations
from auctionhouse.trust.amendments import needs_notice
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import new_key

CANCELLABLE: tuple[State, ...] = ("draft", "open", "clearing", "stalled")

HOLD = timedelta(seconds=5)
_LONGEST_HOLD = timedelta(minutes=3)  # past the deadline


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
    _invite(tx, record, terms.bidders)
    audit_log.append(
        tx, keys, "terms_frozen", now, round=record.id, terms_digest=records.frozen(keys, record).digest
    )
    notices.round_opened(tx, keys, record, now)
    return record


def amend_terms(
    tx: Connection, keys: Keys, record: RoundRecord, now: datetime, terms_text: str, reason: str, account: str
) -> RoundRecord:
    invited = records.frozen(keys, record).terms.bidders
    record = records.replace_terms(tx, keys, record, terms_text, now, reason)
    frozen = records.frozen(keys, record)
    record = records.change(tx, record, due_at=frozen.terms.closes_at)
    _invite(tx, record, [bidder for bidder in frozen.terms.bidders if bidder not in invited])
    facts = {"round": record.id, "terms_digest": frozen.digest, "detail": reason, "account": account}
    audit_log.append(tx, keys, "terms_frozen", now, amendment=len(frozen.earlier), **facts)
    notices.round_amended(tx, keys, record)
    return record


def notice_end(frozen: Frozen, now: datetime) -> datetime | None:
    """When the round can close again, if an amendment's notice is still running."""
    ends = [
        after.amendment.time + timedelta(seconds=frozen.terms.notice)
        for before, after in pairwise((*frozen.earlier, frozen))
        if after.amendment and needs_notice(before.document, after.document)
    ]
    return max(ends) if ends and now < max(ends) else None


def minute_after(moment: datetime) -> str:
    return f"{moment.astimezone(UTC) + timedelta(minutes=1):%Y-%m-%d %H:%M} UTC"


def close_round(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    frozen = records.frozen(keys, record)
    # The clock never meets this: no amendment leaves less than the notice before the deadline.
    if end := notice_end(frozen, now):
        raise Conflict(
            f"Bidders have time to react to an amendment. Close the round from {minute_after(end)}."
        )
    amendment = len(frozen.earlier) or None
    audit_log.append(tx, keys, "round_closed", now, round=record.id, seed=frozen.seed, amendment=amendment)
    return _start_clearing(
        tx, records.change(tx, record, closed_at=now, due_at=None), frozen.terms.time_limit
    )


def extend_time(
    tx: Connection, keys: Keys, record: RoundRecord, now: datetime, seconds: float
) -> RoundRecord:
    audit_log.append(tx, keys, "time_extended", now, round=record.id, detail=f"{seconds} seconds")
    return _start_clearing(tx, record, seconds)


def stall_round(
    tx: Connection, keys: Keys, record: RoundRecord, now: datetime, reason: str, gap: str | None = None
) -> RoundRecord:
    audit_log.append(tx, keys, "round_stalled", now, round=record.id)
    notices.round_stalled(tx, keys, record, now, reason)
    return records.change(
        tx,
        record,
        state="stalled",
        stall_reason=reason,
        stage=None,
        deadline=None,
        seconds_used=seconds_used(record, now),
        gap_reached=gap,
    )


def seconds_used(record: RoundRecord, now: datetime) -> float:
    """By the clearing, over every grant of time."""
    running = 0.0
    if record.deadline is not None:
        running = (record.seconds_granted or 0) - max(0, (record.deadline - now).total_seconds())
    return (record.seconds_used or 0) + max(0, running)


def cancel_round(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    audit_log.append(tx, keys, "round_cancelled", now, round=record.id)
    notices.round_cancelled(tx, keys, record, now)
    return records.change(tx, record, state="cancelled", ended_at=now, due_at=None, stage=None, deadline=None)


def is_due(record: RoundRecord, now: datetime) -> bool:
    return record.due_at is not None and record.due_at <= now


def hold_close(tx: Connection, record: RoundRecord, now: datetime) -> None:
    """Puts off the close, but not the deadline. A hold lapses by itself, in case its server dies."""
    closes_at = records.parse_terms(record.terms).closes_at
    if record.state == "open" and closes_at is not None and is_due(record, now + HOLD):
        records.change(tx, record, due_at=min(now + HOLD, closes_at + _LONGEST_HOLD))


def catch_up(tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> RoundRecord:
    """Do what `opens_at` and `closes_at` have made due."""
    if record.state == "draft" and is_due(record, now):
        record = open_round(tx, keys, record, now)
    if record.state == "open" and is_due(record, now):
        record = close_round(tx, keys, record, now)
    return record


def _invite(tx: Connection, record: RoundRecord, bidders: Sequence[str]) -> None:
    if bidders:
        tx.execute(insert(invitations), [{"bidder": bidder, "round_id": record.id} for bidder in bidders])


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
