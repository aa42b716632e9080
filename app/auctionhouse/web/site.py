"""The API and the pages as one ASGI application."""

from starlette.types import ASGIApp

from auctionhouse.api.app import create_api
from auctionhouse.api.gate import Gate
from auctionhouse.house.house import House


def create_site(house: House) -> ASGIApp:
    return Gate(create_api(house))
