"""Amending an open round's terms, and seeing beforehand what that would change."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from auctionhouse.errors import Conflict, Fault, InvalidInput, Outdated
from auctionhouse.formats.faults import Faults, listed
from auctionhouse.formats.names import clean_remark
from auctionhouse.formats.rounds.terms_json import gather_terms, write_terms
from auctionhouse.formats.rounds.zones import zone_of
from auctionhouse.house.accounts.service import profit_centers
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.changes import changes_between
from auctionhouse.house.rounds.records import Frozen, RoundRecord
from auctionhouse.house.rounds.service import steer, visible_record
from auctionhouse.house.views import AmendmentPreview, Change, RoundOverview, RoundView
from auctionhouse.market.terms import Terms
from auctionhouse.store.database import clock
from auctionhouse.trust.amendments import Written, forbidden_changes, needs_notice

# Every statement and the report carry each version of the terms.
MAX_AMENDMENTS = 100

_FROZEN = "This cannot change once the round is open. To change it, cancel the round and copy its terms."
_NOT_TERMS = RoundOverview.model_fields.keys() - {field.name for field in fields(Terms)} - {"seed", "zone"}
# Standing alone, so not the 2 of Q2.
_FIGURE = re.compile(r"(?<![\w.,])\d+(?:[.,']\d+)*")


def amend_round(
    house: House,
    caller: Caller,
    round_id: str,
    document: object,
    idempotency_key: IdempotencyKey | None = None,
    *,
    amending: Collection[str] | None = None,
) -> RoundView:
    """`document` has the terms to change and a `reason`. `amending`: the digests that it may replace."""

    def amend(tx: Connection, record: RoundRecord, now: datetime) -> RoundRecord:
        frozen = _amendable(house, record, now)
        after, preview = _judged(frozen, document, now)
        if amending is not None and frozen.digest not in amending:
            raise Outdated("The terms were amended since you read them. Look at them again first.")
        if after["closes_at"] != frozen.document["closes_at"]:
            record = records.change(tx, record, zone=zone_of(document, record.zone))
        return lifecycle.amend_terms(
            tx, house.keys, record, now, json.dumps(after), preview.reason, caller.name
        )

    return steer(house, caller, round_id, amend, idempotency_key)


def preview_amendment(house: House, caller: Caller, round_id: str, document: object) -> AmendmentPreview:
    """Refuses what `amend_round` would refuse, and changes nothing."""
    caller.require("headquarters")
    record = visible_record(house, caller, round_id)
    with house.database.read() as tx:
        now = clock(tx)
    frozen = _amendable(house, record, now)
    preview = _judged(frozen, document, now)[1]
    preview.warnings = _warnings(preview, profit_centers(house, caller))
    return preview


def _amendable(house: House, record: RoundRecord, now: datetime) -> Frozen:
    lifecycle.require_state(record, "be amended", "open")
    frozen = records.frozen(house.keys, record)
    # The close may be held for a sheet that came in time.
    if frozen.terms.closes_at is not None and frozen.terms.closes_at <= now:
        raise Conflict("The deadline has passed, so the round can no longer be amended.")
    if len(frozen.earlier) >= MAX_AMENDMENTS:
        raise Conflict(f"A round can be amended at most {MAX_AMENDMENTS} times.")
    return frozen


def _judged(frozen: Frozen, document: object, now: datetime) -> tuple[Written, AmendmentPreview]:
    if not isinstance(document, Mapping):
        raise InvalidInput('An amendment must be an object like {"closes_at": "...", "reason": "..."}.')
    before, faults = frozen.document, Faults()
    # A program may read the round, change it and send all of it back.
    passed_over = {"reason", *(_NOT_TERMS if document.get("id") == frozen.id else ())}
    wanted = {name: value for name, value in document.items() if name not in passed_over}
    terms = gather_terms(before | wanted, faults, service=True)
    if terms is not None:
        faulty = {fault.field for fault in faults.found}
        forbidden = forbidden_changes(before, write_terms(terms))
        faults.found[:0] = [
            _refusal(place, frozen.terms, terms) for place in forbidden if place not in faulty
        ]
    reason = faults.read(_reason, document.get("reason"), "reason")
    faults.raise_any()
    assert terms is not None and reason is not None

    after = _in_settled_order(frozen, terms)
    changes = changes_between(before, after)
    if not changes:
        raise InvalidInput("This changes nothing: the terms are already so.")
    closable_at = now + timedelta(seconds=terms.notice) if needs_notice(before, after) else None
    if closable_at and terms.closes_at and terms.closes_at < closable_at:
        earliest = lifecycle.minute_after(closable_at)
        message = f"Bidders must get the round's notice to react. Postpone the deadline beyond {earliest}."
        raise InvalidInput(Fault(message, field="closes_at"))
    return after, AmendmentPreview(
        reason=reason, changes=changes, closable_at=closable_at, terms_digest=frozen.digest
    )


def _warnings(preview: AmendmentPreview, with_account: Collection[str]) -> list[str]:
    """Likely slips that no later amendment can take back."""
    warnings = []
    invited = [change.after for change in preview.changes if change.term == "bidders" and change.after]
    if unknown := [bidder for bidder in invited if bidder not in with_account]:
        warnings.append(
            f"No account can bid for {listed(unknown)}. "
            "Check the spelling: a profit center cannot be removed again."
        )
    if _may_give_a_quota(preview.reason, preview.changes):
        warnings.append(
            "The reason seems to give a quota. Every invited profit center reads it, also by mail."
        )
    return warnings


def _may_give_a_quota(reason: str, changes: list[Change]) -> bool:
    """Signs between digits are ignored, since people write 1,500 and 1.500 for the same."""
    figures = {re.sub(r"\D", "", figure) for figure in _FIGURE.findall(reason)}
    quotas = [quota for each in changes if each.term == "quotas" for quota in (each.before, each.after)]
    return any(quota.replace(".", "") in figures for quota in quotas if quota)


def _reason(value: object) -> str:
    if reason := clean_remark(value):
        return reason
    raise InvalidInput("Say why the terms change. Every invited profit center reads it.")


def _in_settled_order(frozen: Frozen, terms: Terms) -> dict[str, Any]:
    """Another order of the bidders, or an empty quota, is no change that bidders need notice of."""
    old = frozen.terms
    quotas = {bidder: quota for bidder, quota in terms.quotas.items() if quota}
    quotas |= {bidder: quota for bidder, quota in old.quotas.items() if not quota and bidder not in quotas}
    bidders = tuple(dict.fromkeys((*old.bidders, *terms.bidders)))
    return write_terms(replace(terms, bidders=bidders, quotas=quotas))


def _refusal(place: str, old: Terms, new: Terms) -> Fault:
    if place == "closes_at":
        message = (
            "The deadline can only be postponed."
            if old.closes_at
            else "The round has no deadline, so setting one would cut the bidding short. Close it by hand."
        )
    elif place == "bidders":
        missing = listed([bidder for bidder in old.bidders if bidder not in new.bidders])
        message = f"Profit centers can be added, but not removed. The list lacks {missing}."
    elif place.endswith(".capacity"):
        message = "A capacity for the whole round cannot become one by period, or the other way round."
    elif place.startswith("resources"):
        message = "The resources' names, order and units decide how sheets are read: give them as they are."
    else:
        message = _FROZEN
    return Fault(message, field=place)
