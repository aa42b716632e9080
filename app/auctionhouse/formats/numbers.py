"""Exact numbers from JSON values, as integers in their last allowed digit."""

import re
from decimal import Decimal, InvalidOperation

from auctionhouse.errors import InvalidInput
from auctionhouse.market.amounts import QUANTITY_PLACES, QUANTITY_SCALE
from auctionhouse.market.limits import MAX_BID_TOTAL, MAX_QUANTITY

# Revenue and cost are not summed by a solver, so they may be far above the limit on bids.
MAX_MONEY = 10**18

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MAX_DIGITS = 30


def read_quantity(value: object) -> int:
    if type(value) is int and 0 <= value * QUANTITY_SCALE <= MAX_QUANTITY:
        return value * QUANTITY_SCALE
    return read_scaled(value, QUANTITY_PLACES, MAX_QUANTITY)


def read_money(value: object, decimals: int, most: int = MAX_BID_TOTAL) -> int:
    return read_scaled(value, decimals, most)


def read_signed_money(value: object, decimals: int) -> int:
    if (type(value) is str and "-" not in value) or (number := exact_decimal(value)) >= 0:
        return read_money(value, decimals)
    return -read_money(number.copy_abs(), decimals)


def read_scaled(value: object, places: int, most: int) -> int:
    """The value times 10**places, which must be a whole number from 0 to `most`. Nothing is rounded."""
    scaled = _plain(str(value), places) if type(value) in (str, Decimal) else None
    if scaled is None:
        scaled = _scale(exact_decimal(value), places)
    if scaled > most:
        raise InvalidInput(f"This is too large. The most allowed is {grouped(most, places)}.")
    return scaled


def exact_decimal(value: object) -> Decimal:
    """A finite number. A float counts as the shortest decimal that gives it."""
    if isinstance(value, str):
        if not _NUMBER.fullmatch(value.strip()):
            raise InvalidInput("This is not a number. Write it like 12500.50, with no other signs.")
        return decimal_of(value.strip())
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise InvalidInput("A number is needed here.")
    number = Decimal(repr(float(value))) if isinstance(value, float) else Decimal(value)
    if not number.is_finite():
        raise InvalidInput("A finite number is needed here, not NaN or infinity.")
    return number


def decimal_of(literal: str) -> Decimal:
    """A well-formed number. An exponent too long for Decimal becomes one that every limit refuses."""
    try:
        return Decimal(literal)
    except InvalidOperation:
        mantissa, _, exponent = literal.lower().partition("e")
        return Decimal(f"{mantissa}e{'-' if exponent.startswith('-') else ''}99999999")


def places_of(number: Decimal) -> int:
    """How many decimal places it takes to write a finite number."""
    return max(0, -_significant(number)[1]) if number else 0


def plain_text(scaled: int, places: int) -> str:
    """A scaled number without trailing zeros."""
    return grouped(scaled, places).replace(",", "")


def grouped(scaled: int, places: int) -> str:
    whole, fraction = divmod(scaled, 10**places)
    return f"{whole:,}.{fraction:0{places}d}".rstrip("0") if fraction else f"{whole:,}"


def _plain(text: str, places: int) -> int | None:
    """The quick way for nearly every number: digits, and perhaps a point and a few more."""
    whole, _, fraction = text.partition(".")
    digits = whole + fraction
    if len(fraction) <= places and len(digits) <= _MAX_DIGITS and digits.isdigit() and digits.isascii():
        scale: int = 10 ** (places - len(fraction))
        return int(digits) * scale
    return None


def _scale(number: Decimal, places: int) -> int:
    if not number:
        return 0
    if number < 0:
        raise InvalidInput("This must not be negative.")
    if number.adjusted() >= _MAX_DIGITS:
        return int("9" * (_MAX_DIGITS + places))
    digits, exponent = _significant(number)
    if exponent + places < 0:
        allowed = (
            f"have at most {places} decimal place{'s' * (places > 1)}" if places else "be a whole number"
        )
        raise InvalidInput(f"This must {allowed}. Round it yourself: it is never rounded for you.")
    return int(digits + "0" * (exponent + places))


def _significant(number: Decimal) -> tuple[str, int]:
    """Digits without trailing zeros, and their power of ten. Decimal's own arithmetic would round."""
    digits = f"{number.copy_abs():e}".partition("e")[0].replace(".", "").rstrip("0")
    return digits, number.adjusted() - len(digits) + 1
