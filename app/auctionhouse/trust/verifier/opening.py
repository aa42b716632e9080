"""From a saved file to a document whose signature holds."""

import json
from typing import TypeVar, get_args

from pydantic import ValidationError

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.json_text import parse_json
from auctionhouse.trust.documents import Document, Entry, ProvenEntry
from auctionhouse.trust.signing import Envelope, PublicKey, open_envelope, read_public_keys
from auctionhouse.trust.verifier.checklist import Checklist
from auctionhouse.trust.versions import Version

D = TypeVar("D", bound=Document)


def open_document(
    checklist: Checklist, label: str, data: bytes, keys: list[PublicKey], *kinds: type[D]
) -> D | None:
    with checklist.check(f"{label}_signature", f"The {label} is signed by the service's key"):
        envelope = _envelope(data)
        kind = next((kind for kind in kinds if kind.payload_type() == envelope.payloadType), None)
        if kind is None:
            expected = " or ".join(kind.kind for kind in kinds)
            raise InvalidInput(
                f"this file is of type {envelope.payloadType}, where the {expected} is expected"
            )
        payload = open_envelope(envelope, keys)
        _require_known_version(payload)
        document = kind.model_validate_json(payload, strict=True)
        for pem in document.earlier_keys:
            read_public_keys(pem)
        return document
    return None


def read_entry(proven: ProvenEntry) -> Entry:
    """Refuses a repeated key too, of which two verifiers could read different values."""
    parse_json(proven.entry.encode())
    return proven.read()


def _envelope(data: bytes) -> Envelope:
    document = parse_json(data)
    if isinstance(document, dict) and "statement" in document:
        document = document["statement"]  # a bidder's whole result, saved as it came
    try:
        return Envelope.model_validate(document)
    except ValidationError:
        raise InvalidInput("this file is not a signed document (a DSSE envelope)") from None


def _require_known_version(payload: bytes) -> None:
    # Parsed strictly first: with a repeated key, two verifiers could read different values.
    parse_json(payload)
    document = json.loads(payload)
    if not isinstance(document, dict) or document.get("version") not in get_args(Version):
        raise InvalidInput("this release cannot read the document's format version; upgrade Auctionhouse")
