"""Runs every check that the given files allow."""

from collections.abc import Sequence

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.encodings import decode_unicode
from auctionhouse.solver import Engine
from auctionhouse.trust.documents import Document, Evidence, Receipt, Report, Statement
from auctionhouse.trust.signing import read_public_keys
from auctionhouse.trust.verifier.checklist import Checklist, Verification
from auctionhouse.trust.verifier.evidence import check_evidence
from auctionhouse.trust.verifier.opening import open_document
from auctionhouse.trust.verifier.receipts import check_accepted, check_receipt, check_sheet
from auctionhouse.trust.verifier.settlement import check_settlement
from auctionhouse.trust.verifier.whole_log import check_log

_KINDS: tuple[type[Document], ...] = (Report, Statement, Receipt)


def verify(
    document: bytes,
    key: bytes | str,
    *,
    receipts: Sequence[bytes] = (),
    evidence: bytes | None = None,
    sheet: bytes | None = None,
    log: bytes | None = None,
    checkpoint: bytes | None = None,
    solver: Engine = "auto",
) -> Verification:
    """Check a report, a statement or a lone receipt. Each argument is the content of a saved file."""
    keys = read_public_keys(key if isinstance(key, str) else (decode_unicode(key) or ("",))[0])
    checklist = Checklist()
    main = open_document(checklist, "document", document, keys, *_KINDS)
    if main is None:
        checklist.skip(
            "unsigned_content",
            "Everything else",
            "nothing in a document can be trusted without its signature",
        )
        return Verification(checklist.checks)
    _refuse_unusable(main, receipts, evidence, sheet, log, checkpoint)
    keys += [earlier for pem in main.earlier_keys for earlier in read_public_keys(pem)]

    settled = check_settlement(checklist, main, keys) if isinstance(main, Report | Statement) else None
    if isinstance(main, Statement):
        check_accepted(checklist, main)
    if isinstance(main, Receipt):
        check_receipt(checklist, main, keys, settled)
    opened = []
    for content in receipts:
        opened.append(receipt := open_document(checklist, "receipt", content, keys, Receipt))
        if receipt is not None:
            check_receipt(checklist, receipt, keys, settled)
    committing = main if isinstance(main, Statement | Receipt) else next(iter(opened), None)
    if sheet is not None and committing is not None:
        check_sheet(checklist, sheet, committing)
    if log is not None and settled is not None:
        check_log(checklist, log, settled, keys, checkpoint)
    if evidence is not None and isinstance(main, Report):
        sheets = open_document(checklist, "evidence", evidence, keys, Evidence)
        if sheets is not None and settled is not None:
            check_evidence(checklist, sheets, main, settled.terms, solver)
    _list_gaps(
        checklist, main, has_receipt=bool(opened), has_evidence=evidence is not None, has_log=log is not None
    )
    return Verification(checklist.checks)


def _refuse_unusable(
    main: Document,
    receipts: Sequence[bytes],
    evidence: bytes | None,
    sheet: bytes | None,
    log: bytes | None,
    checkpoint: bytes | None,
) -> None:
    """A file that no check would read must not seem to have passed."""
    if evidence is not None and not isinstance(main, Report):
        raise InvalidInput(f"Evidence is checked against a report, and this is a {main.kind}.")
    if isinstance(main, Receipt) and (receipts or log is not None):
        raise InvalidInput(
            "Receipts and the log are checked against a report or a statement; give that first."
        )
    if sheet is not None and isinstance(main, Report) and len(receipts) != 1:
        raise InvalidInput("A sheet is checked against its receipt: give exactly one.")
    if checkpoint is not None and log is None:
        raise InvalidInput("An earlier checkpoint is checked against a copy of the log: give that too.")


def _list_gaps(
    checklist: Checklist, main: Document, *, has_receipt: bool, has_evidence: bool, has_log: bool
) -> None:
    if isinstance(main, Receipt):
        checklist.skip(
            "receipt_counted",
            "Whether the sheet was counted",
            "that needs the statement or the report, with --receipt",
        )
        return
    if not has_evidence:
        needs = "--evidence" if isinstance(main, Report) else "all the bids, which only an auditor can open"
        checklist.skip(
            "outcome_from_bids",
            "Whether the allocation and the payments follow from the bids",
            f"that needs {needs}",
        )
    if not has_receipt:
        checklist.skip(
            "receipt_counted",
            "Whether the log holds the sheets that bidders were given receipts for",
            "that needs --receipt",
        )
    if not has_log and isinstance(main, Report):
        checklist.skip(
            "history_complete",
            "Whether the log has entries of this round that the report hides",
            "that needs --log",
        )
