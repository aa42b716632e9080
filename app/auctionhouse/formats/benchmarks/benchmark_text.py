"""What the readers of benchmark files share."""

from collections.abc import Iterable
from decimal import Decimal

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.numbers import exact_decimal, places_of, read_scaled
from auctionhouse.market.limits import MAX_DECIMALS, MAX_NAME_LENGTH

_MAX_COUNT = 10**9


def number_at(line: int, word: str, meaning: str) -> Decimal:
    try:
        return exact_decimal(word)
    except InvalidInput:
        raise InvalidInput(Fault(f"{quoted(word)} is not a number.", row=line, field=meaning)) from None


def count_at(line: int, word: str, meaning: str) -> int:
    try:
        return read_scaled(word, 0, _MAX_COUNT)
    except InvalidInput:
        message = f"{quoted(word)} is not a whole number from 0 to {_MAX_COUNT:,}."
        raise InvalidInput(Fault(message, row=line, field=meaning)) from None


def fewest_decimals(prices: Iterable[Decimal]) -> int:
    """The fewest places that hold every price. One that needs more than a round allows is refused later."""
    return min(MAX_DECIMALS, max(map(places_of, prices), default=0))


def round_name(file_name: str, suffix: str = "") -> str:
    """A file may be called anything, and that is no reason to refuse it."""
    name = file_name[: MAX_NAME_LENGTH // 2] + suffix[: MAX_NAME_LENGTH // 4]
    return "".join(char if char.isprintable() else "?" for char in name)
