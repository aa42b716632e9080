"""Turns an outcome into its log entry, the report and the statements."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.bidding.records import StoredSheet
from auctionhouse.house.mail import notices
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import Frozen, RoundRecord
from auctionhouse.market.amounts import money_text
from auctionhouse.market.outcome import Award, Outcome
from auctionhouse.store.tables import reports, statements
from auctionhouse.trust import commitments, figures
from auctionhouse.trust.documents import (
    AwardRecord,
    Document,
    ProvenEntry,
    Report,
    ReportLine,
    Statement,
    Usage,
)
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.merkle import Tree
from auctionhouse.trust.sealing import Place, seal, unseal
from auctionhouse.trust.signing import Envelope
from auctionhouse.trust.versions import version_for


def report_place(round_id: str) -> Place:
    return ("report", round_id)


def statement_place(round_id: str, bidder: str) -> Place:
    return ("statement", round_id, bidder)


def stored_statement(tx: Connection, bids_key: bytes, round_id: str, bidder: str) -> Envelope:
    query = select(statements.c.sealed).where(
        statements.c.round_id == round_id, statements.c.bidder == bidder
    )
    sealed = tx.execute(query).scalar()
    return Envelope.model_validate_json(unseal(bids_key, sealed or b"", statement_place(round_id, bidder)))


class Publication:
    """Every invited profit center gets a line, so that no size or proof shows how many bid."""

    def __init__(
        self, frozen: Frozen, counted: Mapping[str, StoredSheet], outcome: Outcome, usage: list[Usage]
    ) -> None:
        self._frozen = frozen
        self._counted = counted
        self._usage = usage
        self._optimal = outcome.optimal
        self._gap = figures.gap_text(outcome.gap, frozen.terms)
        terms = frozen.terms
        self._hiring_cost = figures.hiring_cost_text(outcome.hiring_cost, terms)
        awarded = {award.bidder: award for award in outcome.awards}
        awards = [awarded.get(bidder) or Award.nothing(bidder, terms) for bidder in terms.bidders]
        self._accepted = {award.bidder: figures.job_names(award.scheduled, terms) for award in awards}
        self._awards = [self._record(award) for award in awards]
        self._tree = Tree.of(map(commitments.award_leaf, self._awards))

    def publish(self, tx: Connection, keys: Keys, record: RoundRecord, now: datetime) -> None:
        digest = commitments.outcome_digest(self._tree.root(), self._optimal, self._gap)
        audit_log.append(tx, keys, "round_settled", now, round=record.id, outcome_digest=digest)
        snapshot = audit_log.Snapshot(tx, keys)
        history = snapshot.of_round(record.id)
        by_bidder = [(proven.read().bidder, proven) for proven in history]
        milestones = [proven for bidder, proven in by_bidder if bidder is None]
        last_of = dict(by_bidder)
        earlier_terms = [each.document for each in self._frozen.earlier]
        shared: dict[str, Any] = {
            "version": version_for(self._frozen.document, earlier_terms=earlier_terms),
            "round": record.id,
            "earlier_keys": keys.earlier_pems,
            "seed": self._frozen.seed,
            "optimal": self._optimal,
            "gap": self._gap,
            "checkpoint": snapshot.signed_checkpoint(),
        }
        bids_key = records.bids_key(keys, record)
        lines, rows = [], []
        for index, award in enumerate(self._awards):
            own = [last_of[award.bidder]] if award.bidder in last_of else []
            consistency = commitments.to_hex(snapshot.tree.consistency(own[0].index + 1 if own else 0))
            salt = self._frozen.salt("invitation", award.bidder)
            lines.append(ReportLine(**award.model_dump(), invitation_salt=salt, consistency=consistency))
            statement = self._statement(index, [*milestones, *own], consistency, shared)
            sealed = _sealed(keys, statement, bids_key, statement_place(record.id, award.bidder))
            rows.append({"round_id": record.id, "bidder": award.bidder, "sealed": sealed})
        report = Report(
            **shared,
            history=history,
            terms=self._frozen.document,
            seed_hash=self._frozen.seed_hash,
            bidders=lines,
            usage=self._usage,
            hiring_cost=self._hiring_cost,
            earlier_terms=[each.document for each in self._frozen.earlier],
        )
        sealed = _sealed(keys, report, self._frozen.record_key, report_place(record.id))
        awaits_feedback = self._frozen.terms.feedback != "none"
        tx.execute(insert(reports).values(round_id=record.id, sealed=sealed, awaits_feedback=awaits_feedback))
        tx.execute(insert(statements), rows)
        records.change(tx, record, state="settled", ended_at=now, stage=None, deadline=None)
        notices.round_settled(tx, keys, record, now)

    def _record(self, award: Award) -> AwardRecord:
        sheet = self._counted.get(award.bidder)
        accepted = self._accepted[award.bidder]
        return AwardRecord(
            bidder=award.bidder,
            commitment=sheet.commitment if sheet else None,
            accepted_commitment=commitments.accepted_commitment(sheet.salt, accepted) if sheet else None,
            granted=figures.granted_text(award.granted, self._frozen.terms),
            payment=money_text(award.payment, self._frozen.terms.decimals),
            salt=self._frozen.salt("award", award.bidder),
        )

    def _statement(
        self, index: int, history: list[ProvenEntry], consistency: list[str], shared: dict[str, Any]
    ) -> Statement:
        award = self._awards[index]
        sheet = self._counted.get(award.bidder)
        return Statement(
            **shared,
            history=sorted(history, key=lambda proven: proven.index),
            terms=self._frozen.shown_to(award.bidder),
            award=award,
            membership=commitments.membership(self._tree, index),
            accepted=self._accepted[award.bidder],
            sheet_salt=sheet.salt if sheet else None,
            consistency=consistency,
            earlier_terms=[each.without_invitations for each in self._frozen.earlier],
        )


def _sealed(keys: Keys, document: Document, key: bytes, place: Place) -> bytes:
    return seal(key, document.signed_with(keys.signing).model_dump_json().encode(), place)
