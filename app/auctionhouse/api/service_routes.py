"""Routes that need no token."""

from typing import Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from auctionhouse.api.inputs import TheHouse
from auctionhouse.api.problems import documented

router = APIRouter(tags=["Service"], responses=documented(503))


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
def check_readiness(house: TheHouse) -> Health:
    """Succeeds while the database takes writes, the keys fit it, and this process's worker is not failing."""
    house.check_ready()
    house.database.require_writable()
    return Health(status="ok")


@router.get("/v1/signing-key", response_class=PlainTextResponse)
def get_signing_key(house: TheHouse) -> str:
    """The current public key, as PEM."""
    return house.keys.signing.public.pem


@router.get("/v1/signing-keys", response_class=PlainTextResponse)
def get_all_signing_keys(house: TheHouse) -> str:
    """The current public key and every earlier one, as one PEM file that verifies documents of any age."""
    return house.keys.public_pem
