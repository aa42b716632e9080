"""Dates of another year, which would pass for a period whose name has none, such as `Mar`."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime

from auctionhouse.formats.faults import quoted
from auctionhouse.formats.sheets.answers import SheetWarning
from auctionhouse.formats.sheets.notation.periods import Periods
from auctionhouse.formats.workbooks.grid import Cell, Place, cell_name
from auctionhouse.market.terms import Terms

# The first period starts about this many months after the deadline.
_MONTHS_AHEAD = range(-5, 13)


def check_years(
    cells: Mapping[Place, Cell], periods: Periods, terms: Terms
) -> tuple[dict[Place, str], list[SheetWarning]]:
    """Why each date that is surely too late is refused, and a warning on those that may be of another year.

    The round's year is told by its name, its deadline and the sheet's other dates.
    """
    first_years = {place: year for place, cell in cells.items() if (year := periods.first_year(cell))}
    if not first_years:
        return {}, []
    named = {
        int(year) - turn for year in re.findall(r"(?<!\d)20\d\d(?!\d)", terms.name) for turn in periods.turns
    }
    deadline = terms.closes_at or datetime.now(UTC)
    months = (divmod(12 * deadline.year + deadline.month - 1 + ahead, 12) for ahead in _MONTHS_AHEAD)
    upcoming = {year for year, month in months if month + 1 == periods.first_month}
    likely = named & upcoming or named | upcoming
    confirmed = likely & set(first_years.values())
    year = min(confirmed or named or likely)
    is_sure = bool(confirmed or named & upcoming)

    refusals = {}
    doubted = []
    for place, first_year in first_years.items():
        if first_year > year and is_sure:
            refusals[place] = (
                f"{quoted(cells[place].text)} is not in this round, whose periods begin in {year}."
                " Choose one of its periods, or leave the cell empty."
            )
        elif first_year != year:
            doubted.append(place)
    if not doubted:
        return refusals, []
    cell = cells[doubted[0]]
    more = f", and {len(doubted) - 1:,} more dates likewise" if len(doubted) > 1 else ""
    message = (
        f"The periods seem to begin in {year}, but {quoted(cell.text)} in cell {cell_name(*doubted[0])}"
        f" was read as its period {quoted(periods.find(cell))}{more}. Check the year."
    )
    rows = tuple(dict.fromkeys(row for row, _ in doubted))
    return refusals, [SheetWarning(message, rows, "A date may be of another year.", of_file=True)]
