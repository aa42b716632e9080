"""Bid sheets to fill in or to keep."""

from starlette.responses import Response

from auctionhouse.formats.sheets.writing.exports import sheet_csv, sheet_xlsx
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.bidding.intake import no_sheet
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.own_jobs import stored_sheet
from auctionhouse.web.plumbing.files import attachment, file_name, in_each_kind
from auctionhouse.web.plumbing.routing import BIDDER, Pages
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
