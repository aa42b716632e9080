"""The one place that decides who sees what."""

import json
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

from sqlalchemy import ColumnElement, Connection, or_, select, true

from auctionhouse.errors import Forbidden
from auctionhouse.formats.rounds.zones import zone_name
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.changes import changes_between
from auctionhouse.house.rounds.records import Frozen, RoundRecord
from auctionhouse.house.views import AmendmentView, RoundOverview, RoundView, Submission
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms
from auctionhouse.store.tables import invitations, log_entries, rounds, sheets
from auctionhouse.trust.documents import Entry
from auctionhouse.trust.keyring import Keys

_TIMES = ("opened_at", "closed_at", "ended_at", "evidence_released_at", "erased_at")


def rounds_for(caller: Caller) -> ColumnElement[bool]:
    if caller.role != "bidder":
        return true()
    return rounds.c.id.in_(select(invitations.c.round_id).where(invitations.c.bidder == caller.profit_center))


def may_see_round(keys: Keys, caller: Caller, record: RoundRecord) -> bool:
    if caller.role != "bidder":
        return True
    return (
        record.record_key is not None and caller.profit_center in records.frozen(keys, record).terms.bidders
    )


def require_round(keys: Keys, caller: Caller, record: RoundRecord) -> RoundRecord:
    if not may_see_round(keys, caller, record):
        raise records.no_such_round()
    return record


def entries_for(caller: Caller) -> ColumnElement[bool]:
    """Auditors see every entry. The others see a round's milestones, and a bidder its own sheets' too."""
    if caller.role == "auditor":
        return true()
    return or_(log_entries.c.bidder.is_(None), log_entries.c.bidder == caller.profit_center)


def may_see_entry(caller: Caller, entry: Entry) -> bool:
    return caller.role == "auditor" or entry.bidder in (None, caller.profit_center)


def require_evidence(frozen: Frozen) -> None:
    if frozen.terms.audit != "evidence":
        raise Forbidden("The terms of this round say audit: outcome, so its bids are never opened.")


def may_see_payments(caller: Caller, terms: Terms) -> bool:
    """Those of all profit centers, or their total. A payment can equal a rival's bid."""
    return caller.role == "auditor" or (caller.role, terms.disclosure) == ("headquarters", "charges")


def require_payments(caller: Caller, terms: Terms) -> None:
    if not may_see_payments(caller, terms):
        raise Forbidden("The terms of this round say disclosure: allocation, so only auditors see payments.")


def round_views(
    tx: Connection, keys: Keys, caller: Caller, listed: Sequence[RoundRecord], now: datetime
) -> list[RoundView]:
    query = select(sheets.c.round_id, sheets.c.bidder, sheets.c.submitted_at).where(
        sheets.c.round_id.in_([record.id for record in listed]), sheets.c.sealed.is_not(None)
    )
    if caller.role == "bidder":
        query = query.where(sheets.c.bidder == caller.profit_center)
    submitted: dict[str, list[Submission]] = {record.id: [] for record in listed}
    for round_id, bidder, submitted_at in tx.execute(query.order_by(sheets.c.bidder)):
        submitted[round_id].append(Submission(bidder=bidder, submitted_at=submitted_at))
    return [
        _round_view(keys, caller, record, submitted[record.id], now)
        for record in listed
        if may_see_round(keys, caller, record)
    ]


def _amendment_views(caller: Caller, frozen: Frozen) -> list[AmendmentView]:
    return [
        AmendmentView(
            number=after.amendment.number,
            amended_at=after.amendment.time,
            reason=after.amendment.reason,
            changes=[
                change
                for change in changes_between(before.document, after.document)
                if caller.role != "bidder" or change.bidder in (None, caller.profit_center)
            ],
        )
        for before, after in pairwise((*frozen.earlier, frozen))
        if after.amendment
    ]


def _round_view(
    keys: Keys, caller: Caller, record: RoundRecord, submitted: list[Submission], now: datetime
) -> RoundView:
    frozen = records.frozen(keys, record) if record.record_key else None
    facts = json.loads(record.terms) | {name: getattr(record, name) for name in _TIMES}
    facts |= {
        "id": record.id,
        "state": record.state,
        "zone": zone_name(record.zone),
        "submitted": submitted,
        "amendments": _amendment_views(caller, frozen) if frozen else [],
        "closable_at": lifecycle.notice_end(frozen, now) if frozen and record.state == "open" else None,
        "terms_digest": frozen and frozen.digest,
        "seed_hash": frozen and frozen.seed_hash,
        "seed": frozen.seed if frozen and record.closed_at else None,
    }
    if caller.role == "bidder":
        own_quota = {name: quota for name, quota in facts["quotas"].items() if name == caller.profit_center}
        return RoundView(**facts | {"quotas": own_quota})
    terms, is_unfinished = records.parse_terms(record.terms), record.state in ("clearing", "stalled")
    return RoundOverview(
        **facts,
        created_at=record.created_at,
        blockers=lifecycle.blockers(terms, now) if record.state == "draft" else [],
        stage=record.stage,
        deadline=record.deadline,
        stall_reason=record.stall_reason,
        step=record.step if is_unfinished else None,
        steps=1 + mechanism_of(terms).charges,
        seconds_used=round(lifecycle.seconds_used(record, now)) if is_unfinished else None,
        gap_reached=record.gap_reached if record.state == "stalled" else None,
    )
