"""Who sent a request. It is found out once, for the sharing and for the route or page."""

from collections.abc import Callable
from ipaddress import IPv6Address, IPv6Network

from starlette.requests import Request

from auctionhouse.errors import AuctionhouseError
from auctionhouse.house.identity import Caller

_FOUND = "auctionhouse.caller"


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
