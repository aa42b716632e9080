"""Rows that are a total of others, and would otherwise count twice."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import accumulate, chain, islice, takewhile
from typing import NamedTuple

from auctionhouse.formats.names import trimmed
from auctionhouse.formats.workbooks.formulas import rows_read, rows_summed
from auctionhouse.formats.workbooks.grid import Table
from auctionhouse.market.limits import MAX_NAME_LENGTH

_PARTIAL = (
    r"sub[ -]?tota+ls?|subtotale|sous[ -]?total"
    r"|(?:gesamt|zwischen|teil|end)?summe|(?:gesamt|teil)ergebnis|σ|∑"
)
_WORDS = (
    rf"{_PARTIAL}|(?:grand[ -]?)?totals?|sums?|(?:ins)?gesamt"
    r"|somme|totale|totaux|totaal|totalt|suma|summa|razem|итого|合計|合计|小計|小计"
)
_ONLY_TOTAL = re.compile(rf"\W*(?:{_WORDS})(?: (?:général|general|bids?|jobs|of all jobs))?\W*")
_HINTS = (
    r"overall|ergebnis|aggregate|cumul|tot\.|ges\.|(?:gesamt|total)(?:kosten|betrag|wert|aufwand)"
    r"|alle? (?:teams|resources|departments|ressourcen)"
)
_MENTIONS_TOTAL = re.compile(rf"(?:(?<![^\W_])(?:{_WORDS}|{_HINTS})|summe|total)(?![^\W_])")
# A real job is seldom called "Motor total" or "Subtotal motor", but may well be called "Total rewrite".
_READS_AS_TOTAL = re.compile(
    rf"(?<![^\W_])(?:{_WORDS}|ergebnis)[\W\d]*$|^\W*(?:{_PARTIAL}|grand total)(?!\w)"
)
_IDIOM = re.compile(
    r"total (?:cost of ownership|loss|return|reward|quality|productive)"
    r"|sums? (?:insured|assured)|(?:lump|zero)[ -]sum"
)
# What else stands under a table, with figures in its columns.
_OTHER_SUMMARY = re.compile(
    r"(?i)\W*(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|count|durchschnitt|mittelwert|anzahl|moyenne"
    r"|(?:(?:remaining|available|our) )?(?:budget|capacity)(?: left| available| remaining| 20\d\d)?"
    r"|available|remaining|difference|verfügbar|differenz)\W*"
)
_SUMMARY_FUNCTION = re.compile(r"(?i)\b(?:AVERAGE|MEDIAN|MIN|MAX|COUNTA?)\(")
_LEVELS = 3  # of sums over sums
# These keep a sheet quick to read in which every row looks like a total.
_MOST_NAMED = 100
_LONGEST_GROUP = 200
_MOST_FIGURES = 200_000


class Total(Enum):
    PLAIN = auto()  # it can be nothing else
    LIKELY = auto()
    POSSIBLE = auto()


class Line(NamedTuple):
    """What the search needs of one row."""

    name: str  # as written, with its indent
    amount: int  # its bid, or a team's whole capacity
    is_special: bool = False  # it has an option or links, as no total does


def is_total_name(name: str) -> bool:
    return len(name) <= MAX_NAME_LENGTH and _ONLY_TOTAL.fullmatch(trimmed(name).lower()) is not None


def mentions_total(name: str) -> bool:
    return _MENTIONS_TOTAL.search(_IDIOM.sub("", name[:MAX_NAME_LENGTH].lower())) is not None


def totals_by_formula(table: Table, at: int, lines: Mapping[int, Line]) -> dict[int, Total]:
    """By row, those whose formula in this column adds up rows of another name."""
    found = {}
    for row, line in lines.items():
        if (row, at) not in table.formulas:
            continue
        summed = rows_summed(table, (row, at))
        areas = summed or rows_read(table, (row, at))
        numbers = set(islice(chain.from_iterable(areas), _LONGEST_GROUP))
        group = [lines[each] for each in numbers if each in lines]
        # An option that adds up other options of its job excludes them, so nothing counts twice.
        if all(each.name == line.name for each in group):
            continue
        formula = table.formulas[row, at].text
        adds_up = line.amount == sum(each.amount for each in group)
        # A bundle of jobs may well be worth =B2+B3.
        if summed and re.search("(?i)SUM|TOTAL|AGGREGATE", formula):
            found[row] = Total.PLAIN if is_total_name(line.name) or not line.name else Total.LIKELY
        elif summed or (len(group) > 1 and (adds_up or _SUMMARY_FUNCTION.search(formula))):
            found[row] = Total.POSSIBLE
    return found


def totals_by_value(
    lines: Mapping[int, Line], figures: Callable[[int], Mapping[int, int]]
) -> dict[int, Total]:
    """By row, those whose name or numbers are a total's. `figures` gives a row's demand, or its periods."""
    search = _Search(lines, figures)
    found = search.named()
    for _ in range(_LEVELS):
        more = search.unnamed([row for row in lines if row not in found])
        if not more:
            break
        found |= more
    return found


def other_summaries(lines: Mapping[int, Line]) -> dict[int, Total]:
    """By row, jobs with a name like "Average" or "Budget". Not for capacities, where a budget may be one."""
    return {
        row: Total.POSSIBLE
        for row, line in lines.items()
        if not line.is_special and _OTHER_SUMMARY.fullmatch(line.name[:MAX_NAME_LENGTH])
    }


class _Search:
    def __init__(self, lines: Mapping[int, Line], figures: Callable[[int], Mapping[int, int]]) -> None:
        self._lines = lines
        self._figures = figures
        self._figures_left = _MOST_FIGURES

    def named(self) -> dict[int, Total]:
        lines = self._lines
        named = dict.fromkeys(
            row for row, line in lines.items() if mentions_total(line.name) and not line.is_special
        )
        found = {row: Total.LIKELY for row, line in lines.items() if is_total_name(line.name)}
        order = list(lines)
        for row in islice(named, _MOST_NAMED):
            index = order.index(row)
            sides = [order[:index][::-1], order[index + 1 :]]
            sections = [list(takewhile(lambda each: each not in named, side)) for side in sides]
            sides = [[each for each in side if each not in named] for side in (*sides, order)]
            if verdict := self._judge_named(row, sides, sections):
                found[row] = verdict
        return found

    def _judge_named(self, row: int, sides: list[list[int]], sections: list[list[int]]) -> Total | None:
        """`sections` reach as far as the next total, and `sides` are the rows above, below and in all."""
        line = self._lines[row]
        groups = [group for side in sides if (group := self._run_worth(row, side))]
        if is_total_name(line.name):
            return Total.PLAIN if groups else Total.LIKELY
        reads_as_total = bool(_READS_AS_TOTAL.search(trimmed(line.name[:MAX_NAME_LENGTH]).lower()))
        verdict = None
        for group in groups:
            is_whole = group in sections or group in sides
            has_figures = self._has_figures_of(row, group, _is_close)
            if len(group) > 1 and reads_as_total + is_whole + has_figures > 1:
                return Total.LIKELY
            if has_figures or (is_whole and len(group) > 2):
                verdict = Total.POSSIBLE
        is_large_enough = any(self._lines[side[0]].amount <= line.amount for side in sides[:2] if side)
        return Total.POSSIBLE if reads_as_total and is_large_enough else verdict

    def _run_worth(self, row: int, side: Sequence[int]) -> Sequence[int]:
        """The first rows of `side` that come nearest to this row's amount, if rounding explains the rest."""
        amount = self._lines[row].amount
        totals = accumulate(self._lines[each].amount for each in side)
        gap, length = min(
            ((abs(total - amount), count) for count, total in enumerate(totals, 1)), default=(0, 0)
        )
        return side[:length] if amount > 0 and _is_close(amount, amount + gap) else ()

    def unnamed(self, rows: list[int]) -> dict[int, Total]:
        """Rows that are the exact sum of two or more rows next to them, whatever they are called."""
        sums = list(accumulate((self._lines[row].amount for row in rows), initial=0))
        index_of = {total: index for index, total in enumerate(sums)}
        found = {}
        for index, row in enumerate(rows):
            line = self._lines[row]
            if line.amount <= 0 or line.is_special:
                continue
            above = range(index_of.get(sums[index] - line.amount, index), index)
            below = range(index + 1, index_of.get(sums[index + 1] + line.amount, index))
            for group in (above, below):
                is_all = len(group) == len(rows) - 1
                if len(group) < 2 or (len(group) > _LONGEST_GROUP and not is_all):
                    continue
                if self._is_sum(row, rows[group.start : group.stop], is_all=is_all):
                    found[row] = Total.POSSIBLE if line.name else Total.PLAIN
        return found

    def _is_sum(self, row: int, group: list[int], *, is_all: bool) -> bool:
        if group[0] > row and _indent(self._lines[row]) < min(_indent(self._lines[each]) for each in group):
            return True
        if not self._has_figures_of(row, group, int.__eq__):
            return False
        # Where bids follow a day rate, any 30 days match the 10 and the 20 beside them.
        rates = {Fraction(self._lines[each].amount, sum(self._figures(each).values()) or 1) for each in group}
        return len(rates) > 1 or not self._lines[row].name or (is_all and len(group) > 2 and row > group[0])

    def _has_figures_of(self, row: int, group: Sequence[int], agree: Callable[[int, int], bool]) -> bool:
        """A total may leave some columns empty."""
        sums: Counter[int] = Counter()
        for each in group:
            if self._figures_left < 0:
                return False
            figures = self._figures(each)
            self._figures_left -= len(figures) + 1
            sums.update(figures)
        return all(agree(amount, sums[at]) for at, amount in self._figures(row).items())


def _is_close(stated: int, total: int) -> bool:
    """Within what rounding does."""
    return 50 * abs(stated - total) <= stated


def _indent(line: Line) -> int:
    return len(line.name) - len(line.name.lstrip(" \t\xa0-–•·"))
