"""Spreadsheets to work with, and the signed files that `verify` takes."""

import json
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from starlette.responses import Response

from auctionhouse.formats.sheets.exports import Value, sheet_csv, sheet_xlsx
from auctionhouse.house.audit_log import service as proofs
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.bidding.intake import no_sheet
from auctionhouse.house.clearing import results
from auctionhouse.house.result_views import GrantWithPayment
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.own_jobs import OwnJobs, stored_sheet
from auctionhouse.web.plumbing.files import TABLE_KINDS, attachment, file_name, table_file
from auctionhouse.web.plumbing.routing import AUDITOR, BIDDER, HEADQUARTERS, SIGNED_IN, Pages, Roles
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_Table = Callable[[Visit, str], Response]


def _in_each_kind(name: str, roles: Roles) -> Callable[[_Table], _Table]:
    def register(handler: _Table) -> _Table:
        for kind in TABLE_KINDS:
            pages.get(f"/rounds/{{id}}/{name}.{kind}", roles)(partial(_as_kind, handler, kind))
        return handler

    return register


def _as_kind(handler: _Table, kind: str, visit: Visit) -> Response:
    return handler(visit, kind)


def sheet_file(visit: Visit, sheet: Sheet, terms: Terms, what: str, kind: str) -> Response:
    content = (sheet_csv if kind == "csv" else sheet_xlsx)(sheet, terms)
    return attachment(content, file_name(visit.round(), what, kind))


@_in_each_kind("template", BIDDER)
def template(visit: Visit, kind: str) -> Response:
    return sheet_file(visit, (), bidding.bidding_terms(*visit.of_round), "template", kind)


@_in_each_kind("bids", BIDDER)
def own_bids(visit: Visit, kind: str) -> Response:
    terms = bidding.bidding_terms(*visit.of_round)
    sheet, _ = stored_sheet(visit, terms)
    if not sheet:
        raise no_sheet()
    return sheet_file(visit, sheet, terms, "bids", kind)


@_in_each_kind("result", BIDDER)
def own_result(visit: Visit, kind: str) -> Response:
    result, terms = results.result(*visit.of_round), bidding.bidding_terms(*visit.of_round)
    sheet, _ = stored_sheet(visit, terms)
    rows: list[list[Value]] = [["job", "option", f"bid ({terms.currency})", "result", "remark"]]
    for job in map(OwnJobs(sheet, terms, result.bidder, result).described, sheet):
        rows.append([job.job, job.option, Decimal(job.bid), "won" if job.accepted else "lost", job.remark])
    return table_file(rows, visit.round(), "result", kind)


@_in_each_kind("grants", HEADQUARTERS)
def grants(visit: Visit, kind: str) -> Response:
    summary, view = results.summary(*visit.of_round), visit.round()
    headings = [f"{each.name} ({each.unit})" if each.unit else each.name for each in view.resources]
    charge = [f"charge ({view.currency})"] * (view.disclosure == "charges")
    rows: list[list[Value]] = [["profit center", *headings, *charge]]
    for grant in summary.bidders:
        payment = [Decimal(grant.payment)] if isinstance(grant, GrantWithPayment) else []
        rows.append([grant.bidder, *(Decimal(grant.granted[each.name]) for each in view.resources), *payment])
    return table_file(rows, view, "grants", kind)


@_in_each_kind("usage", HEADQUARTERS)
def usage(visit: Visit, kind: str) -> Response:
    summary, view = results.summary(*visit.of_round), visit.round()
    rows: list[list[Value]] = [["resource", "unit", "capacity", "used", "demand"]]
    for resource, each in zip(view.resources, summary.usage, strict=True):
        rows.append([resource.name, resource.unit, *map(Decimal, (each.capacity, each.used, each.demand))])
    return table_file(rows, view, "usage", kind)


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
