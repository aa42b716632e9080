"""State that the browser carries for the service. It can read it, but not change it."""

import hashlib
import json
import zlib
from typing import Any, Literal

from itsdangerous import URLSafeTimedSerializer, base64_decode

from auctionhouse.formats import allowance
from auctionhouse.house.house import House
from auctionhouse.trust.sealing import keyed_hash


class _Serializer(URLSafeTimedSerializer):
    def load_payload(self, payload: bytes, *args: Any, **kwargs: Any) -> Any:
        """Called once the signature holds. A leading dot says that the payload is compressed."""
        if payload.startswith(b"."):
            beginning = zlib.decompressobj().decompress(base64_decode(payload[1:]), allowance.SMALL_REQUEST)
            allowance.spend(len(beginning))
        return super().load_payload(payload, *args, **kwargs)


def serializer(house: House, purpose: Literal["draft", "oidc"]) -> URLSafeTimedSerializer:
    key = keyed_hash(house.keys.hash_key, "pages", purpose, 1)
    # The default serializer fails on the lone surrogates that a damaged workbook can hold.
    return _Serializer(key, serializer=json, signer_kwargs={"digest_method": hashlib.sha256})
