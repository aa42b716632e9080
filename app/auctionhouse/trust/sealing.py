"""Authenticated encryption and keyed hashes, each bound to the place it is used in."""

import hmac
import json
import os

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from auctionhouse.errors import Tampered

_VERSION = b"\x01"
_NONCE_BYTES = 12

Place = tuple[str | int | None, ...]


def new_key() -> bytes:
    return os.urandom(32)


def _encoded(place: Place) -> bytes:
    return json.dumps(place).encode()


def keyed_hash(key: bytes, *place: str | int | None) -> bytes:
    return hmac.digest(key, _encoded(place), "sha256")


def _cipher(key: bytes) -> AESGCM:
    # Derived, so that no key serves both AES and HMAC.
    return AESGCM(keyed_hash(key, "encryption"))


def seal(key: bytes, plaintext: bytes, place: Place) -> bytes:
    nonce = os.urandom(_NONCE_BYTES)
    return _VERSION + nonce + _cipher(key).encrypt(nonce, plaintext, _VERSION + _encoded(place))


def unseal(key: bytes, sealed: bytes, place: Place) -> bytes:
    """The first part of `place` names the kind of data, for the error."""
    version, nonce, ciphertext = sealed[:1], sealed[1 : 1 + _NONCE_BYTES], sealed[1 + _NONCE_BYTES :]
    try:
        return _cipher(key).decrypt(nonce, ciphertext, version + _encoded(place))
    except (InvalidTag, ValueError):
        raise Tampered(
            f"A stored {place[0]} was changed, or moved from another row of the database."
        ) from None
