"""Numbers as people write them: `12.500,50 €`, `12,500.50`, `12 500,50`."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import trimmed

DecimalMark = Literal[".", ","]

MARK_NAMES: dict[DecimalMark, str] = {".": "point", ",": "comma"}

_MAX_LENGTH = 100
_SAME_SIGNS = str.maketrans("\xa0\u202f\u2009\u2007’‘´−–—－．，", "    '''----.,")
_PARTS = re.compile(
    r"(?P<before>\D*?)(?P<body>[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d{1,4})?[.,]?)(?P<after>\D*)"
)
_NO_CENTS = re.compile(r"(?<=\d)([.,])--?(?!\d)")
_SHORTENED = re.compile(r"\d(?:[.,](\d+))?E\+(\d\d)")


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<separator>[{separators}])\d{{3}}(?:(?P=separator)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(
        rf"(?P<whole>\d*|{thousands}{lakhs})(?:[{mark}](?P<fraction>\d*))?(?P<power>[eE][+-]?\d+)?"
    )


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {".": _pattern(".", ",' "), ",": _pattern(",", ".' ")}


class Written(NamedTuple):
    values: dict[DecimalMark, Decimal]  # under each decimal mark that makes sense of the text
    label: str  # the currency or unit beside the digits

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def read_written(text: str, *, signed: bool = False) -> Written:
    """A dash, which is how accounting formats show nothing, has no values."""
    plain = trimmed(text).translate(_SAME_SIGNS)
    if len(plain) > _MAX_LENGTH:
        raise InvalidInput(f"{quoted(text)} is too long to be a number.")
    if "-" in plain and not re.search(r"\d", plain):
        return Written({}, plain.replace("-", "").strip())
    parts = _PARTS.fullmatch(_NO_CENTS.sub(r"\g<1>00", plain))
    values = _values(parts["body"]) if parts else {}
    if parts is None or not values:
        raise InvalidInput(f"{quoted(text)} is not a number. Write it like 12500.50 or 12.500,50.")
    before, after = parts["before"].strip(), parts["after"].strip()
    if parts["before"][-1:].isalpha() and parts["body"][0] in ".,":
        # The point in Fr.50 may end the abbreviation or start a fraction.
        raise InvalidInput(f"{quoted(text)} can be read in two ways. Write the number alone.")
    if "-" in before or after.startswith("-") or after.endswith("-") or ("(" in before and ")" in after):
        if any(values.values()) and not signed:
            raise InvalidInput("This must not be negative.")
        values = {mark: value.copy_negate() if value else value for mark, value in values.items()}
        before, after = before.strip("-( "), after.strip("-) ")
    shortened = _SHORTENED.fullmatch(parts["body"])
    if shortened and int(shortened[2]) > len(shortened[1] or ""):
        raise InvalidInput(
            f"{quoted(text)} is how a spreadsheet shortens a long number, so digits may be lost."
            " Write it out in full, or upload the workbook itself."
        )
    return Written(values, f"{before.strip('+')} {after}".strip())


def unambiguous(number: str, mark: DecimalMark = ".") -> str:
    """A plain number in a form that reads only one way: 1.125 gets a fourth place."""
    whole, _, fraction = number.partition(".")
    if len(fraction) == 3 and len(whole.lstrip("-")) <= 3 and whole.lstrip("-") != "0":
        number += "0"
    return number.replace(".", mark)


def _values(body: str) -> dict[DecimalMark, Decimal]:
    values = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(body):
            whole = re.sub(r"\D", "", match["whole"])
            values[mark] = Decimal(f"{whole or 0}.{match['fraction'] or 0}{match['power'] or ''}")
    return values
