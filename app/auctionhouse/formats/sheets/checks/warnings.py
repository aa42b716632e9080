"""What is read as it stands, but may not be what the bidder meant."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import column_key
from auctionhouse.formats.sheets.checks.damaged_names import looks_damaged
from auctionhouse.formats.sheets.checks.other_worksheets import holds_more_bids
from auctionhouse.formats.sheets.structure.headings import Headings
from auctionhouse.formats.sheets.structure.layout import Layout
from auctionhouse.formats.workbooks.grid import Grid, column_name
from auctionhouse.formats.workbooks.stored_numbers import shown_at
from auctionhouse.market.bids import Row, Sheet

_MOST_NAMED = 12
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")


@dataclass(frozen=True, repr=False)
class SheetWarning:
    message: str
    rows: tuple[int, ...] = ()  # as the file numbers them
    remark: str = ""  # what to say beside each of these rows
    of_file: bool = False  # the values alone no longer show it


def name_warnings(
    sheet: Sheet, numbers: Sequence[int], as_meant: Container[int] = (), *, encoding_guessed: bool = False
) -> Iterator[SheetWarning]:
    """`as_meant` are the numbers of rows that come from a sheet which was submitted before."""
    for places in drifting_names(sheet):
        rows = tuple(numbers[place] for place in places)
        if not all(row in as_meant for row in rows):
            first_rows = {sheet[place].job: numbers[place] for place in reversed(places)}
            spellings = _some([f"{quoted(job)} in row {row}" for job, row in reversed(first_rows.items())])
            yield SheetWarning(
                f"These names differ only in case or spacing: {spellings}. They count as different jobs,"
                " which can all win. If they are options of one job, spell them alike.",
                rows,
                "Another job's name differs from this one only in case or spacing.",
            )
    damaged = {
        number: name
        for number, row in zip(numbers, sheet, strict=True)
        if number not in as_meant and (name := damaged_name(row, encoding_guessed=encoding_guessed))
    }
    if damaged:
        cause = "had to be guessed" if encoding_guessed else "was wrong at some step"
        names = _some([f"{quoted(name)} in row {number}" for number, name in damaged.items()])
        yield SheetWarning(
            f"The text's encoding {cause}, and some names look damaged: {names}."
            ' Correct them, or save the original as "CSV UTF-8" or XLSX.',
            tuple(damaged),
            "A name looks damaged by a wrong encoding.",
            of_file=encoding_guessed,
        )


def drifting_names(sheet: Sheet) -> list[list[int]]:
    """The places of rows whose jobs are spelt nearly alike, in groups."""
    groups = defaultdict(list)
    for place, row in enumerate(sheet):
        groups[_INVISIBLE.sub("", column_key(row.job))].append(place)
    return [places for places in groups.values() if len({sheet[place].job for place in places}) > 1]


def damaged_name(row: Row, *, encoding_guessed: bool = False) -> str | None:
    names = (row.job, row.option or "", row.reference)
    return next((name for name in names if looks_damaged(name, encoding_guessed=encoding_guessed)), None)


def file_warnings(grid: Grid, layout: Layout, headings: Headings) -> Iterator[SheetWarning]:
    table = layout.table
    struck = {row for row, at in table.struck if at in layout.columns and at in table.rows.get(row, ())}
    for marked, what, remark in (
        (table.hidden_rows, "Rows that are hidden or filtered out", "This row is hidden in the file."),
        (struck, "Rows with struck-out text", "This row has struck-out text in the file."),
    ):
        if rows := tuple(row for row in layout.rows if row in marked):
            names = _some(
                [f"{quoted(shown_at(table, row, layout.place('job')))} in row {row}" for row in rows]
            )
            message = f"{what} count as bids like any other: {names}. Delete what you do not mean to bid."
            yield SheetWarning(message, rows, remark, of_file=True)
    # Revenue and cost only explain a bid, and a reference changes nothing.
    if hidden := [
        f"{quoted(column.name)} in column {column_name(at)}"
        for at, column in layout.columns.items()
        if at in table.hidden_columns
        and column.field not in ("revenue", "cost", "reference")
        and any(table.text(row, at) not in ("", "0") for row in layout.rows)
    ]:
        message = (
            f"Columns that are hidden count like any other: {_some(hidden)}. Empty what you do not mean."
        )
        yield SheetWarning(message, of_file=True)
    for other in grid.tables:
        if other is not table and other.rows and holds_more_bids(other, layout, headings):
            yield SheetWarning(
                f"The worksheet {quoted(other.name)} looks like more bids, but lacks the headings and was not"
                f" read. If they are to count, move its rows to the worksheet {quoted(table.name)}.",
                of_file=True,
            )


def _some(things: Sequence[str]) -> str:
    rest = f" and {len(things) - _MOST_NAMED:,} more" if len(things) > _MOST_NAMED else ""
    return ", ".join(things[:_MOST_NAMED]) + rest
