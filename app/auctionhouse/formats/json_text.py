"""JSON text in and out, with exact numbers."""

import json
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from itertools import accumulate

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.encodings import decode_unicode
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.numbers import decimal_of

MAX_DEPTH = 32

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_DEPTH_STEP = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


def parse_json(data: bytes) -> object:
    """Numbers become int or Decimal. NaN and Infinity do too, so that a reader can say where they are."""
    decoded = decode_unicode(data)
    if decoded is None:
        raise InvalidInput("JSON must be saved as UTF-8, and this is in another encoding.")
    text = decoded[0]
    if not text.strip():
        raise InvalidInput("This is empty. A JSON document is needed.")
    _refuse_deep_nesting(text)
    try:
        return _load(text)
    except json.JSONDecodeError as error:
        reason = error.msg.removesuffix(" at")
        raise InvalidInput(
            f"This is not valid JSON. {reason} at line {error.lineno}, column {error.colno}."
        ) from None


def canonical_json(document: object) -> bytes:
    """The one way to write a document that is hashed: UTF-8, sorted keys, no spaces."""
    try:
        text = json.dumps(
            document, ensure_ascii=False, allow_nan=False, sort_keys=True, separators=(",", ":")
        )
        return text.encode()
    except (TypeError, ValueError, RecursionError):
        raise InvalidInput("The document holds a value that has no canonical JSON form.") from None


def _load(text: str, parse_int: Callable[[str], object] = int) -> object:
    try:
        return json.loads(
            text,
            parse_int=parse_int,
            parse_float=decimal_of,
            parse_constant=Decimal,
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError:
        raise
    except ValueError:
        # Python refuses to make an int of thousands of digits.
        return _load(text, lambda digits: int(digits) if len(digits) < 100 else Decimal(digits))


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    document = dict(pairs)
    if len(document) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = next((field for field in ("job", "bidder", "name") if field in document), None)
        where = f"the object whose {owner} is {quoted(document[owner])}" if owner else "one object"
        raise InvalidInput(f"The key {quoted(key)} appears more than once in {where}. Keep one.")
    return document


def _refuse_deep_nesting(text: str) -> None:
    structure = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    brackets = b"".join(structure.replace(b'""', b"").split(b'"')[::2])
    if MAX_DEPTH + 1 in accumulate(map(_DEPTH_STEP.__getitem__, brackets)):
        raise InvalidInput(f"The JSON is nested more than {MAX_DEPTH} levels deep.")
