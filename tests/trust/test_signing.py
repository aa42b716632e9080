"""Envelopes as any DSSE tool may write them."""

import json

import pytest

from auctionhouse.errors import Tampered
from auctionhouse.trust.signing import Envelope, SigningKey, open_envelope

KEY, OTHER = SigningKey(bytes(32)), SigningKey(b"\x01" * 32)
PAYLOAD = b'{"name": "???>>>~~~"}  '
SIGNED = KEY.envelope("application/example+json", PAYLOAD).model_dump()
[SIGNATURE] = SIGNED["signatures"]


def opened(keys=(OTHER, KEY), **changes):
    return open_envelope(Envelope.model_validate_json(json.dumps(SIGNED | changes)), [k.public for k in keys])


@pytest.mark.parametrize("padding", ["=", ""])
def test_url_safe_base64_is_read(padding):
    def url_safe(text):
        assert {"+", "/"} & set(text) and text.endswith("=")
        return text.replace("+", "-").replace("/", "_").replace("=", padding)

    signatures = [SIGNATURE | {"sig": url_safe(SIGNATURE["sig"])}]
    assert opened(payload=url_safe(SIGNED["payload"]), signatures=signatures) == PAYLOAD


@pytest.mark.parametrize("hint", [{}, {"keyid": ""}, {"keyid": None}, {"keyid": OTHER.public.id}])
def test_the_keyid_decides_nothing(hint):
    signatures = [{"sig": SIGNATURE["sig"]} | hint]
    assert opened(signatures=signatures) == PAYLOAD
    with pytest.raises(Tampered):
        opened([OTHER], signatures=signatures)
    with pytest.raises(Tampered):
        opened(payload="e30=", signatures=signatures)


def test_one_good_signature_is_enough_and_none_is_not():
    assert opened(signatures=[{"sig": "?"}, {"sig": ""}, SIGNATURE], comment="passed over") == PAYLOAD
    with pytest.raises(Tampered):
        opened(signatures=[])
    with pytest.raises(Tampered, match="base64 is damaged"):
        opened(payload="e3 0")
