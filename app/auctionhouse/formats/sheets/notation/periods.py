"""The names of periods: what kind each is, and which one a cell means, also once it has become a date."""

import calendar
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import accumulate, pairwise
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
# A column such as Q1-Q4 or Q1+Q2 adds others up.
_RUN = re.compile(
    r"(?<![a-z])(q|h|kw|cw|w|wk|week) ?\d\d? ?(?:[-–+&/]|to|bis) ?\1 ?\d|\bq[1-4] ?[-–+] ?[1-4]\b"
)
_KINDS = {
    "quarter": r"(?<![a-z])(?:q|qtr|quart\w\w|trimestre)\.? ?[1-4]|[1-4](?:q|(?:\.|st|nd|rd|th)? ?quart)",
    "week": r"(?<![a-z])(?:kw|cw|w|wk|week|woche) ?\d",
    "half-year": r"(?<![a-z])(?:h|hy|hj) ?[12]",
    "year": r"^(?:fy|gj)? ?20\d\d$",
    "running number": r"(?<![a-z])(?:[tpm]|month|period|sprint) ?\d|^\d{1,3}$",
}
# The kinds that are periods even where only one column has them.
CALENDAR = frozenset({*_KINDS, "month", "day"})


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
        self.names = names
        self._dates = {name: _dates(name) for name in names}
        self._found: dict[Cell, str | None] = {}
        months = [min((date.month for date in self._dates[name]), default=0) for name in names]
        self.first_month = months[0] if months else 0
        # For each period, how often the calendar year has turned since the first.
        self.turns = list(accumulate((later < earlier for earlier, later in pairwise(months)), initial=0))

    @property
    def length(self) -> str:
        """What one period is called, as far as the names tell."""
        kinds = [kinds_of(name) for name in self.names]
        shared = (
            length for length in ("quarter", "week", "month", "year") if all(length in each for each in kinds)
        )
        return next(shared, "period")

    def is_named_by(self, text: str) -> bool:
        return self.find(Cell(text)) is not None

    def first_year(self, cell: Cell) -> int | None:
        """The year in which the periods begin by the cell's date, if it has a year and they have none."""
        name = self.find(cell)
        if name is None or trimmed(cell.text) == name or any(date.year for date in self._dates[name]):
            return None
        years = {date.year for date in _dates_in(cell) if any(map(date.names, self._dates[name]))}
        year = years.pop() if len(years) == 1 else None
        return year - self.turns[self.names.index(name)] if year else None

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
                f" Choose from: {listed(self.names)}."
            )
        return name or as_shown(cell)

    def _find(self, cell: Cell) -> str | None:
        text = trimmed(as_shown(cell))
        if text in self.names:
            return text
        key, dates = _key(text), _dates_in(cell)
        found = [name for name in self.names if _key(name) == key]
        if not found and (quarter := _quarter(text)):
            found = [
                name for name in self.names if (own := _quarter(name)) and quarter in (own, (own[0], ""))
            ]
        found = found or [
            name
            for name, own in self._dates.items()
            if any(date.names(each) for date in dates for each in own)
        ]
        return found[0] if len(found) == 1 else None


def kinds_of(name: str) -> set[str]:
    """The series that a name could be part of: "month" and "day" for `Jan 27`, "phase" for `Phase 2`."""
    if len(name) > _MAX_DATE_LENGTH:
        return set()
    words, numbers = _words_and_numbers(name)
    if _RUN.search(name.lower()):
        return {"run of periods"}
    if kinds := {kind for kind, pattern in _KINDS.items() if re.search(pattern, trimmed(name).lower())}:
        return kinds
    if dates := _dates(name):
        return {"day" if date.day else "month" for date in dates}
    if months := sum(word in _MONTH_OF for word in words):
        return {"month" if months == 1 else "run of months"}
    return {" ".join(words)} if words and numbers else set()


def are_evenly_spaced(names: Sequence[str]) -> bool:
    """False if these are months or quarters, and one is missing or out of order."""
    starts = []
    for name in names:
        months = [date for date in _dates(name) if date.day is None]
        if quarter := _quarter(name):
            starts.append((2000 + int(quarter[1]) if quarter[1] else None, 3 * int(quarter[0])))
        elif len(months) == 1 and all("month" in kinds_of(each) for each in names):
            starts.append((months[0].year, months[0].month))
        else:
            return True
    steps = {
        12 * (next_year - year) + next_month - month if year and next_year else (next_month - month) % 12
        for (year, month), (next_year, next_month) in pairwise(starts)
    }
    return len(steps) < 2 and all(step > 0 for step in steps)


def are_worded_alike(names: Sequence[str]) -> bool:
    """False for `Q4 actual` beside `Q1`. Words as short as the "st" of `1st` do not count."""
    wordings = set()
    for name in names:
        words, _ = _words_and_numbers(name)
        wordings.add(frozenset(word for word in words if len(word) > 2 and word not in _MONTH_OF))
    return len(wordings) < 2


def point_in_time(name: str) -> object:
    """What is equal for `Q1 plan` and `Q1 actual`."""
    words, numbers = _words_and_numbers(name[:_MAX_DATE_LENGTH])
    return frozenset(kinds_of(name)), *(_MONTH_OF[word] for word in words if word in _MONTH_OF), *numbers


def names_of_dates(dates: Sequence[str]) -> list[str]:
    """For a row of date cells: months if each is the first or last day of another month, else days."""
    try:
        days = [datetime.fromisoformat(text) for text in dates]
    except ValueError:
        return list(dates)
    months = [f"{day:%b %Y}" for day in days]
    are_bounds = all(day.day in (1, calendar.monthrange(day.year, day.month)[1]) for day in days)
    return months if are_bounds and len(set(months)) == len(days) else [f"{day:%Y-%m-%d}" for day in days]


def _words_and_numbers(text: str) -> tuple[list[str], list[str]]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", _MIDNIGHT.sub("", text))).lower()
    return re.findall(r"[^\W\d_]+", plain), re.findall("[0-9]+", plain)


def _dates_in(cell: Cell) -> set[_Date]:
    text = trimmed(as_shown(cell))
    # Pasting values alone leaves a date as its count of days.
    is_day_count = cell.kind == "number" and len(text) == 5 and text.isdigit()
    return _dates(date_text(int(text)) if is_day_count else text)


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
    words, numbers = _words_and_numbers(text)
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
