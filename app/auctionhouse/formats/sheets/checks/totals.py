"""Rows that are a total of others, and would otherwise become a large bid."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, islice, takewhile

from auctionhouse.formats.names import trimmed
from auctionhouse.formats.sheets.structure.layout import Layout
from auctionhouse.formats.workbooks.formulas import rows_read, rows_summed
from auctionhouse.formats.workbooks.grid import Table, cell_name
from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Row, Sheet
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
_HINTS = r"overall|ergebnis|aggregate|cumul|tot\.|ges\.|(?:gesamt|total)(?:kosten|betrag|wert|aufwand)"
_MENTIONS_TOTAL = re.compile(rf"(?:(?<![^\W_])(?:{_WORDS}|{_HINTS})|summe|total)(?![^\W_])")
# A real job is seldom called "Motor total" or "Subtotal motor", but may well be called "Total rewrite".
_READS_AS_TOTAL = re.compile(
    rf"(?<![^\W_])(?:{_WORDS}|ergebnis)[\W\d]*$|^\W*(?:{_PARTIAL}|grand total)(?!\w)"
)
_IDIOM = re.compile(
    r"total (?:cost of ownership|loss|return|reward|quality|productive)"
    r"|sums? (?:insured|assured)|(?:lump|zero)[ -]sum"
)
# These keep a sheet quick to read in which every name says "total".
_MOST_EXAMINED = 200
_LONGEST_GROUP = 500
_MOST_COMPARED = 5


def is_total_name(job: str) -> bool:
    return len(job) <= MAX_NAME_LENGTH and _ONLY_TOTAL.fullmatch(trimmed(job).lower()) is not None


def summing_cells(layout: Layout) -> dict[int, str]:
    """By row, the cell whose formula shows it to be a sum of other jobs."""
    table, job, bid = layout.table, layout.place("job"), layout.place("bid")
    if job is None or not table.formulas:
        return {}
    jobs, decisive, found = set(layout.rows), (bid, layout.place("revenue")), dict[int, str]()
    for row, at in table.formulas:
        if row not in jobs or row in found or at not in layout.columns:
            continue
        areas = rows_summed(table, (row, at))
        read = areas or rows_read(table, (row, at))
        group = {each for rows in read for each in islice(rows, _LONGEST_GROUP) if each in jobs}
        # Any other formula, such as IFERROR(SUM(...)), is judged by its result.
        if not areas and not (len(group) > 1 and _is_stored_sum(table, at, row, group)):
            continue
        # An option that adds up other options of its job excludes them, so nothing counts twice.
        if all(table.text(each, job) == table.text(row, job) for each in group):
            continue
        # A bundle may add up the needs of its parts, and have a worth of its own.
        if at in decisive or (bid is not None and _is_stored_sum(table, bid, row, group)):
            found[row] = cell_name(row, at)
    return found


def _is_stored_sum(table: Table, at: int, row: int, group: set[int]) -> bool:
    cells = [table.rows[each].get(at) for each in (row, *group)]
    total, *terms = (float(cell.text) if cell and cell.kind == "number" else math.nan for cell in cells)
    return abs(total - sum(terms)) <= len(terms) / 2


def total_rows(sheet: Sheet, decimals: int) -> set[int]:
    """The places of rows that have a total's name, or that add up other rows."""
    found = {place for place, row in enumerate(sheet) if is_total_name(row.job)}
    found |= _NamedTotals(sheet, 10**decimals).places()
    places = range(len(sheet))
    return found | _closing_sums(sheet, places) | _closing_sums(sheet, places[::-1])


