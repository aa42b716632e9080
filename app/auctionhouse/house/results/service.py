"""What each role gets from a settled round."""

from sqlalchemy import select

from auctionhouse.house import visibility
from auctionhouse.house.accounts.contacts import cost_centers
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing.evidence import signed_evidence
from auctionhouse.house.clearing.publishing import report_place, stored_statement
from auctionhouse.house.feedback import records as feedback_records
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.results import reading, scarcity
from auctionhouse.house.results.views import Payments, Result, Summary
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.records import RoundRecord
from auctionhouse.house.rounds.service import visible_record
from auctionhouse.store.database import clock
from auctionhouse.store.tables import reports
from auctionhouse.trust.documents import Report
from auctionhouse.trust.sealing import unseal
from auctionhouse.trust.signing import Envelope


def result(house: House, caller: Caller, round_id: str) -> Result:
    bidder = caller.as_bidder()
    record = _settled(house, caller, round_id)
    frozen, bids_key = records.frozen(house.keys, record), records.bids_key(house.keys, record)
    with house.database.read() as tx:
        signed = stored_statement(tx, bids_key, round_id, bidder)
        stored = sheets.opened(bids_key, sheets.find(tx, round_id, bidder))
        feedback = feedback_records.load(tx, bids_key, round_id, bidder)
    return reading.result_of(frozen, signed, stored.rows(frozen.terms) if stored else (), feedback)


def own_cost_center(house: House, caller: Caller) -> str | None:
    with house.database.read() as tx:
        return cost_centers(tx).get(caller.as_bidder())


def summary(house: House, caller: Caller, round_id: str) -> Summary:
    caller.require("headquarters", "auditor")
    record = _settled(house, caller, round_id)
    frozen = records.frozen(house.keys, record)
    with house.database.read() as tx:
        turned_away = scarcity.load(tx, frozen)
    signed = Report.model_validate_json(_report(house, record).content())
    with_payments = visibility.may_see_payments(caller, frozen.terms)
    return reading.summary_of(frozen, signed, turned_away, with_payments=with_payments)


def payments(house: House, caller: Caller, round_id: str) -> Payments:
    caller.require("headquarters", "auditor")
    visibility.require_payments(caller, records.parse_terms(visible_record(house, caller, round_id).terms))
    record = _settled(house, caller, round_id)
    frozen = records.frozen(house.keys, record)
    with house.database.read() as tx:
        codes = cost_centers(tx)
    signed = Report.model_validate_json(_report(house, record).content())
    assert record.ended_at is not None
    return reading.payments_of(frozen, signed, record.ended_at, codes)


def report(house: House, caller: Caller, round_id: str) -> Envelope:
    caller.require("auditor")
    return _report(house, _settled(house, caller, round_id))


def require_evidence(house: House, caller: Caller, round_id: str) -> records.Frozen:
    """Raises unless the caller could have the evidence now."""
    caller.require("auditor")
    record = _settled(house, caller, round_id)
    frozen = records.frozen(house.keys, record)
    visibility.require_evidence(frozen)
    records.bids_key(house.keys, record)
    return frozen


def evidence(house: House, caller: Caller, round_id: str) -> Envelope:
    """Opens the bids. Each release is logged before anything leaves."""
    keys, frozen = house.keys, require_evidence(house, caller, round_id)
    with house.database.write() as tx:
        record = records.load(tx, round_id, lock=True)
        bids_key, now = records.bids_key(keys, record), clock(tx)
        counted = sheets.all_opened(tx, bids_key, round_id)
        signed = {bidder: stored_statement(tx, bids_key, round_id, bidder) for bidder in counted}
        steps = solves.load(tx, bids_key, round_id)
        audit_log.append(tx, keys, "evidence_released", now, round=round_id, account=caller.name)
        records.change(tx, record, evidence_released_at=record.evidence_released_at or now)
    return signed_evidence(house, frozen, counted, signed, steps)


def _settled(house: House, caller: Caller, round_id: str) -> RoundRecord:
    record = visible_record(house, caller, round_id)
    lifecycle.require_state(record, "have a result", "settled")
    return record


def _report(house: House, record: RoundRecord) -> Envelope:
    with house.database.read() as tx:
        sealed = tx.execute(select(reports.c.sealed).where(reports.c.round_id == record.id)).scalar()
    key = records.frozen(house.keys, record).record_key
    return Envelope.model_validate_json(unseal(key, sealed or b"", report_place(record.id)))
