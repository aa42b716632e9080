"""Puts the pages together."""

import re

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from auctionhouse.api.gate import MAX_FORM_BYTES
from auctionhouse.api.rate_limit import RateLimit
from auctionhouse.api.sharing.fair_share import Entrance
from auctionhouse.errors import NotFound
from auctionhouse.house.house import House
from auctionhouse.web.pages.bidder import sheet_downloads as downloads
from auctionhouse.web.pages.bidder import sheet_pages
from auctionhouse.web.pages.common import account_pages, round_pages, sign_in_pages, signed_files
from auctionhouse.web.pages.headquarters import amendment_pages, steering_pages, terms_pages
from auctionhouse.web.pages.results import result_downloads
from auctionhouse.web.plumbing.assets import serve_asset
from auctionhouse.web.plumbing.oidc import provider_for
from auctionhouse.web.plumbing.routing import PUBLIC, Page
from auctionhouse.web.plumbing.serving import Served, party_of_visitor, refusal_page
from auctionhouse.web.plumbing.visit import Visit

# The terms come first, or /rounds/new would be taken for a round's id.
_MODULES = (
    terms_pages,
    round_pages,
    steering_pages,
    amendment_pages,
    sheet_pages,
    downloads,
    result_downloads,
    sign_in_pages,
    signed_files,
    account_pages,
)


def pages_entrance(house: House) -> Entrance:
    return Entrance(
        app=create_pages(house),
        party_of=party_of_visitor,
        refusal=refusal_page,
        most_bytes=MAX_FORM_BYTES,
        sheet_paths=re.compile(r"/rounds/(?P<round_id>\w+)/(sheet|withdraw)"),
    )


def create_pages(house: House) -> Starlette:
    async def unknown(request: Request, _: Exception) -> Response:
        return await Served(Page("GET", "", PUBLIC, _no_such_page)).answer(request)

    routes = [
        Route(page.path, Served(page).answer, methods=[page.method])
        for module in _MODULES
        for page in module.pages
    ]
    app = Starlette(
        routes=[*routes, Route("/static/{name}", serve_asset)],
        exception_handlers={404: unknown, 405: unknown},
    )
    app.router.redirect_slashes = False
    app.state.house = house
    app.state.rate_limit = RateLimit(house.settings.rate_limit)
    app.state.provider = provider_for(house.settings)
    return app


def _no_such_page(_: Visit) -> Response:
    raise NotFound("There is no page at this address.")
