"""The API and the pages as one ASGI application."""

from starlette.types import ASGIApp, Receive, Scope, Send

from auctionhouse.api.app import API_PATHS, api_entrance
from auctionhouse.api.gate import Gate
from auctionhouse.api.sharing.fair_share import FairShare
from auctionhouse.house.house import House
from auctionhouse.web.app import pages_entrance


def create_site(house: House) -> ASGIApp:
    api, pages = api_entrance(house), pages_entrance(house)
    fair_share = FairShare(_create_site_for_large_requests, house.settings)

    async def site(scope: Scope, receive: Receive, send: Send) -> None:
        await fair_share.serve(pages if _is_page(scope) else api, scope, receive, send)

    return Gate(site)


def _create_site_for_large_requests(house: House) -> ASGIApp:
    """What a reading process runs. Its requests have passed the gate, and have had their turn."""
    api, pages = api_entrance(house), pages_entrance(house)

    async def site(scope: Scope, receive: Receive, send: Send) -> None:
        entrance = pages if _is_page(scope) else api
        await entrance.app(scope, receive, send)

    return site


def _is_page(scope: Scope) -> bool:
    return not scope["path"].startswith(API_PATHS)
