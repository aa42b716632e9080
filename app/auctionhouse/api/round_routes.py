"""Routes for rounds."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from auctionhouse.api.bodies import body
from auctionhouse.api.inputs import Anyone, Body, Headquarters, Post, RoundId, TheHouse
from auctionhouse.api.problems import documented
from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.json_text import parse_json
from auctionhouse.formats.rounds.terms_json import read_time_limit
from auctionhouse.house.mail import service as mail
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.rounds.records import State
from auctionhouse.house.views import Reminder, RoundOverview, RoundPage, RoundView

router = APIRouter(prefix="/v1/rounds", tags=["Rounds"], responses=documented(401, 422, 429, 503))
_STEERING = documented(403, 404, 409, 413)


@router.post(
    "",
    status_code=201,
    response_model=RoundOverview,
    responses=documented(403, 409, 413),
    openapi_extra=body("Terms"),
)
def create_round(house: TheHouse, caller: Headquarters, post: Post, response: Response) -> RoundView:
    """Headquarters drafts a round. Bidders see it from its opening."""
    created = rounds.create_round(house, caller, parse_json(post.body), post.idempotency_key)
    response.headers["Location"] = f"/v1/rounds/{created.id}"
    return created


@router.get("")
def list_rounds(
    house: TheHouse,
    caller: Anyone,
    after: Annotated[str | None, Query(description="The `next` of the previous page.")] = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    state: State | None = None,
) -> RoundPage:
    """The rounds that the caller may see."""
    return rounds.list_rounds(house, caller, after=after, limit=limit, state=state)


@router.get("/{id}", responses=documented(404))
def get_round(house: TheHouse, caller: Anyone, id: RoundId) -> RoundOverview | RoundView:
    """Terms and state. Headquarters and auditors also see who has submitted."""
    return rounds.get_round(house, caller, id)


@router.put("/{id}", response_model=RoundOverview, responses=_STEERING, openapi_extra=body("Terms"))
def replace_terms(house: TheHouse, caller: Headquarters, id: RoundId, data: Body) -> RoundView:
    """Headquarters replaces a draft's terms."""
    return rounds.edit_round(house, caller, id, parse_json(data))


@router.patch("/{id}", response_model=RoundOverview, responses=_STEERING, openapi_extra=body("TermsChange"))
def change_terms(house: TheHouse, caller: Headquarters, id: RoundId, data: Body) -> RoundView:
    """Headquarters replaces the given fields of a draft's terms. Null brings back a field's default."""
    return rounds.edit_round(house, caller, id, parse_json(data), merge=True)


@router.post("/{id}/open", response_model=RoundOverview, responses=_STEERING)
def open_round(house: TheHouse, caller: Headquarters, id: RoundId, post: Post) -> RoundView:
    """Headquarters freezes the terms and lets bids in."""
    return rounds.open_round(house, caller, id, post.idempotency_key)


@router.post("/{id}/remind", responses=_STEERING)
def remind(house: TheHouse, caller: Headquarters, id: RoundId, post: Post) -> Reminder:
    """Headquarters has mail sent to the invited profit centers that have no sheet."""
    return mail.remind(house, caller, id, post.idempotency_key)


@router.post("/{id}/close", response_model=RoundOverview, responses=_STEERING)
def close_round(house: TheHouse, caller: Headquarters, id: RoundId, post: Post) -> RoundView:
    """Headquarters ends the bidding, for good. A worker then clears the round."""
    return rounds.close_round(house, caller, id, post.idempotency_key)


@router.post("/{id}/cancel", response_model=RoundOverview, responses=_STEERING)
def cancel_round(house: TheHouse, caller: Headquarters, id: RoundId, post: Post) -> RoundView:
    """Headquarters gives up a round that is not settled. Nothing of it is published."""
    return rounds.cancel_round(house, caller, id, post.idempotency_key)


@router.post(
    "/{id}/extend", response_model=RoundOverview, responses=_STEERING, openapi_extra=body("MoreTime")
)
def grant_more_time(house: TheHouse, caller: Headquarters, id: RoundId, post: Post) -> RoundView:
    """Headquarters lets a stalled clearing go on. Finished solves are kept."""
    document = parse_json(post.body)
    if not isinstance(document, dict) or set(document) != {"seconds"}:
        raise InvalidInput(Fault('Send this one field, as in {"seconds": 3600}.', field="seconds"))
    try:
        seconds = read_time_limit(document["seconds"])
    except InvalidInput as error:
        raise InvalidInput(Fault(str(error), field="seconds")) from None
    return rounds.extend_round(house, caller, id, seconds, post.idempotency_key)
