"""Finding the bids in a grid: their worksheet, their header row and their columns."""

import re
from dataclasses import dataclass, field
from itertools import islice, pairwise

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import choices, listed, quoted, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.sheets.headings import Column, Headings, fixed_column, is_remark
from auctionhouse.formats.workbooks.grid import Cell, Grid, Table, cell_name, column_name
from auctionhouse.market.limits import MAX_ROWS

_MAX_TITLE_ROWS = 100
_MAX_TITLE_CELLS = 20_000
_SPLIT_NUMBER = re.compile(r"\D*[1-9]\d{0,2},\d{3}(?:\.\d+)?\D*")
_AMOUNT = re.compile(r"\W*\d[\d\W]*")


@dataclass(repr=False)
class Layout:
    table: Table
    header: int
    rows: list[int]  # those under the header that hold more than remarks
    columns: dict[int, Column] = field(default_factory=dict)
    refused: dict[int, str] = field(default_factory=dict)  # other columns with content, and their headings
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_layout(grid: Grid, headings: Headings) -> Layout:
    """Raises when no single table of bids can be found. Lesser faults are in the result."""
    table, header, notes = _choose_table(grid)
    below = sorted(row for row in table.rows if row > header and table.rows[row] != table.rows[header])
    layout = Layout(table, header, below, notes=notes)
    _assign_columns(layout, headings)
    kept = layout.columns.keys() | layout.refused.keys()
    layout.rows = [
        row
        for row in below
        if any(at in kept and cell.kind != "merged" for at, cell in table.rows[row].items())
    ]
    if len(layout.rows) > MAX_ROWS:
        raise InvalidInput(
            f"A sheet may have at most {MAX_ROWS:,} rows, and this one has {len(layout.rows):,}."
        )
    _check_title(layout)
    _check_split_numbers(layout)
    if hidden := [str(row) for row in layout.rows if row in table.hidden_rows]:
        layout.notes.append(f"Hidden rows were read like any other: {listed(hidden)}.")
    return layout


def _choose_table(grid: Grid) -> tuple[Table, int, list[str]]:
    filled = [table for table in grid.tables if table.rows]
    if not filled:
        raise InvalidInput(
            "The file is empty. A bid sheet has a row of headings and then a row for each job."
        )
    ranked = []
    for table in filled:
        header, score = _header_row(table)
        if score and not table.hidden:
            ranked.append(((score, max(table.rows) > header), table, header))
    if not ranked:
        hidden = " Hidden worksheets are not read." if any(table.hidden for table in filled) else ""
        raise InvalidInput(
            'No row of headings was found. Above the jobs, put a row with "job", "bid" and the name of each'
            f" resource, in cells of their own or separated by commas, semicolons or tabs.{hidden}"
        )
    with_bids = [quoted(table.name) for rank, table, _ in ranked if rank == (2, True)]
    if len(with_bids) > 1:
        raise InvalidInput(
            f"Several worksheets hold bids: {listed(with_bids)}. Put all bids on one, and hide the others."
        )
    _, chosen, header = max(ranked, key=lambda each: each[0])
    others = [quoted(table.name) for table in filled if table is not chosen]
    note = f"The bids are from the worksheet {quoted(chosen.name)}. Not read: {listed(others)}."
    return chosen, header, [note] if others else []


def _header_row(table: Table) -> tuple[int, int]:
    """The likeliest header row, with a point for naming the job and one for naming the bid."""
    best, most, looked_at = 0, (0, 0), 0
    for row in islice(sorted(table.rows), _MAX_TITLE_ROWS):
        cells = table.rows[row].values()
        names = {fixed_column(cell.text) for cell in cells if cell.kind == "text"}
        score = ("job" in names) + ("bid" in names or "revenue" in names)
        if (score, len(cells)) > most:
            best, most = row, (score, len(cells))
        looked_at += len(cells)
        if score == 2 or looked_at > _MAX_TITLE_CELLS:
            break
    return best, most[0]


