"""Names of rounds, resources, profit centers, jobs and options."""

import re
import unicodedata

from auctionhouse.errors import InvalidInput
from auctionhouse.market.limits import MAX_NAME_LENGTH

FIXED_COLUMNS = ("job", "option", "bid", "revenue", "cost")
MAX_REMARK_LENGTH = 1_000

# Controls, line breaks, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_FORBIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_BLANKS = (
    "".join(char for char in map(chr, range(0x3001)) if char.isspace()) + "\u200b\u200e\u200f\u2060\ufeff"
)


def clean_name(value: object) -> str:
    """The name in NFC, without blanks around it. Markup and formula-like text are names like any other."""
    if not isinstance(value, str):
        raise InvalidInput("A name is needed here." if value is None else "A name must be text, in quotes.")
    name = trimmed(value)
    # Normalising can take quadratic time, and it joins at most four characters into one.
    if len(name) <= 4 * MAX_NAME_LENGTH:
        name = unicodedata.normalize("NFC", name)
    if not name:
        raise InvalidInput("A name is needed here.")
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidInput(f"A name may have at most {MAX_NAME_LENGTH} characters.")
    if _FORBIDDEN.search(name):
        raise InvalidInput("A name must not hold line breaks, tabs or other control characters.")
    return name


def optional_name(value: object) -> str:
    """A clean name, or "" where it is null or blank."""
    if value is None or (isinstance(value, str) and not trimmed(value)):
        return ""
    return clean_name(value)


def clean_remark(value: object) -> str:
    """A few sentences on one line, or "" where it is null or blank."""
    if value is not None and not isinstance(value, str):
        raise InvalidInput("This must be text, in quotes.")
    remark = " ".join(trimmed(value or "").split())
    if len(remark) > MAX_REMARK_LENGTH:
        raise InvalidInput(f"This may have at most {MAX_REMARK_LENGTH:,} characters.")
    if _FORBIDDEN.search(remark):
        raise InvalidInput("This must not hold control characters.")
    return remark


def trimmed(text: str) -> str:
    """The text without the spaces and invisible marks that copying leaves around it."""
    return text.strip(_BLANKS)


def column_key(heading: str) -> str:
    """What is left of a heading when case and spacing are ignored."""
    return "".join(unicodedata.normalize("NFKC", trimmed(heading)).casefold().split())
