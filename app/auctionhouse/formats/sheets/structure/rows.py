"""Which rows under the headings are jobs or teams, and which are footers, headings or mere formulas."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence

from auctionhouse.errors import Fault
from auctionhouse.formats.faults import some
from auctionhouse.formats.sheets.answers import SheetWarning
from auctionhouse.formats.sheets.notation.periods import kinds_of
from auctionhouse.formats.sheets.structure.headings import LINK_COLUMNS
from auctionhouse.formats.sheets.structure.table import Layout, is_amount, is_figure
from auctionhouse.formats.workbooks.formulas import areas_read
from auctionhouse.formats.workbooks.grid import ERROR_TEXT, Cell, Table

_NOTHING = re.compile(r"[\s€$£¥]*(?:[A-Z]{3}\s*)?(?:[-–—]|0(?:[.,]0*)?)[\s€$£¥]*(?:[A-Z]{3}\s*)?")
_FOOTNOTE = re.compile(r"[*†¹²³]|\w+: |\d\) ")


def choose_rows(layout: Layout, unknown: Sequence[int], *, keeps_all: bool) -> None:
    """Fill in `layout.rows`. `unknown` are the places of columns that may yet be read."""
    table, answers = layout.table, layout.answers.rows
    readable = {*layout.columns, *unknown}
    job = next(iter(layout.places("job", "name")), None)
    layout.rows = [row for row in layout.body if answers.get(row) or not is_idle(table, row, readable, job)]
    leave_out(layout, [row for row in layout.rows if answers.get(row) is False], "unwanted by you")
    if not keeps_all:
        _leave_out_text(layout, set(unknown))


def _leave_out_text(layout: Layout, unknown_places: set[int]) -> None:
    table, answers = layout.table, layout.answers.rows
    numbers = {at for at, column in layout.columns.items() if not column.is_name}
    # A team may have no capacity, but a job that neither bids nor needs anything is none.
    may_be_nothing = numbers if layout.places("job") else set()
    telling = numbers | set(layout.places("option", *LINK_COLUMNS))

    def has_figures(row: int) -> bool:
        cells = table.rows[row]
        return any(at in numbers and is_figure(cells[at]) for at in cells)

    def is_text_alone(row: int) -> bool:
        cells = table.rows[row]
        filled = (at for at in cells if not (at in may_be_nothing and _NOTHING.fullmatch(cells[at].text)))
        return not any(at in telling or (at in unknown_places and is_figure(cells[at])) for at in filled)

    # What follows the last figures after an empty row is a footer, such as "Prepared by" and a name.
    last = next((row for row in reversed(layout.rows) if has_figures(row)), None)
    after = [row for row in layout.rows if last and row > last]
    gap = next((row for row in after if row - 1 not in table.rows), None)
    footers: list[int] = []
    doubtful: list[int] = []
    for row in layout.rows:
        is_apart = gap is not None and row >= gap
        if row in answers:
            continue
        if is_text_alone(row):
            is_footnote = last and row > last and _FOOTNOTE.match(min(table.rows[row].items())[1].text)
            (footers if is_apart or is_footnote else doubtful).append(row)
        elif is_apart and not any(at in telling - numbers for at in table.rows[row]):
            doubtful.append(row)
    leave_out(layout, footers, "text below the table")
    if doubtful:
        names = some([layout.row_name(row) for row in doubtful])
        message = f"Rows without numbers were taken for headings or remarks, and left out: {names}."
        layout.warnings.append(SheetWarning(f"{message} If one is to count, fill it in.", of_file=True))
        layout.row_questions |= dict.fromkeys(
            doubtful, "This row has no numbers. Is it only a heading or a remark?"
        )
        layout.rows = sorted(set(layout.rows) - set(doubtful))


def leave_out(layout: Layout, rows: Sequence[int], being: str) -> None:
    if rows:
        layout.notes.append(f"Left out as {being}: {some([layout.row_name(row) for row in rows])}.")
        layout.row_notes |= dict.fromkeys(rows, f"Left out as {being}.")
        layout.rows = sorted(set(layout.rows) - set(rows))


def rows_above_headings(layout: Layout, called: str) -> Iterator[Fault]:
    """Sorting a table can move its headings below some of its rows, which must not pass for a title."""
    names = layout.places("job", "name")
    # A job has both a bid and a demand. A team has two capacities, unless there is just one column.
    groups = [
        layout.places("bid", "revenue", "cost"),
        [at for at, each in layout.columns.items() if each.resource],
    ]
    if not groups[0]:
        groups = [groups[1][:1], groups[1][1:] or groups[1]]
    message = f"This looks like a {called}, but is above the headings. Move it below them, or delete it."
    for row, cells in layout.table.rows.items():
        if row >= layout.header.number or not any(at in cells for at in names):
            continue
        amounts = {at for at, cell in cells.items() if is_amount(cell)}
        are_years = all(kinds_of(cells[at].text) == {"year"} for at in amounts - set(names))
        if not are_years and all(amounts.intersection(group) for group in groups):
            yield Fault(message, row)


def is_idle(table: Table, row: int, columns: Container[int], job: int | None) -> bool:
    """Whether the row has no name, and in these columns nothing but zeros and formulas over empty cells."""
    cells = table.rows[row]
    name = None if job is None else cells.get(job)
    # A formula that joins empty cells leaves only the dash between them.
    is_joined = name and (row, job) in table.formulas and not any(map(str.isalnum, name.text))
    if name and name.kind in ("text", "number") and name.text != "0" and not is_joined:
        return False
    # A failed formula in a named row may stand for a real amount.
    may_fail = name is None
    return all(
        cell.kind == "merged"
        or _NOTHING.fullmatch(cell.text)
        or (may_fail and cell.kind == "text" and ERROR_TEXT.fullmatch(cell.text))
        or _reads_only_blanks(table, row, at, cells)
        for at, cell in cells.items()
        if at in columns
    )


def _reads_only_blanks(table: Table, row: int, at: int, cells: Mapping[int, Cell]) -> bool:
    """Whether this is a formula over its own row, where nothing is typed in the cells that it reads."""
    own = [area.columns for area in areas_read(table, (row, at)) if area.rows == range(row, row + 1)]
    typed = [other for other in cells if (row, other) not in table.formulas]
    return bool(own) and not any(other in columns for columns in own for other in typed)