def _assign_columns(layout: Layout, headings: Headings) -> None:
    header = layout.table.rows[layout.header]
    first_rows: dict[int, int] = {}
    for row in reversed(layout.rows):
        first_rows.update(dict.fromkeys(layout.table.rows[row], row))
    places: dict[Column, int] = {}
    skipped = []
    for at in sorted(header.keys() | first_rows.keys()):
        heading = header.get(at, Cell("")).text
        try:
            column = headings.column(heading) if heading else None
            if column is None and (at not in first_rows or is_remark(heading) or _numbers_rows(layout, at)):
                skipped.append(quoted(heading) if heading else column_name(at))
            elif column is None:
                raise InvalidInput(_unknown_column(heading, headings))
            elif places.setdefault(column, at) != at:
                raise InvalidInput(
                    f"Column {column_name(places[column])} is already {quoted(column.name)}. Keep one."
                )
            else:
                layout.columns[at] = column
        except InvalidInput as error:
            layout.refused[at] = heading
            row = layout.header if heading else first_rows[at]
            layout.faults.append(Fault(str(error), row, shown(trimmed(heading)) or None, cell_name(row, at)))
    if skipped:
        layout.notes.append(
            f"Columns that were not read, being empty, remarks or row numbers: {listed(skipped)}."
        )
    if absent := [column.name for column in headings.resources if column not in places]:
        layout.notes.append(f"These resources have no column, so no job needs them: {listed(absent)}.")


def _unknown_column(heading: str, headings: Headings) -> str:
    if not heading:
        return "This value is in a column with no heading. Give the column a heading, or empty it."
    return (
        f"The round has no such resource or column. {choices(trimmed(heading), headings.names)}"
        " To have a column passed over, start its heading with #."
    )


def _numbers_rows(layout: Layout, at: int) -> bool:
    """Whether this is a first column without a heading that only counts the rows."""
    if at >= min(layout.table.rows[layout.header]):
        return False
    texts = [layout.table.rows[row].get(at, Cell("")).text for row in layout.rows]
    return any(texts == [str(start + offset) for offset in range(len(texts))] for start in (0, 1))


def _check_title(layout: Layout) -> None:
    """Sorting a table can move its header below some of the jobs, which must not pass for a title."""
    above = sorted(row for row in layout.table.rows if row < layout.header)
    for row in above:
        cells = {
            layout.columns[at]: cell for at, cell in layout.table.rows[row].items() if at in layout.columns
        }
        amounts = {column for column, cell in cells.items() if not column.is_name and _is_amount(cell)}
        if (
            any(column.name == "job" for column in cells)
            and len({column.resource for column in amounts}) == 2
        ):
            message = "This looks like a job, but is above the headings. Move it below them, or delete it."
            layout.faults.append(Fault(message, row))
    if above:
        title = quoted(min(layout.table.rows[above[0]].items())[1].text)
        layout.notes.append(
            f"The headings are in row {layout.header}. The title above, {title}, was skipped."
        )


def _is_amount(cell: Cell) -> bool:
    return cell.kind in ("number", "formula") or _AMOUNT.fullmatch(cell.text[:100]) is not None


def _check_split_numbers(layout: Layout) -> None:
    """An unquoted comma in a number shifts the cells after it, which goes unseen if the last one is empty."""
    widths = layout.table.comma_fields
    if not widths:
        return
    uneven = len({widths[row] for row in layout.rows}) > 1
    for row in layout.rows:
        if widths[row] <= widths[layout.header]:
            continue
        texts = [cell.text for cell in layout.table.rows[row].values()]
        if uneven or any(
            _SPLIT_NUMBER.fullmatch(f"{left[:50]},{right[:50]}") for left, right in pairwise(texts)
        ):
            message = (
                f"This row has {widths[row]} cells under {widths[layout.header]} headings."
                " Put quotation marks around a number or name that holds a comma, or remove the spare one."
            )
            layout.faults.append(Fault(message, row))
