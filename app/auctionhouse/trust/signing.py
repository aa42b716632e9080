"""Ed25519 keys, and DSSE envelopes signed with them."""

import base64
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import BaseModel, Field
from securesystemslib import dsse
from securesystemslib.signer import SSlibKey

from auctionhouse.errors import InvalidInput, Tampered

_PEM_BLOCK = re.compile(r"-----BEGIN PUBLIC KEY-----.+?-----END PUBLIC KEY-----", re.DOTALL)
_FROM_URL_SAFE = str.maketrans("-_", "+/")


class Signature(BaseModel):
    keyid: str | None = Field(None, description="Only a hint: no signature covers it.")
    sig: str = Field(description="Ed25519 signature, in base64.")


class Envelope(BaseModel):
    """A DSSE envelope. Saved as it is, it is a file that `auctionhouse verify` takes."""

    payloadType: str = Field(examples=["application/vnd.auctionhouse.receipt+json"])
    payload: str = Field(description="Versioned JSON, in base64.")
    signatures: list[Signature]

    def content(self) -> bytes:
        return _from_base64(self.payload)


class PublicKey:
    def __init__(self, key: Ed25519PublicKey) -> None:
        self._key = key
        self.raw = key.public_bytes_raw()
        self.id: str = SSlibKey.from_crypto(key).keyid
        self.pem = key.public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
        ).decode()

    def signed(self, message: bytes, signature: bytes) -> bool:
        try:
            self._key.verify(signature, message)
        except InvalidSignature:
            return False
        return True


class SigningKey:
    def __init__(self, secret: bytes) -> None:
        self._key = Ed25519PrivateKey.from_private_bytes(secret)
        self.public = PublicKey(self._key.public_key())

    def sign(self, message: bytes) -> bytes:
        return self._key.sign(message)

    def envelope(self, payload_type: str, payload: bytes) -> Envelope:
        signature = self.sign(_signed_bytes(payload_type, payload))
        return Envelope(
            payloadType=payload_type,
            payload=base64.b64encode(payload).decode(),
            signatures=[Signature(keyid=self.public.id, sig=base64.b64encode(signature).decode())],
        )


def _from_base64(text: str) -> bytes:
    """DSSE allows both alphabets, and writers of the URL-safe one often leave out the padding."""
    digits = text.rstrip("=").translate(_FROM_URL_SAFE)
    return base64.b64decode(digits + "=" * (-len(digits) % 4), validate=True)


def _signed_bytes(payload_type: str, payload: bytes) -> bytes:
    return bytes(dsse.Envelope(payload, payload_type, {}).pae())


def read_public_keys(text: str) -> list[PublicKey]:
    """Read one PEM key, or several in a row."""
    try:
        keys: list[Any] = [
            serialization.load_pem_public_key(pem.encode()) for pem in _PEM_BLOCK.findall(text)
        ]
    except (ValueError, UnsupportedAlgorithm):
        keys = []
    if not keys or not all(isinstance(key, Ed25519PublicKey) for key in keys):
        raise InvalidInput("This is not an Ed25519 public key in PEM form. Get one from /v1/signing-key.")
    return [PublicKey(key) for key in keys]


def open_envelope(envelope: Envelope, keys: Iterable[PublicKey]) -> bytes:
    """The payload, if one of the keys signed it. A `keyid` only helps to say why none did."""
    try:
        payload = envelope.content()
    except ValueError:
        raise Tampered("the envelope's base64 is damaged") from None
    message, by_id = _signed_bytes(envelope.payloadType, payload), {key.id: key for key in keys}
    for each in envelope.signatures:
        with suppress(ValueError):  # each signature stands alone, so a damaged one spoils no other
            signature = _from_base64(each.sig)
            if any(key.signed(message, signature) for key in by_id.values()):
                return payload
    named = {each.keyid for each in envelope.signatures if each.keyid}
    if named & by_id.keys():
        raise Tampered("the signature does not match: the document was changed after signing")
    if named:
        raise Tampered("none of the given keys signed it; if the key was rotated, use /v1/signing-keys")
    raise Tampered("none of the given keys signed it, or it was changed after signing")
