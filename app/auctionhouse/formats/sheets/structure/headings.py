"""Which column of a bid sheet a heading means."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import FIXED_COLUMNS, column_key, trimmed
from auctionhouse.formats.rounds.row_plans import PLAN_FIELDS
from auctionhouse.formats.sheets.notation.periods import Periods
from auctionhouse.formats.sheets.notation.scales import split_scale, stated_scale
from auctionhouse.formats.sheets.notation.units import IN_ALL, RATE, rate_of, same_unit
from auctionhouse.market.limits import MAX_NAME_LENGTH
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms

MONEY_COLUMNS = ("bid", "revenue", "cost", "delay_cost")
PERIOD_COLUMNS = ("earliest", "due")
LINK_COLUMNS = ("requires", "after")
# A resource may have one of these names, and then the heading means the resource.
FURTHER_COLUMNS = (*PLAN_FIELDS, "reference")

_SPELLINGS = {spelling: name for name in FIXED_COLUMNS for spelling in (name, f"{name}s")} | {
    "jobname": "job",
    "optionname": "option",
    "bidamount": "bid",
}
_FURTHER_SPELLINGS = {name.replace("_", ""): name for name in FURTHER_COLUMNS} | {
    "earlieststart": "earliest",
    "dueby": "due",
    "duedate": "due",
    "delaycosts": "delay_cost",
    "costofdelay": "delay_cost",
}
_IDENTIFIER = re.compile(
    r"(?:project|projekt|projet|job|ticket|order|auftrags?|wbs|psp|ref|reference)"
    r"(?:id|no|nr|number|nummer|code|key|ref|reference|element|#)|id|ref|referenz|référence|wbs"
)
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_MAX_HEADING = 3 * MAX_NAME_LENGTH
_SCALE = re.compile(r"[0-9%]|thousand|million|^[kKM]$")
_QUALIFIER = re.compile(r"(?i)(?<!\w)(?:ca|approx|est|max|net|netto|gross|brutto|ht|cr|dr)(?:\.|\b)")
_NO_PERIODS = "This round has no periods, so it cannot use this column."


class Column(NamedTuple):
    name: str  # a field's, or a resource's
    unit: str = ""
    resource: bool = False
    period: str = ""  # "quarter" or the like, where the column counts periods or counts in each
    shadowed: bool = False  # a resource has this field's name

    @property
    def is_money(self) -> bool:
        return not self.resource and self.name in MONEY_COLUMNS

    @property
    def is_name(self) -> bool:
        return not (self.resource or self.is_money or self.name == "duration")

    @property
    def field(self) -> str:
        return f"demand.{self.name}" if self.resource else self.name

    @property
    def title(self) -> str:
        return f"job.{self.name}" if self.shadowed else self.name

    @property
    def counted_in(self) -> str:
        return f"{self.unit} per period".strip() if self.period and self.field != "duration" else self.unit

    def allows(self, label: str) -> bool:
        """Whether numbers that carry this unit or currency can be taken as they are."""
        if self.is_name or same_unit(label, self.unit):
            return True
        if self.field == "duration":
            return not label or same_unit(label, self.period)
        # A figure for the year or for the whole job may be what is asked for, so it only gets a warning.
        if (
            rate_of(label) in ("year", self.period, "period" if self.period else "year")
            or self.period == "period"
        ):
            label = RATE.sub("", label)
        label = _QUALIFIER.sub("", IN_ALL.sub("", label)).strip(" ,")
        if self.unit:
            return not label or same_unit(label, self.unit)
        return not (_SCALE.search(label) or stated_scale(label))

    def allows_format(self, label: str, divisor: int) -> bool:
        """A format that divides by a thousand and says so only shortens what is shown."""
        factor, rest = split_scale(label) if divisor > 1 else (1, label)
        return self.allows(rest if factor == divisor else label)


class Headings:
    """The columns that a round's sheets may have."""

    def __init__(self, terms: Terms) -> None:
        self.currency = terms.currency
        self.periods = Periods(terms.periods)
        period = self.periods.length if terms.periods else ""
        units = dict.fromkeys(MONEY_COLUMNS, terms.currency) | {"duration": "periods"}
        self.fixed = {name: Column(name, units.get(name, "")) for name in FIXED_COLUMNS}
        self.resources = [
            Column(each.name, each.unit, True, period * each.per_period) for each in terms.resources
        ]
        taken = {_loose_key(each.name) for each in terms.resources}
        self.further = {
            name: Column(
                name,
                units.get(name, ""),
                period=period if name in units else "",
                shadowed=_loose_key(name) in taken,
            )
            for name in FURTHER_COLUMNS
        }
        self.unusable = (
            {} if terms.periods else {name: _NO_PERIODS for name in PLAN_FIELDS if name != "requires"}
        )
        if refusal := mechanism_of(terms).refusals.get("links"):
            self.unusable |= dict.fromkeys(LINK_COLUMNS, refusal)
        every = [*self.fixed.values(), *self.resources]
        further = [column for name, column in self.further.items() if name not in self.unusable]
        self.usable = {column.field: column for column in (*every, *further)}
        self._exact = _index(every, str)
        self._by_key = _index(every, column_key)
        self._loose = _index(every, _loose_key)

    def split(self, heading: str) -> tuple[Column | None, str]:
        """The column that a heading names, and the unit that it gives."""
        if column := self._exact.get(heading):
            return column, ""
        found = ((self._named(name), unit) for name, unit in readings(heading))
        return next((each for each in found if each[0]), (None, ""))

    def heading(self, column: Column) -> str:
        """The name with its unit, unless that would be taken for another column."""
        heading = f"{column.title} ({column.counted_in})"
        named, unit = self.split(heading)
        return heading if column.counted_in and named == column and column.allows(unit) else column.title

    def _named(self, name: str) -> Column | None:
        loose = _loose_key(name)
        return (
            self._exact.get(trimmed(name))
            or self._by_key.get(column_key(name))
            or self._loose.get(loose)
            or self.fixed.get(_SPELLINGS.get(loose, ""))
            or self._by_key.get(column_key(name).removeprefix("demand."))
            or self._further(loose)
        )

    def _further(self, key: str) -> Column | None:
        column = self.further.get(_FURTHER_SPELLINGS.get(key.removeprefix("job."), ""))
        return column if column and (key.startswith("job.") or not column.shadowed) else None


