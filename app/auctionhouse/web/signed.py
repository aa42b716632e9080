"""State that the browser carries for the service. It can read it, but not change it."""

import hashlib
from typing import Literal

from itsdangerous import URLSafeTimedSerializer

from auctionhouse.house.house import House
from auctionhouse.trust.sealing import keyed_hash


def serializer(house: House, purpose: Literal["draft", "oidc"]) -> URLSafeTimedSerializer:
    key = keyed_hash(house.keys.hash_key, "pages", purpose, 1)
    return URLSafeTimedSerializer(key, signer_kwargs={"digest_method": hashlib.sha256})
