"""What is read as it stands, but may not be what the bidder meant."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from auctionhouse.formats.faults import quoted, some
from auctionhouse.formats.names import column_key
from auctionhouse.formats.sheets.answers import SheetWarning
from auctionhouse.formats.sheets.checks.damaged_names import looks_damaged
from auctionhouse.formats.sheets.structure.table import Layout
from auctionhouse.formats.workbooks.grid import column_name
from auctionhouse.market.bids import Row, Sheet

_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")


def name_warnings(
    sheet: Sheet, numbers: Sequence[int], as_meant: Container[int] = (), *, encoding_guessed: bool = False
) -> Iterator[SheetWarning]:
    """`as_meant` are the numbers of rows that come from a sheet which was submitted before."""
    for places in drifting_names(sheet):
        rows = tuple(numbers[place] for place in places)
        if not all(row in as_meant for row in rows):
            first_rows = {sheet[place].job: numbers[place] for place in reversed(places)}
            spellings = some([f"{quoted(job)} in row {row}" for job, row in reversed(first_rows.items())])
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
        names = some([f"{quoted(name)} in row {number}" for number, name in damaged.items()])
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


def warn_of_marked_cells(layout: Layout) -> None:
    """Of rows and columns that are read although they are hidden or struck out."""
    table = layout.table
    struck = {row for row, at in table.struck if at in layout.columns and at in table.rows.get(row, ())}
    for marked, what, remark in (
        (table.hidden_rows, "Rows that are hidden or filtered out", "This row is hidden in the file."),
        (struck, "Rows with struck-out text", "This row has struck-out text in the file."),
    ):
        if rows := tuple(row for row in layout.rows if row in marked and row not in layout.answers.rows):
            names = some([layout.row_name(row) for row in rows])
            message = f"{what} count like any other: {names}. Delete what you do not mean."
            layout.warnings.append(SheetWarning(message, rows, remark, of_file=True))
            layout.row_questions |= dict.fromkeys(rows, f"{remark} Is it to count?")
    # Revenue and cost only explain a bid, and a reference changes nothing.
    if hidden := [
        f"{quoted(layout.heading(at))} in column {column_name(at)}"
        for at in layout.columns
        if at in table.hidden_columns
        and layout.uses[at] not in ("revenue", "cost", "reference")
        and any(table.text(row, at) not in ("", "0") for row in layout.rows)
    ]:
        message = f"Columns that are hidden count like any other: {some(hidden)}. Empty what you do not mean."
        layout.warnings.append(SheetWarning(message, of_file=True))