def other_unit(source: str, unit: str, column: Column) -> str:
    own = f"{column.period}s" if column.field == "duration" and column.period else column.counted_in
    expected = f"in {quoted(own)}" if column.unit else "in plain units"
    return (
        f"The {source} says {quoted(unit)}, but {quoted(column.name)} is counted {expected}."
        f" Convert the values if need be, and correct the {source}."
    )


def fixed_column(heading: str) -> str | None:
    """The fixed column that a heading seems to mean, when the round is not known."""
    return next(filter(None, (_SPELLINGS.get(_loose_key(name)) for name, _ in readings(heading))), None)


def count_fixed_columns(headings: Iterable[str]) -> int:
    return len({fixed_column(heading) for heading in headings if heading} - {None})


def is_identifier(heading: str) -> bool:
    """Whether a heading such as "Project ID" is another word for the reference."""
    return len(heading) <= _MAX_HEADING and bool(_IDENTIFIER.fullmatch(_loose_key(heading).replace(".", "")))


def is_remark(heading: str) -> bool:
    return trimmed(heading).startswith("#") or (
        len(heading) <= _MAX_HEADING and _loose_key(heading) in _REMARKS
    )


def _index(columns: list[Column], key: Callable[[str], str]) -> dict[str, Column | None]:
    """A lookup that finds nothing where a key would fit two columns."""
    index: dict[str, Column | None] = {}
    for column in columns:
        index[key(column.name)] = None if key(column.name) in index else column
    return index


def readings(heading: str) -> list[tuple[str, str]]:
    """The ways to take a heading as a name and a unit, the plainest first."""
    if len(heading) > _MAX_HEADING:
        return []
    found = [(heading, "")]
    text = " ".join(unicodedata.normalize("NFKC", trimmed(heading)).split()).rstrip(":* ")
    found += _with_unit(text)[1:]
    for words in (RATE.search(text), IN_ALL.search(text)):
        if words and words.start() > 0 and words.end() == len(text):
            found.append((text[: words.start()].rstrip(" ,-"), words[0]))
        elif words and words.start() == 0 and words.end() < len(text):
            found += [
                (name, f"{words[0]} {unit}".strip()) for name, unit in _with_unit(text[words.end() :].strip())
            ]
    name, _, last = text.replace("_", " ").rpartition(" ")
    if name.lower().endswith(" in"):
        found.append((name[:-3], last))
    elif name and (is_currency(last) or stated_scale(last)):
        found.append((name, last))
    return found


def _with_unit(text: str) -> list[tuple[str, str]]:
    """The text by itself, and split at each bracket that could open a unit."""
    openings = (
        [at for at, char in enumerate(text) if char in "([" and at] if text.endswith((")", "]")) else []
    )
    return [
        (text, ""),
        *((text[:at], text[at + 1 : -1].strip().removeprefix("in ")) for at in openings[::-1][:4]),
    ]


def _loose_key(heading: str) -> str:
    return column_key(heading).rstrip(":*").replace("_", "").replace("-", "")
