"""Routes for a bidder's sheet."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, Query, Request, Response

from auctionhouse.api.bodies import EXAMPLES, SPREADSHEETS, body
from auctionhouse.api.inputs import Bidder, Body, Post, RoundId, TheHouse, entity_tags
from auctionhouse.api.problems import documented
from auctionhouse.formats.sheets.uploads import DecimalMark, Reading, read_json_sheet, read_upload
from auctionhouse.house.bidding import checking
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.bidding.checking import CheckedSheet
from auctionhouse.market.bids import Effort
from auctionhouse.market.terms import Terms
from auctionhouse.trust.documents import Private
from auctionhouse.trust.signing import Envelope

router = APIRouter(
    prefix="/v1/rounds/{id}/bids", tags=["Bids"], responses=documented(401, 403, 404, 410, 422, 429, 503)
)
_ETAG = {
    "headers": {
        "ETag": {"description": "The sheet's commitment, for If-Match.", "schema": {"type": "string"}}
    }
}
_WARNINGS = {
    "Auctionhouse-Warnings": {
        "description": "How many warnings the sheet has. `bids/check` gives their text.",
        "schema": {"type": "integer"},
    }
}


class StoredJobs(Private):
    """A sheet in the canonical form that its commitment covers. It can be submitted again as it is."""

    model_config = {"json_schema_extra": {"examples": [{"jobs": EXAMPLES["BidSheet"]["jobs"][:1]}]}}  # noqa: RUF012

    jobs: list[dict[str, Any]]


async def _replacing(
    if_match: Annotated[
        str | None, Header(alias="If-Match", description="Act only if the stored sheet has this ETag.")
    ] = None,
    if_none_match: Annotated[
        Literal["*"] | None, Header(alias="If-None-Match", description="Act only if there is no sheet yet.")
    ] = None,
) -> list[str] | None:
    if if_none_match is not None:
        return [bidding.NO_SHEET] if if_match is None else []
    if if_match is None:
        return None
    return [tag for tag in entity_tags(if_match) if tag != bidding.NO_SHEET]


Replacing = Annotated[list[str] | None, Depends(_replacing)]
Mark = Annotated[
    DecimalMark | None, Query(description="Settles a spreadsheet whose numbers can be read two ways.")
]
EffortMeant = Annotated[
    Effort,
    Query(description="With `total`, a single figure for a resource with periods is for the whole job."),
]


def _read(
    request: Request, content: bytes, terms: Terms, decimal_mark: DecimalMark | None, effort: Effort
) -> Reading:
    if request.headers.get("content-type", "").startswith("application/json"):
        return read_json_sheet(content, terms, effort=effort)
    return read_upload(content, terms, decimal_mark=decimal_mark, effort=effort)


@router.post(
    "",
    status_code=201,
    response_model=Envelope,
    responses=documented(409, 412, 413) | {201: {"headers": _ETAG["headers"] | _WARNINGS}},
    openapi_extra=body("BidSheet", SPREADSHEETS),
)
def submit_sheet(
    request: Request,
    house: TheHouse,
    caller: Bidder,
    id: RoundId,
    post: Post,
    replacing: Replacing,
    decimal_mark: Mark = None,
    effort: EffortMeant = "per_period",
) -> Response:
    """Replaces the profit center's whole sheet with JSON, or with an XLSX, XLS, ODS, CSV or TSV file.

    The signed receipt is sent only once the sheet is safely stored. On any error the previous sheet stays.
    """
    terms = bidding.bidding_terms(house, caller, id)
    reading = _read(request, post.body, terms, decimal_mark, effort)
    warnings = checking.warnings_of(reading, terms, caller.as_bidder())
    done = bidding.submit_sheet(
        house, caller, id, reading.sheet, terms, replacing=replacing, idempotency_key=post.idempotency_key
    )
    headers = {"ETag": f'"{done.commitment}"', "Auctionhouse-Warnings": str(len(warnings))}
    return Response(done.receipt.model_dump_json(), 201, headers, "application/json")


@router.post("/check", responses=documented(409, 413), openapi_extra=body("BidSheet", SPREADSHEETS))
def check_sheet(
    request: Request,
    house: TheHouse,
    caller: Bidder,
    id: RoundId,
    content: Body,
    decimal_mark: Mark = None,
    effort: EffortMeant = "per_period",
) -> CheckedSheet:
    """Reads a sheet as a submission would, with the same refusals, and stores nothing."""
    terms = bidding.bidding_terms(house, caller, id)
    reading = _read(request, content, terms, decimal_mark, effort)
    return checking.check_sheet(house, caller, id, reading, terms)


@router.get("/mine", responses={200: _ETAG})
def get_sheet(house: TheHouse, caller: Bidder, id: RoundId, response: Response) -> StoredJobs:
    """The profit center's sheet, as it is counted."""
    sheet = bidding.own_sheet(house, caller, id)
    response.headers["ETag"] = f'"{sheet.commitment}"'
    return StoredJobs(jobs=sheet.jobs)


@router.delete("/mine", responses=documented(409, 412))
def withdraw_sheet(house: TheHouse, caller: Bidder, id: RoundId, replacing: Replacing) -> Envelope:
    """Withdraws the sheet while the round is open, and gives a receipt for that."""
    return bidding.withdraw_sheet(house, caller, id, replacing=replacing).receipt


@router.get("/mine/receipt")
def get_receipt(house: TheHouse, caller: Bidder, id: RoundId) -> Envelope:
    """The receipt for the profit center's latest submission or withdrawal, once more."""
    return bidding.last_receipt(house, caller, id)
