"""Routes for rounds."""

from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response

from auctionhouse.api.bodies import body
from auctionhouse.api.inputs import Anyone, Body, Headquarters, Post, RoundId, TheHouse, entity_tags
from auctionhouse.api.problems import documented
from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.json_text import parse_json
from auctionhouse.formats.rounds.terms_json import read_time_limit
from auctionhouse.house.mail import service as mail
from auctionhouse.house.rounds import amendments, copies
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.rounds.records import State
from auctionhouse.house.views import AmendmentPreview, Reminder, RoundOverview, RoundPage, RoundView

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
    """The rounds that the caller may see. Here a capacity by period is given as its total."""
    page = rounds.list_rounds(house, caller, after=after, limit=limit, state=state)
    # One list of capacities would keep a client that knows no periods from listing any round.
    for resource in (resource for each in page.rounds for resource in each.resources):
        if isinstance(by_period := resource.capacity, list):
            resource.capacity = f"{sum(map(Decimal, by_period), Decimal()).normalize():f}"
            resource.capacity_by_period = by_period
    return page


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


@router.post(
    "/{id}/amend",
    response_model=RoundOverview,
    responses=_STEERING | documented(412),
    openapi_extra=body("Amendment"),
)
def amend_round(
    house: TheHouse,
    caller: Headquarters,
    id: RoundId,
    post: Post,
    if_match: Annotated[
        str | None, Header(alias="If-Match", description="Act only if this is still the `terms_digest`.")
    ] = None,
) -> RoundView:
    """Headquarters replaces the given fields of an open round's terms. Sheets stay counted."""
    amending = None if if_match is None or if_match == "*" else entity_tags(if_match)
    return amendments.amend_round(
        house, caller, id, parse_json(post.body), post.idempotency_key, amending=amending
    )


@router.post("/{id}/amend/check", responses=_STEERING, openapi_extra=body("Amendment"))
def check_amendment(house: TheHouse, caller: Headquarters, id: RoundId, data: Body) -> AmendmentPreview:
    """What the amendment would change, or the same refusal. It changes nothing."""
    return amendments.preview_amendment(house, caller, id, parse_json(data))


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
    given = _only_field(post.body, "seconds", "3600")
    try:
        seconds = read_time_limit(given)
    except InvalidInput as error:
        raise InvalidInput(Fault(str(error), field="seconds")) from None
    return rounds.extend_round(house, caller, id, seconds, post.idempotency_key)


@router.post(
    "/{id}/restart",
    status_code=201,
    response_model=RoundOverview,
    responses=_STEERING,
    openapi_extra=body("NewStart"),
)
def restart_round(
    house: TheHouse, caller: Headquarters, id: RoundId, post: Post, response: Response
) -> RoundView:
    """Headquarters cancels a stalled round, and gets a draft of its terms with a gap and no dates."""
    gap = _only_field(post.body, "max_gap", "0.03")
    draft = copies.restart_round(house, caller, id, gap, post.idempotency_key)
    response.headers["Location"] = f"/v1/rounds/{draft.id}"
    return draft


def _only_field(data: bytes, name: str, example: str) -> object:
    document = parse_json(data)
    if not isinstance(document, dict) or set(document) != {name}:
        raise InvalidInput(Fault(f'Send this one field, as in {{"{name}": {example}}}.', field=name))
    return document[name]
