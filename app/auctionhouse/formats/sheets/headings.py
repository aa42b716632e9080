"""Which column of a bid sheet a heading means."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.currencies import is_currency, means
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import FIXED_COLUMNS, column_key, trimmed
from auctionhouse.market.limits import MAX_NAME_LENGTH
from auctionhouse.market.terms import Terms

MONEY_COLUMNS = ("bid", "revenue", "cost")

_SPELLINGS = {spelling: name for name in FIXED_COLUMNS for spelling in (name, f"{name}s")} | {
    "jobname": "job",
    "optionname": "option",
    "bidamount": "bid",
}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_MAX_HEADING = 3 * MAX_NAME_LENGTH
_SCALE = re.compile(r"[0-9%]|thousand|million|^[kKM]$")


@dataclass(frozen=True)
class Column:
    name: str  # a fixed column's, or a resource's
    unit: str = ""
    resource: bool = False

    @property
    def is_name(self) -> bool:
        return not self.resource and self.name not in MONEY_COLUMNS

    @property
    def field(self) -> str:
        return f"demand.{self.name}" if self.resource else self.name


class Headings:
    """The columns that a round's sheets may have."""

    def __init__(self, terms: Terms) -> None:
        self.fixed = {name: Column(name, terms.currency * (name in MONEY_COLUMNS)) for name in FIXED_COLUMNS}
        self.resources = [Column(each.name, each.unit, resource=True) for each in terms.resources]
        every = [*self.fixed.values(), *self.resources]
        self.names = dict.fromkeys(column.name for column in every)
        self._exact = _index(every, str)
        self._by_key = _index(every, column_key)
        self._loose = _index(every, _loose_key)

    def column(self, heading: str) -> Column | None:
        """The column that a heading means. One that gives another unit than the round's is refused."""
        for name, unit in _readings(heading):
            column = self._named(name)
            if column is None:
                continue
            if unit and not column.is_name and not _fits(unit, column):
                expected = f"in {quoted(column.unit)}" if column.unit else "in plain units"
                raise InvalidInput(
                    f"The heading says {quoted(unit)}, but {quoted(column.name)} is counted {expected}."
                    " Convert the values if need be, and correct the heading."
                )
            return column
        return None

    def heading(self, column: Column) -> str:
        """The name with its unit, unless that would be taken for another column."""
        heading = f"{column.name} ({column.unit})"
        try:
            return heading if column.unit and self.column(heading) == column else column.name
        except InvalidInput:
            return column.name

    def _named(self, name: str) -> Column | None:
        loose = _loose_key(name)
        return (
            self._exact.get(trimmed(name))
            or self._by_key.get(column_key(name))
            or self._loose.get(loose)
            or self.fixed.get(_SPELLINGS.get(loose, ""))
            or self._by_key.get(column_key(name).removeprefix("demand."))
        )


def fixed_column(heading: str) -> str | None:
    """The fixed column that a heading seems to mean, when the round is not known."""
    return next(filter(None, (_SPELLINGS.get(_loose_key(name)) for name, _ in _readings(heading))), None)


def is_remark(heading: str) -> bool:
    return trimmed(heading).startswith("#") or (
        len(heading) <= _MAX_HEADING and _loose_key(heading) in _REMARKS
    )


def same_unit(written: str, unit: str) -> bool:
    if column_key(written).rstrip(".").removesuffix("s") == column_key(unit).rstrip(".").removesuffix("s"):
        return bool(unit)
    return means(written, unit)


def _index(columns: list[Column], key: Callable[[str], str]) -> dict[str, Column | None]:
    """A lookup that finds nothing where a key would fit two columns."""
    index: dict[str, Column | None] = {}
    for column in columns:
        index[key(column.name)] = None if key(column.name) in index else column
    return index


def _readings(heading: str) -> list[tuple[str, str]]:
    """The ways to take a heading as a name and a unit, the plainest first."""
    if len(heading) > _MAX_HEADING:
        return []
    readings = [(heading, "")]
    text = " ".join(unicodedata.normalize("NFKC", trimmed(heading)).split()).rstrip(":* ")
    if text.endswith((")", "]")):
        openings = [at for at, char in enumerate(text) if char in "([" and at]
        readings += [(text[:at], text[at + 1 : -1].strip().removeprefix("in ")) for at in openings[::-1][:4]]
    name, _, last = text.replace("_", " ").rpartition(" ")
    if name.lower().endswith(" in"):
        readings.append((name[:-3], last))
    elif name and is_currency(last):
        readings.append((name, last))
    return readings


def _fits(unit: str, column: Column) -> bool:
    return same_unit(unit, column.unit) if column.unit else not _SCALE.search(unit)


def _loose_key(heading: str) -> str:
    return column_key(heading).rstrip(":*").replace("_", "").replace("-", "")