class _NamedTotals:
    def __init__(self, sheet: Sheet, whole_unit: int) -> None:
        self._sheet, self._whole_unit = sheet, whole_unit
        labels = {place: _label(row) for place, row in enumerate(sheet)}
        self._labels = {place: label for place, label in labels.items() if _MENTIONS_TOTAL.search(label)}
        self._plain = {place for place, label in self._labels.items() if _READS_AS_TOTAL.search(label)}
        self._jobs = [place for place in range(len(sheet)) if place not in self._labels]

    def places(self) -> set[int]:
        examined = [place for place in islice(self._labels, _MOST_EXAMINED) if self._sheet[place].bid > 0]
        found = {place for place in examined if self._sums_a_group(place)}
        # Equalling one neighbour means little, unless the name or the sheet's other totals say the same.
        return found | {
            place
            for place in examined
            for other in (place - 1, place + 1)
            if 0 <= other < len(self._sheet)
            and other not in self._labels
            and (found or place in self._plain or self._is_named_after(place, other))
            and self._has_bid_of(place, self._sheet[other].bid, 1)
            and self._has_demand_of(place, [other])
        }

    def _sums_a_group(self, place: int) -> bool:
        is_plain = place in self._plain
        for group in self._sections(place):
            total = sum(self._sheet[each].bid for each in group)
            if len(group) > 2 and total == self._sheet[place].bid:
                return True
            is_close = len(group) > 1 and self._has_bid_of(place, total, len(group))
            if is_close and (is_plain or self._has_demand_of(place, group)):
                return True
        runs = islice(self._runs_beside(place), _MOST_COMPARED)
        if any(is_plain or self._has_demand_of(place, run) for run in runs):
            return True
        runs = islice(self._runs_anywhere(place), _MOST_COMPARED * is_plain)
        return any(self._has_demand_of(place, run) for run in runs)

    def _sections(self, place: int) -> list[list[int]]:
        """All jobs, those above, those below, and those as far as the next total on either side."""
        sides = (range(place - 1, -1, -1), range(place + 1, len(self._sheet)))
        sections = [
            self._jobs,
            *([each for each in side if each not in self._labels] for side in sides),
            *(list(takewhile(lambda each: each not in self._labels, side)) for side in sides),
        ]
        return sections + [best for each in sections if len(best := self._best_options(each)) < len(each)]

    def _best_options(self, group: list[int]) -> list[int]:
        """A careful total counts each job once."""
        rising = sorted(group, key=lambda each: self._sheet[each].bid)
        return list({self._sheet[each].job: each for each in rising}.values())

    def _runs_beside(self, place: int) -> Iterator[list[int]]:
        for side in (range(place - 1, -1, -1), range(place + 1, len(self._sheet))):
            run = list(takewhile(lambda each: each not in self._plain, side[:_LONGEST_GROUP]))
            for length, total in enumerate(accumulate(self._sheet[each].bid for each in run), 1):
                if length > 1 and self._has_bid_of(place, total, length):
                    yield run[:length]

    def _runs_anywhere(self, place: int) -> Iterator[list[int]]:
        """A block of totals may stand apart from its groups."""
        starts = {0: 0}
        for end, total in enumerate(accumulate(self._sheet[each].bid for each in self._jobs), 1):
            if (start := starts.get(total - self._sheet[place].bid, end)) < end - 1:
                yield self._jobs[start:end]
            starts.setdefault(total, end)

    def _has_bid_of(self, place: int, total: int, count: int) -> bool:
        return _is_close(self._sheet[place].bid, total, count * self._whole_unit)

    def _has_demand_of(self, place: int, group: Sequence[int]) -> bool:
        """A total may leave some columns empty."""
        return all(
            _is_close(
                amount,
                sum(self._sheet[each].demand.get(at, 0) for each in group),
                len(group) * QUANTITY_SCALE,
            )
            for at, amount in self._sheet[place].demand.items()
        )

    def _is_named_after(self, place: int, other: int) -> bool:
        rest = _MENTIONS_TOTAL.sub("", self._labels[place]).strip(" :-")
        return rest in self._sheet[other].job.lower()


def _label(row: Row) -> str:
    """The text in which a total would say so. One with options is a job, unless the option says it."""
    if row.option:
        return row.option.lower() if is_total_name(row.option) else ""
    return _IDIOM.sub("", row.job.lower())


def _is_close(stated: int, total: int, whole_units: int) -> bool:
    """Whether rounding the total, or each of its terms to a whole unit, explains the difference."""
    difference = abs(stated - total)
    return 200 * difference <= stated or (2 * difference <= whole_units and 8 * difference <= stated)


def _closing_sums(sheet: Sheet, places: Sequence[int]) -> set[int]:
    """Sums under any name, if the whole sheet is made of groups that each end in theirs.

    Two jobs and their bundle are common, so some group must have at least three.
    """
    if len(places) > 3 and _is_sum(sheet[places[-1]], [sheet[place] for place in places[:-1]]):
        # Where bids follow a day rate, a first job may well match the rest in both days and money.
        rates = {Fraction(row.bid, sum(row.demand.values()) or 1) for row in sheet}
        return {places[-1]} if places[0] == 0 or len(rates) > 1 else set()
    sizes: dict[int, int] = {}
    group: list[Row] = []
    total = 0
    for place in places:
        if len(group) > 1 and sheet[place].bid == total and _is_sum(sheet[place], group):
            sizes[place], group, total = len(group), [], 0
        else:
            group.append(sheet[place])
            total += sheet[place].bid
    return set(sizes) if not group and len(sizes) > 1 and max(sizes.values()) > 2 else set()


def _is_sum(row: Row, others: Sequence[Row]) -> bool:
    if row.option or row.links or row.bid <= 0 or row.bid != sum(other.bid for other in others):
        return False
    return _demand_of(others) == Counter(row.demand)


def _demand_of(rows: Iterable[Row]) -> Counter[int]:
    demand: Counter[int] = Counter()
    for row in rows:
        demand.update(row.demand)
    return demand
