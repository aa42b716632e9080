"""State that the browser carries for the service. It can read it, but not change it."""

import hashlib
import json
from typing import Literal

from itsdangerous import URLSafeTimedSerializer

from auctionhouse.house.house import House
from auctionhouse.trust.sealing import keyed_hash


def serializer(house: House, purpose: Literal["draft", "oidc"]) -> URLSafeTimedSerializer:
    key = keyed_hash(house.keys.hash_key, "pages", purpose, 1)
    # The default serializer fails on the lone surrogates that a damaged workbook can hold.
    return URLSafeTimedSerializer(key, serializer=json, signer_kwargs={"digest_method": hashlib.sha256})
