"""Bid sheets, and the signed files that `verify` takes."""

import json

from starlette.responses import Response

from auctionhouse.formats.sheets.exports import sheet_csv, sheet_xlsx
from auctionhouse.house.audit_log import service as proofs
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.bidding.intake import no_sheet
from auctionhouse.house.clearing import results
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.own_jobs import stored_sheet
from auctionhouse.web.plumbing.files import attachment, file_name, in_each_kind
from auctionhouse.web.plumbing.routing import AUDITOR, BIDDER, SIGNED_IN, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()


def sheet_file(visit: Visit, sheet: Sheet, terms: Terms, what: str, kind: str) -> Response:
    content = (sheet_csv if kind == "csv" else sheet_xlsx)(sheet, terms)
    return attachment(content, file_name(visit.round(), what, kind))


@in_each_kind(pages, "template", BIDDER)
def template(visit: Visit, kind: str) -> Response:
    return sheet_file(visit, (), bidding.bidding_terms(*visit.of_round), "template", kind)


@in_each_kind(pages, "bids", BIDDER)
def own_bids(visit: Visit, kind: str) -> Response:
    terms = bidding.bidding_terms(*visit.of_round)
    sheet, _ = stored_sheet(visit, terms)
    if not sheet:
        raise no_sheet()
    return sheet_file(visit, sheet, terms, "bids", kind)


@pages.get("/rounds/{id}/receipt.json", BIDDER)
def receipt(visit: Visit) -> Response:
    return attachment(bidding.last_receipt(*visit.of_round).model_dump_json(), "receipt.json")


@pages.get("/rounds/{id}/statement.json", BIDDER)
def statement(visit: Visit) -> Response:
    return attachment(results.result(*visit.of_round).statement.model_dump_json(), "statement.json")


@pages.get("/rounds/{id}/report.json", AUDITOR)
def report(visit: Visit) -> Response:
    return attachment(results.report(*visit.of_round).model_dump_json(), "report.json")


@pages.post("/rounds/{id}/evidence.json", AUDITOR)
def evidence(visit: Visit) -> Response:
    """A form, not a link: the release is logged and shown to the bidders, so no prefetch may cause it."""
    return attachment(results.evidence(*visit.of_round).model_dump_json(), "evidence.json")


@pages.get("/log.json", AUDITOR)
def whole_log(visit: Visit) -> Response:
    entries: list[object] = []
    start: int | None = 0
    while start is not None:
        page = proofs.all_entries(visit.house, visit.caller, start)
        entries += [each.model_dump() | {"proof": []} for each in page.entries]
        start = page.next
    return attachment(json.dumps({"checkpoint": page.checkpoint, "entries": entries}), "log.json")


@pages.get("/checkpoint.txt", SIGNED_IN)
def checkpoint(visit: Visit) -> Response:
    return attachment(proofs.checkpoint(visit.house), "checkpoint.txt")
