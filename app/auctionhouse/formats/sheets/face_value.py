"""A file's cells at face value, as the first release read them. Its receipts commit to this reading.

Titles, formats and formulas are not heeded, so this is for matching a commitment and never for taking a bid.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.names import FIXED_COLUMNS
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.sheets.cell_values import NumberReader, name_in, typed_numbers
from auctionhouse.formats.sheets.notation.written_numbers import MARK_NAMES
from auctionhouse.formats.sheets.structure.headings import Headings, is_remark
from auctionhouse.formats.sheets.structure.layout import Layout, choose_table, numbers_rows
from auctionhouse.formats.sheets.uploads import read_grid, read_upload
from auctionhouse.formats.workbooks.grid import PLAIN
from auctionhouse.market.bids import Effort, Sheet
from auctionhouse.market.terms import Terms


def other_readings(data: bytes, terms: Terms) -> Iterator[tuple[Sheet, str]]:
    """What else a receipt for this file may commit to, each with words for how it was read."""
    efforts: dict[Effort, str] = {"per_period": "", "total": "with its efforts as totals"}
    marks = {None: "", **{mark: f"with a decimal {name}" for mark, name in MARK_NAMES.items()}}
    for effort, mark in product(efforts, marks):
        if how := " and ".join(filter(None, (efforts[effort], marks[mark]))):
            with suppress(InvalidInput):
                yield read_upload(data, terms, decimal_mark=mark, effort=effort).sheet, how
    with suppress(InvalidInput):
        yield read_literally(data, terms), "with its cells at face value, as an earlier release read them"


def read_literally(data: bytes, terms: Terms) -> Sheet:
    layout = _layout(data, Headings(terms))
    settling = NumberReader(terms, None)
    settling.settle_mark(typed_numbers(layout), comma_separated=bool(layout.table.comma_fields))
    # A mark that is chosen holds in every column.
    numbers = NumberReader(terms, settling.mark)
    jobs = []
    for row in layout.rows:
        entry: dict[str, Any] = {"demand": {}}
        for at, formatted in layout.table.rows[row].items():
            if column := layout.columns.get(at):
                cell = formatted._replace(style=PLAIN)
                value = name_in(cell) if column.is_name else numbers.read(cell, column)
                if value is not None:
                    (entry["demand"] if column.resource else entry)[column.name] = value
        jobs.append(entry)
    return read_sheet({"jobs": jobs}, terms)


def _layout(data: bytes, headings: Headings) -> Layout:
    table, header, _ = choose_table(read_grid(data))
    below = sorted(row for row, cells in table.rows.items() if row > header and cells != table.rows[header])
    layout = Layout(table, header, {}, below)
    for at in {at for row in below for at in table.rows[row]}:
        column = headings.split(heading := table.text(header, at))[0]
        is_known = column and (column.resource or column.name in FIXED_COLUMNS)
        if column and is_known and column not in layout.columns.values():
            layout.columns[at] = column
        elif not (is_remark(heading) or numbers_rows(layout, at)):
            raise InvalidInput("A column is unknown, or stands twice.")
    layout.rows = [
        row
        for row in below
        if any(at in layout.columns and cell.kind != "merged" for at, cell in table.rows[row].items())
    ]
    return layout
