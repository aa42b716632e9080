"""Routes for a settled round."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from auctionhouse.api.gate import IS_HEAD
from auctionhouse.api.inputs import Anyone, Auditor, Bidder, Headquarters, RoundId, TheHouse
from auctionhouse.api.problems import documented
from auctionhouse.house.results import service as results
from auctionhouse.house.results.views import Payments, Result, Summary
from auctionhouse.trust.signing import Envelope

router = APIRouter(
    prefix="/v1/rounds/{id}", tags=["Results"], responses=documented(401, 403, 404, 409, 422, 429, 503)
)


@router.get("/result", responses=documented(410))
def get_result(house: TheHouse, caller: Bidder, id: RoundId) -> Result:
    """A bidder's own jobs and payment, with a signed statement."""
    return results.result(house, caller, id)


@router.get("/summary")
def get_summary(house: TheHouse, caller: Headquarters, id: RoundId) -> Summary:
    """For headquarters: grants, usage and what to hire. Payments only under `disclosure: charges`."""
    return results.summary(house, caller, id)


@router.get("/payments")
def get_payments(house: TheHouse, caller: Anyone, id: RoundId) -> Payments:
    """What to book: for auditors, and for headquarters under `disclosure: charges`."""
    return results.payments(house, caller, id)


@router.get("/report")
def get_report(house: TheHouse, caller: Auditor, id: RoundId) -> Envelope:
    """For auditors: the signed report. It holds no bid."""
    return results.report(house, caller, id)


@router.get("/evidence", responses=documented(410), response_model=Envelope)
def get_evidence(request: Request, house: TheHouse, caller: Auditor, id: RoundId) -> Envelope | Response:
    """For auditors, under `audit: evidence`: the opened bids. Bidders see that they were released."""
    if request.scope.get(IS_HEAD):
        # It releases nothing, so none is logged. Streamed, since the length is not known.
        results.require_evidence(house, caller, id)
        return StreamingResponse(iter(()), media_type="application/json")
    return results.evidence(house, caller, id)
