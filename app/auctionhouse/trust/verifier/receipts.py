"""Checks a receipt by itself, against the outcome, and against the bidder's own file."""

from contextlib import suppress
from decimal import Decimal

from auctionhouse.errors import AuctionhouseError
from auctionhouse.formats.rounds.sheet_json import write_sheet
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.formats.sheets.face_value import other_readings
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.market.awards import total_load
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.trust import commitments, figures
from auctionhouse.trust.checkpoints import Checkpoint, open_checkpoint
from auctionhouse.trust.documents import SHEET_EVENTS, Receipt, Statement
from auctionhouse.trust.merkle import is_consistent
from auctionhouse.trust.signing import PublicKey
from auctionhouse.trust.verifier.chain import invitations_above
from auctionhouse.trust.verifier.checklist import Checklist, require
from auctionhouse.trust.verifier.opening import read_entry
from auctionhouse.trust.verifier.schedules import scheduled_rows
from auctionhouse.trust.verifier.settlement import Settled, require_included

_REWRITTEN = "the log was rewritten after the receipt was given"


def check_receipt(
    checklist: Checklist, receipt: Receipt, keys: list[PublicKey], settled: Settled | None
) -> None:
    checkpoint = None
    with checklist.check("receipt_logged", f"The receipt of {receipt.bidder} matches its entry in the log"):
        terms, invitations = receipt.terms, invitations_above(receipt.bidder, receipt.terms)
        digest = commitments.terms_digest(receipt.round, terms.common, invitations, terms.seed_hash)
        signed = open_checkpoint(receipt.checkpoint, keys)
        require_included(receipt.logged, signed)
        entry = read_entry(receipt.logged)
        logged = (entry.round, entry.bidder, entry.commitment, entry.terms_digest)
        told = (receipt.round, receipt.bidder, receipt.commitment, digest)
        require(entry.event in SHEET_EVENTS and logged == told, "the entry records something else")
        checkpoint = signed
    if settled is None or checkpoint is None:
        return
    if receipt.round != settled.document.round or receipt.bidder not in settled.awards:
        with checklist.check("receipt_belongs", "The receipt belongs to this outcome"):
            require(False, "it is for another round or another bidder")
        return
    with checklist.check(
        "receipt_terms",
        "The terms on the receipt are those in force when it was given"
        if len(settled.chain) > 1
        else "The round ran under the terms on the receipt",
    ):
        in_force = settled.digest_at(receipt.logged.index)
        require(digest == in_force, "the terms, or the seed's hash, were changed after the receipt")
    _check_counted(checklist, receipt, settled)
    _check_growth(checklist, receipt, checkpoint, settled)


def _later_entries(receipt: Receipt, settled: Settled) -> bool:
    return any(
        proven.index > receipt.logged.index and proven.read().bidder == receipt.bidder
        for proven in settled.document.history
    )


def _check_counted(checklist: Checklist, receipt: Receipt, settled: Settled) -> None:
    counted = settled.awards[receipt.bidder].commitment
    with checklist.check(
        "receipt_counted",
        "The receipt's sheet was counted" if receipt.commitment else "The withdrawal was honoured",
    ):
        require(
            not _later_entries(receipt, settled),
            "the log says that it was replaced or withdrawn later; if nobody at the profit center did so, "
            "the operator added that entry",
        )
        if counted != receipt.commitment:
            require(counted is not None, f"the sheet of {receipt.bidder} was dropped")
            require(False, f"an older or another sheet of {receipt.bidder} was counted")


def _check_growth(checklist: Checklist, receipt: Receipt, then: Checkpoint, settled: Settled) -> None:
    check_id = "log_grew_from_receipt"
    name = "The log only grew from the receipt to the settlement"
    if _later_entries(receipt, settled):
        checklist.skip(
            check_id, name, "the outcome carries this proof only for a profit center's last receipt"
        )
        return
    now = settled.checkpoint
    with checklist.check(check_id, name):
        proof = commitments.from_hex(settled.consistency[receipt.bidder])
        require(
            then.origin == now.origin and is_consistent(then.size, then.root, now.size, now.root, proof),
            _REWRITTEN,
        )
        is_listed = any(proven.entry == receipt.logged.entry for proven in settled.document.history)
        require(is_listed, "the outcome's history leaves out the receipt's entry")


def check_sheet(checklist: Checklist, data: bytes, document: Receipt | Statement) -> None:
    """Recompute the commitment from the bidder's own file."""
    rows = None
    with checklist.check("sheet_committed", f"The sheet is the one that the {document.kind} commits to"):
        terms = read_terms(document.terms.common, service=True)
        rows = _committed_rows(checklist, data, document, terms)
    if rows is None or not isinstance(document, Statement):
        return
    with checklist.check(
        "grant_from_sheet", "The grant is what the accepted jobs need, and the payment is at most their bids"
    ):
        won = scheduled_rows(rows, document.accepted, terms)
        needed = terms.by_resource(total_load(won, terms))
        require(figures.granted_text(needed, terms) == document.award.granted, "the grant is another")
        payment = Decimal(document.award.payment).scaleb(terms.decimals)
        value = sum(row.value_at(start) for row, start in won)
        require(payment <= value, "the payment is above the accepted bids")


def _committed_rows(checklist: Checklist, data: bytes, document: Receipt | Statement, terms: Terms) -> Sheet:
    if isinstance(document, Receipt):
        bidder, salt, commitment = document.bidder, document.salt, document.commitment
    else:
        bidder, salt, commitment = document.award.bidder, document.sheet_salt, document.award.commitment
    require(salt is not None, f"the {document.kind} names no sheet")

    def matching(sheet: Sheet) -> Sheet:
        text = commitments.sheet_text(document.round, bidder, write_sheet(sheet, terms)["jobs"])
        is_same = commitments.sheet_commitment(salt or "", text) == commitment
        require(is_same, "its rows, or their order, differ")
        return sheet

    try:
        return matching(read_upload(data, terms).sheet)
    except AuctionhouseError as error:
        for sheet, how in other_readings(data, terms):
            with suppress(AuctionhouseError):
                matching(sheet)
                checklist.skip(
                    "sheet_as_meant",
                    "Whether the sheet was read as it was meant",
                    f"it matches only {how}. Read as a plain upload is now: {error}",
                )
                return sheet
        raise


def check_accepted(checklist: Checklist, statement: Statement) -> None:
    with checklist.check("accepted_jobs_logged", "The accepted jobs are those logged at the settlement"):
        salt = statement.sheet_salt
        commitment = salt and commitments.accepted_commitment(salt, statement.accepted)
        is_logged = commitment == statement.award.accepted_commitment and (salt or not statement.accepted)
        require(is_logged, "the log holds other jobs")
