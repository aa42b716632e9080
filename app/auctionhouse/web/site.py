"""The API and the pages as one ASGI application."""

from starlette.types import ASGIApp, Receive, Scope, Send

from auctionhouse.api.app import API_PATHS, create_api
from auctionhouse.api.gate import Gate
from auctionhouse.house.house import House
from auctionhouse.web.app import create_pages


def create_site(house: House) -> ASGIApp:
    api, pages = create_api(house), create_pages(house)

    async def site(scope: Scope, receive: Receive, send: Send) -> None:
        is_page = scope["type"] == "http" and not scope["path"].startswith(API_PATHS)
        await (pages if is_page else api)(scope, receive, send)

    return Gate(site)
