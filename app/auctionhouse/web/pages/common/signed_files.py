"""The signed files, and the verifier that checks them."""

from starlette.responses import Response

from auctionhouse.house.audit_log import service as proofs
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.results import service as results
from auctionhouse.house.results.archive import round_archive
from auctionhouse.trust.verifier.standalone import FILE_NAME, standalone_verifier
from auctionhouse.web.plumbing.files import attachment, file_name
from auctionhouse.web.plumbing.routing import AUDITOR, BIDDER, PUBLIC, SIGNED_IN, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()


@pages.get(f"/{FILE_NAME}", PUBLIC)
def verifier(visit: Visit) -> Response:
    """To save, not to show: it is meant to be kept, and to run where the service cannot change it."""
    return attachment(standalone_verifier(), FILE_NAME)


@pages.get("/rounds/{id}/files.zip", AUDITOR + BIDDER)
def all_files(visit: Visit) -> Response:
    return attachment(round_archive(*visit.of_round), file_name(visit.round(), "files", "zip"))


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
    return attachment(proofs.whole_log(visit.house, visit.caller).model_dump_json(), "log.json")


@pages.get("/checkpoint.txt", SIGNED_IN)
def checkpoint(visit: Visit) -> Response:
    return attachment(proofs.checkpoint(visit.house), "checkpoint.txt")
