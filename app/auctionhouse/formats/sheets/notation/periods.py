"""Which period a cell names, also after a spreadsheet has turned `Jan 2027` into a date."""

import calendar
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import listed, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.workbooks.grid import Cell
from auctionhouse.formats.workbooks.stored_numbers import as_shown, date_text

_MONTHS = (
    "january januar janner janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz maerz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00)?(?:\.0+)?Z?|12:00(?::00)? AM)$")
_NUMBER = re.compile(r"[0-9]{1,12}(?:\.[0-9]{1,6})?")
_QUARTER = re.compile(r"(?i)Q ?(?P<quarter>[1-4])(?:\W*(?:20)?(?P<year>\d\d))?")
_YEAR_FIRST = re.compile(r"(?i)(?:20)?(?P<year>\d\d)\W*Q ?(?P<quarter>[1-4])")
_MAX_DATE_LENGTH = 40


class _Date(NamedTuple):
    year: int | None
    month: int
    day: int | None

    def names(self, period: "_Date") -> bool:
        """A month is named by its first or last day. Any other day says more than a period can."""
        if self.month != period.month or (self.year and period.year and self.year != period.year):
            return False
        if period.day:
            return self.day == period.day
        return self.day in (None, 1, self.year and calendar.monthrange(self.year, self.month)[1])


class Periods:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._dates = {name: _dates(name) for name in names}
        self._found: dict[Cell, str | None] = {}

    @property
    def length(self) -> str:
        """What one period is called, as far as the names tell."""
        for length, pattern in (("quarter", r"Q[1-4]|[1-4]Q"), ("week", r"(?:KW|CW|W|Week) ?\d\d?")):
            if all(re.search(rf"(?i)(?<![a-z]){pattern}", name) for name in self._names):
                return length
        is_monthly = all(any(date.day is None for date in dates) for dates in self._dates.values())
        return "month" if is_monthly else "period"

    def find(self, cell: Cell) -> str | None:
        if cell not in self._found:
            self._found[cell] = self._find(cell)
        return self._found[cell]

    def named(self, cell: Cell) -> str:
        """The period's name, or else the cell's own text. A date that names no period is refused."""
        name = self.find(cell)
        if name is None and cell.kind == "date":
            raise InvalidInput(
                f"The cell holds a date ({shown(cell.text)}) that names none of the round's periods."
                f" Choose from: {listed(self._names)}."
            )
        return name or as_shown(cell)

    def _find(self, cell: Cell) -> str | None:
        text = trimmed(as_shown(cell))
        if text in self._names:
            return text
        # Pasting values alone leaves a date as its count of days.
        is_day_count = cell.kind == "number" and len(text) == 5 and text.isdigit()
        key, dates = _key(text), _dates(date_text(int(text)) if is_day_count else text)
        found = [name for name in self._names if _key(name) == key]
        if not found and (quarter := _quarter(text)):
            found = [
                name for name in self._names if (own := _quarter(name)) and quarter in (own, (own[0], ""))
            ]
        found = found or [
            name
            for name, own in self._dates.items()
            if any(date.names(each) for date in dates for each in own)
        ]
        return found[0] if len(found) == 1 else None


def _key(name: str) -> object:
    """Case and punctuation aside. A spreadsheet also turns 01 into 1, and 2027.10 into 2027.1."""
    return Decimal(name) if _NUMBER.fullmatch(name) else re.findall(r"[^\W\d_]+|\d+", name.casefold()) or name


def _quarter(text: str) -> tuple[str, str] | None:
    """The quarter's number, and the last two digits of its year if it has one."""
    found = _QUARTER.fullmatch(text[:_MAX_DATE_LENGTH]) or _YEAR_FIRST.fullmatch(text[:_MAX_DATE_LENGTH])
    return (found["quarter"], found["year"] or "") if found else None


def _dates(text: str) -> set[_Date]:
    """Every way to take the text as a month or a day."""
    if len(text) > _MAX_DATE_LENGTH:
        return set()
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", _MIDNIGHT.sub("", text))).lower()
    words, numbers = re.findall(r"[^\W\d_]+", plain), re.findall("[0-9]+", plain)
    if words:
        if len(words) > 1 or words[0] not in _MONTH_OF:
            return set()
        numbers.insert(0, str(_MONTH_OF[words[0]]))
        orders = ["m", "my", "md", "mdy", "myd"]
    else:
        orders = ["ym", "ymd"] if numbers and len(numbers[0]) == 4 else ["my", "md", "dm", "dmy", "mdy"]
    dates = (_date(dict(zip(order, numbers, strict=True))) for order in orders if len(order) == len(numbers))
    return {date for date in dates if date}


def _date(parts: dict[str, str]) -> _Date | None:
    year, month, day = parts.get("y"), int(parts["m"]), int(parts.get("d", 1))
    if not (1 <= month <= 12 and 1 <= day <= 31) or (year and len(year) not in (2, 4)):
        return None
    return _Date(int(year) + 2000 * (len(year) == 2) if year else None, month, day if "d" in parts else None)
