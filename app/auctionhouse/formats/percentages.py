"""A gap as people give it, in percent."""

from decimal import Decimal

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.numbers import places_of
from auctionhouse.formats.sheets.notation.written_numbers import read_written

_PLACES = 7


def fraction_of(percent: str) -> str:
    """From 5, 5% or 0,5 % to the fraction that terms hold."""
    written = read_written(percent)
    if written.label.lower() not in ("", "%", "percent") or not written.values:
        raise InvalidInput(f"{quoted(trimmed(percent))} is not a percentage. Write it like 3 or 0.5%.")
    value = min(written.values.values())  # no gap has thousands, so 1.125 can mean only one thing
    if value > 100 or places_of(value) > _PLACES:
        raise InvalidInput(f"The gap must be at most 100%, with at most {_PLACES} decimal places.")
    return f"{(value / 100).normalize():f}"


def percent_of(fraction: str | Decimal) -> str:
    return f"{(Decimal(fraction) * 100).normalize():f}"
