"""Who sent a request. It is found out once, for the sharing and for the route or page."""

from collections.abc import Callable
from ipaddress import IPv6Address, IPv6Network

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from auctionhouse.api.sharing.turns import Turns
from auctionhouse.errors import AuctionhouseError
from auctionhouse.house.identity import Caller

_FOUND = "auctionhouse.caller"
_PATIENCE_SECONDS = 60

_lookups = Turns(each=1, refusal="Too many requests. Slow down and try again.")


async def look_up(request: Request, secret: str, authenticate: Callable[[], Caller]) -> Caller | None:
    """None if that fails. A burst of requests with one secret takes one thread, and not all of them."""
    async with _lookups.turn(secret, _PATIENCE_SECONDS):
        try:
            return await run_in_threadpool(authenticated_once, request, authenticate)
        except AuctionhouseError:
            return None  # the route or page meets the error again, and says so


def authenticated_once(request: Request, authenticate: Callable[[], Caller]) -> Caller:
    """A failure is remembered too, so that a database that is away is waited for only once."""
    if _FOUND not in request.scope:
        try:
            request.scope[_FOUND] = authenticate()
        except AuctionhouseError as error:
            request.scope[_FOUND] = error
    found: Caller | AuctionhouseError = request.scope[_FOUND]
    if isinstance(found, AuctionhouseError):
        raise found
    return found


def known_caller(request: Request) -> Caller | None:
    """Without asking the database."""
    found = request.scope.get(_FOUND)
    return found if isinstance(found, Caller) else None


def party_of(caller: Caller) -> str:
    if caller.profit_center is not None:
        return f"profit center {caller.profit_center}"
    return f"account {caller.account_id}"


def address_of(request: Request) -> str:
    """For IPv6 its network, in which one machine can take as many addresses as it likes."""
    host = request.client.host if request.client else ""
    try:
        address = IPv6Address(host)
    except ValueError:
        return host
    return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
