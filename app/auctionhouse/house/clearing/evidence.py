"""Builds the evidence: the opened sheets, and what it takes to check the outcome against them."""

from collections.abc import Mapping
from typing import Any

from auctionhouse.house.bidding.records import StoredSheet
from auctionhouse.house.rounds.records import Frozen
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.clearing import Clearing
from auctionhouse.trust import figures
from auctionhouse.trust.commitments import without_references
from auctionhouse.trust.documents import Evidence, JobName, OpenedSheet, Statement
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.signing import Envelope
from auctionhouse.trust.versions import version_for


def signed_evidence(
    keys: Keys,
    frozen: Frozen,
    counted: Mapping[str, StoredSheet],
    statements: Mapping[str, Envelope],
    steps: dict[str, Any],
) -> Envelope:
    told = {bidder: Statement.model_validate_json(each.content()) for bidder, each in statements.items()}
    opened = [
        OpenedSheet(
            bidder=bidder,
            salt=sheet.salt,
            jobs=without_references(sheet.jobs()),
            accepted=told[bidder].accepted,
        )
        for bidder, sheet in sorted(counted.items())
    ]
    sheets = {bidder: sheet.rows(frozen.terms) for bidder, sheet in sorted(counted.items())}
    rows = [row for sheet in opened for row in sheet.jobs]
    return Evidence(
        version=version_for(frozen.document, amended=bool(frozen.earlier), rows=rows),
        round=frozen.id,
        earlier_keys=keys.earlier_pems,
        sheets=opened,
        steps={} if all(statement.optimal for statement in told.values()) else steps,
        without=_plans_without(Round(frozen.terms, sheets, frozen.seed), steps, opened),
    ).signed_with(keys.signing)


def _plans_without(
    round_: Round, steps: dict[str, Any], opened: list[OpenedSheet]
) -> dict[str, dict[str, list[JobName]]]:
    plans: dict[str, dict[str, list[JobName]]] = {}
    for winner, candidates in sorted(Clearing(round_).plans_without(steps).items()):
        scheduled: dict[str, list[tuple[Row, int]]] = {sheet.bidder: [] for sheet in opened}
        for bidder, row, start in candidates:
            scheduled[bidder].append((row, start))
        plans[winner] = {}
        for sheet in opened:
            names = figures.job_names(scheduled[sheet.bidder], round_.terms)
            if sheet.bidder != winner and _as_set(names) != _as_set(sheet.accepted):
                plans[winner][sheet.bidder] = names
    return plans


def _as_set(names: list[JobName]) -> set[tuple[str, str | None, str | None]]:
    return {(name.job, name.option, name.start) for name in names}
