"""What routes take from a request. List the caller first: a body is read only for someone who may send it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, Header, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from auctionhouse.api.gate import limited
from auctionhouse.api.sharing.parties import address_of, authenticated_once, look_up, party_of
from auctionhouse.errors import NotSignedIn
from auctionhouse.house.accounts import credentials
from auctionhouse.house.house import House
from auctionhouse.house.idempotency import IdempotencyKey
from auctionhouse.house.identity import Caller
from auctionhouse.market.limits import MAX_UPLOAD_BYTES
from auctionhouse.market.roles import Role

_bearer = HTTPBearer(auto_error=False, description="A token from the operator, or from your account page.")


async def _house(request: Request) -> House:
    house: House = request.app.state.house
    return house


async def party_of_token(request: Request) -> str | None:
    """None without a valid token. Such a request is answered without a look at its body."""
    bearer = await _bearer(request)
    if bearer is None:
        return None
    caller = await look_up(request, bearer.credentials, _authentication(request, bearer))
    return party_of(caller) if caller else None


def _authentication(request: Request, bearer: HTTPAuthorizationCredentials) -> Callable[[], Caller]:
    return partial(credentials.authenticate, request.app.state.house, bearer.credentials)


def _signed_in(*roles: Role) -> Any:
    # It needs no thread: in the server, `party_of_token` has already asked the database.
    async def caller(
        request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
    ) -> Caller:
        state = request.app.state
        try:
            if bearer is None:
                raise NotSignedIn("Send your token in the header Authorization: Bearer TOKEN.")
            found = authenticated_once(request, _authentication(request, bearer))
        except NotSignedIn:
            state.rate_limit.spend(address_of(request))
            raise
        state.rate_limit.spend(found.account_id)
        found.require(*roles)
        return found

    return Depends(caller)


async def _body(request: Request) -> bytes:
    return await Request(request.scope, limited(request.scope, request.receive, MAX_UPLOAD_BYTES)).body()


@dataclass(frozen=True)
class Posted:
    body: bytes = field(repr=False)
    idempotency_key: IdempotencyKey | None


async def _posted(
    request: Request,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            max_length=255,
            description="Any unique text. For 24 hours, the same request with the same key acts only once.",
        ),
    ] = None,
) -> Posted:
    body = await _body(request)
    if not idempotency_key:
        return Posted(body, None)
    return Posted(
        body, IdempotencyKey(idempotency_key, f"{request.url.path}?{request.url.query}\n".encode() + body)
    )


def entity_tags(if_match: str) -> list[str]:
    # Proxies that compress mark an ETag as weak; it still names the same thing.
    return [tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")]


TheHouse = Annotated[House, Depends(_house)]
Anyone = Annotated[Caller, _signed_in("headquarters", "bidder", "auditor")]
Headquarters = Annotated[Caller, _signed_in("headquarters")]
Bidder = Annotated[Caller, _signed_in("bidder")]
Auditor = Annotated[Caller, _signed_in("auditor")]
RoundId = Annotated[str, Path(description="The round's id.", examples=["5f0c1d2e8a7b4c3d9e6f1a2b3c4d5e6f"])]
Body = Annotated[bytes, Depends(_body)]
Post = Annotated[Posted, Depends(_posted)]
