"""A length of time as fields for hours and minutes. Terms hold it in seconds."""

from collections.abc import Mapping
from decimal import Decimal

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.terms_json import MAX_TIME_LIMIT
from auctionhouse.formats.sheets.notation.written_numbers import unambiguous
from auctionhouse.web.pages.headquarters.resource_grid import typed_number

# The form shows the seconds only for terms that came with some.
_UNITS = {"hours": 3600, "minutes": 60, "seconds": 1}


def field_names(term: str) -> list[str]:
    return [f"{term}_{unit}" for unit in _UNITS]


def fields_of(term: str, seconds: float | str) -> dict[str, str]:
    whole_minutes, rest = divmod(Decimal(str(seconds)), 60)
    hours, minutes = divmod(whole_minutes, 60)
    texts = [f"{hours:f}", f"{minutes:f}", unambiguous(f"{rest:f}") if rest else ""]
    return dict(zip(field_names(term), texts, strict=True))


def seconds_of(term: str, fields: Mapping[str, str]) -> str | None:
    """None where every field is empty, which leaves the term at its default."""
    parts = []
    for name, length in zip(field_names(term), _UNITS.values(), strict=True):
        if number := typed_number(fields[name]):
            parts.append(Decimal(number) * length)
    if not parts:
        return None
    if sum(parts) > MAX_TIME_LIMIT:
        raise InvalidInput(f"This can be at most {MAX_TIME_LIMIT // _UNITS['hours']:,} hours.")
    return f"{sum(parts):f}"
