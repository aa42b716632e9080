"""Other ways in which a file may have been read when a receipt was given for it.

These are for matching a commitment, and never for taking a bid.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.grid_sheet import Attempt
from auctionhouse.formats.sheets.notation.written_numbers import MARK_NAMES, DecimalMark
from auctionhouse.formats.sheets.uploads import read_grid, read_upload
from auctionhouse.formats.workbooks.grid import PLAIN, Grid, Table
from auctionhouse.market.bids import Effort, Sheet
from auctionhouse.market.terms import Terms

_EFFORTS: dict[Effort, str] = {"per_period": "", "total": "with its efforts as totals"}
_MARKS: dict[DecimalMark | None, str] = {None: ""} | {
    mark: f"with a decimal {name}" for mark, name in MARK_NAMES.items()
}
_AT_FACE_VALUE = "with its cells at face value, as an earlier release read them"


def other_readings(data: bytes, terms: Terms) -> Iterator[tuple[Sheet, str]]:
    """Each with words for how the file was read."""
    for effort, mark in product(_EFFORTS, _MARKS):
        if how := " and ".join(filter(None, (_EFFORTS[effort], _MARKS[mark]))):
            with suppress(InvalidInput):
                yield read_upload(data, terms, decimal_mark=mark, effort=effort).sheet, how
    try:
        grid = read_grid(data)
    except InvalidInput:
        return
    # The first release heeded no formats, merged cells or formulas.
    bare = replace(grid, tables=tuple(map(_bare, grid.tables)))
    for each, mark in product((grid, bare), _MARKS):
        with suppress(InvalidInput):
            yield _at_face_value(each, terms, mark), _AT_FACE_VALUE


def _at_face_value(grid: Grid, terms: Terms, mark: DecimalMark | None) -> Sheet:
    """Every row with a bid is a job and every known heading holds, whatever titles, units and years say."""
    first = Attempt(grid, terms, Answers(decimal_mark=mark))
    named = {at: first.headings.split(heading)[0] for at, heading in first.layout.refused.items()}
    columns = {at: column.field for at, column in named.items() if column}
    second = Attempt(
        grid, terms, Answers(columns=columns, rows=dict.fromkeys(first.totals, True), decimal_mark=mark)
    )
    if faults := [
        fault for fault in second.faults if fault not in (*second.file_faults, *second.passable_faults)
    ]:
        raise InvalidInput(faults)
    return second.reading.sheet


def _bare(table: Table) -> Table:
    rows = {
        row: {at: cell._replace(style=PLAIN) for at, cell in cells.items()}
        for row, cells in table.rows.items()
    }
    return replace(table, rows=dict(rows), formulas={}, merged_across={})
