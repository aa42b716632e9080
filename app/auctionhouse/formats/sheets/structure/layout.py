"""Finding the bids in a grid: their worksheet, their header row and their columns."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import listed, quoted, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.sheets.structure.header import (
    JOB_AND_BID,
    MAX_TITLE_ROWS,
    Header,
    Heading,
    header_row,
)
from auctionhouse.formats.sheets.structure.headings import (
    Column,
    Headings,
    fixed_column,
    is_identifier,
    is_remark,
    readings,
)
from auctionhouse.formats.sheets.structure.idle_rows import is_idle
from auctionhouse.formats.sheets.structure.size_watch import TOO_LARGE
from auctionhouse.formats.workbooks.grid import Grid, Table, cell_name, column_name
from auctionhouse.market.limits import MAX_ROWS

PASS_OVER = " To have a column passed over, start its heading with #."

_MOST_SUGGESTIONS = 20
_RESOURCE = re.compile(r"(?i)\s*ress?ource(?:[ _]?name)?\s*")
_ONE_COLUMN = (
    "The whole table is in one column: this cell holds all the headings, {}."
    " Split it with Data > Text to Columns in your spreadsheet, or upload the original CSV file."
)


@dataclass(repr=False)
class Layout:
    table: Table
    header: int
    headings: dict[int, Heading]
    rows: list[int]  # those under the header that hold more than remarks
    columns: dict[int, Column] = field(default_factory=dict)
    refused: dict[int, str] = field(default_factory=dict)  # other columns with content, and their headings
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def place(self, field: str) -> int | None:
        return next((at for at, column in self.columns.items() if column.field == field), None)


def find_layout(grid: Grid, headings: Headings) -> Layout:
    """Raises when no single table of bids can be found. Lesser faults are in the result."""
    table, row, notes = choose_table(grid)
    if table.is_cut_short:
        raise InvalidInput(TOO_LARGE)
    texts = [cell.text for cell in table.rows[row].values()]
    # A spreadsheet that separates by semicolons saves its empty columns after the one that holds everything.
    if table.comma_fields and texts[-1].endswith(";") and not headings.split(texts[-1])[0]:
        raise InvalidInput(Fault(_ONE_COLUMN.format(quoted(",".join(texts))), row, cell=cell_name(row, 0)))
    header = Header(table, row, headings)
    repeated = [table.rows[each] for each in header.rows]
    below = sorted(each for each, cells in table.rows.items() if each > row and cells not in repeated)
    layout = Layout(table, row, header.headings, below, notes=notes)
    _assign_columns(layout, headings)
    kept, job = layout.columns.keys() | layout.refused.keys(), layout.place("job")
    layout.rows = [each for each in below if not is_idle(table, each, kept, job)]
    _refuse_long_format(layout, headings)
    if len(layout.rows) > MAX_ROWS:
        raise InvalidInput(
            f"A sheet may have at most {MAX_ROWS:,} rows, and this one has {len(layout.rows):,}."
        )
    if (first := min(table.rows)) < min(heading.row for heading in header.headings.values()):
        title = quoted(min(table.rows[first].items())[1].text)
        layout.notes.append(f"The headings are in row {row}. The title above, {title}, was skipped.")
    return layout


def choose_table(grid: Grid) -> tuple[Table, int, list[str]]:
    filled = [table for table in grid.tables if table.rows or table.hidden]
    if not filled:
        raise InvalidInput(
            "The file is empty. A bid sheet has a row of headings and then a row for each job."
        )
    ranked = []
    for table in filled:
        header, score = header_row(table)
        if score:
            ranked.append(((score, max(table.rows) > header), table, header))
    if all(rank[0] < JOB_AND_BID for rank, _, _ in ranked):
        for table in filled:
            _refuse_one_column(table)
    if not ranked:
        hidden = " Hidden worksheets are not read." if any(table.hidden for table in filled) else ""
        raise InvalidInput(
            'No row of headings was found. Above the jobs, put a row with "job", "bid" and the name of each'
            f" resource, in cells of their own or separated by commas, semicolons or tabs.{hidden}"
        )
    with_bids = [quoted(table.name) for rank, table, _ in ranked if rank == (JOB_AND_BID, True)]
    if len(with_bids) > 1:
        raise InvalidInput(
            f"Several worksheets hold bids: {listed(with_bids)}. Put all bids on one, and hide the others."
        )
    _, chosen, header = max(ranked, key=lambda each: each[0])
    others = [quoted(table.name) for table in filled if table is not chosen]
    note = f"The bids are from the worksheet {quoted(chosen.name)}. Not read: {listed(others)}."
    return chosen, header, [note] if others else []


def _refuse_one_column(table: Table) -> None:
    for row in islice(sorted(table.rows), MAX_TITLE_ROWS):
        at, cell = min(table.rows[row].items())
        line = cell.text[:5_000].partition("\n")[0]
        pieces = re.split(r"[,;\t|]|\s\s+", line)
        if len(pieces) == 1 and fixed_column(line.partition(" ")[0]) == "job":
            pieces = line.split()
        names = {fixed_column(piece.strip(' "')) for piece in pieces}
        if "job" in names and names & {"bid", "revenue"}:
            raise InvalidInput(Fault(_ONE_COLUMN.format(quoted(line)), row, cell=cell_name(row, at)))


def _refuse_long_format(layout: Layout, headings: Headings) -> None:
    """Such a table names the resources in a column of its own, where they should be headings."""
    if any(column.resource for column in layout.columns.values()):
        return
    sample = layout.rows[:50]
    for at in islice((at for at in layout.headings if at not in layout.columns), 20):
        named = (headings.split(layout.table.text(row, at))[0] for row in sample)
        count = sum(bool(column and column.resource) for column in named)
        if sample and (2 * count >= len(sample) or _RESOURCE.fullmatch(layout.headings[at].text)):
            message = (
                "The sheet has a row for each job and resource, with the resources named in this column."
                " Give each job one row, and each resource a column of its own. A pivot table does that."
            )
            raise InvalidInput(Fault(message, layout.header, cell=cell_name(layout.header, at)))


def _assign_columns(layout: Layout, headings: Headings) -> None:
    first_rows: dict[int, int] = {}
    for row in reversed(layout.rows):
        first_rows.update(dict.fromkeys(layout.table.rows[row], row))
    named = {headings.split(heading.text)[0] for heading in layout.headings.values()}
    # Without a column of jobs, "Project ID" is more likely their name, and that is for the bidder to say.
    reference = headings.further["reference"]
    is_reference_free = headings.fixed["job"] in named and reference not in named
    places: dict[Column, int] = {}
    skipped = []
    for at in sorted(layout.headings.keys() | first_rows.keys()):
        heading = layout.headings[at].text if at in layout.headings else ""
        try:
            column = headings.column(heading) if heading else None
            if column and column.field in headings.unusable:
                if at in first_rows:
                    raise InvalidInput(headings.unusable[column.field])
                column = None
            if column is None and at in first_rows and is_reference_free and is_identifier(heading):
                column, is_reference_free = reference, False
                layout.notes.append(f"The column {quoted(heading)} was read as the reference.")
            if column is None and (at not in first_rows or is_remark(heading) or numbers_rows(layout, at)):
                skipped.append(quoted(heading) if heading else column_name(at))
            elif column is None:
                raise InvalidInput(
                    _unknown_column(heading, headings, suggest=len(layout.refused) < _MOST_SUGGESTIONS)
                )
            elif places.setdefault(column, at) != at:
                raise InvalidInput(
                    f"Column {column_name(places[column])} is already {quoted(column.name)}. Keep one."
                )
            else:
                layout.columns[at] = column
        except InvalidInput as error:
            layout.refused[at] = heading
            row = layout.headings[at].row if heading else first_rows[at]
            layout.faults.append(Fault(str(error), row, shown(trimmed(heading)) or None, cell_name(row, at)))
    if skipped:
        layout.notes.append(
            f"Columns that were not read, being empty, remarks or row numbers: {listed(skipped)}."
        )
    if absent := [column.name for column in headings.resources if column not in named]:
        layout.notes.append(f"These resources have no column, so no job needs them: {listed(absent)}.")


def _unknown_column(heading: str, headings: Headings, *, suggest: bool) -> str:
    if not heading:
        return "This value is in a column with no heading. Give the column a heading, or empty it."
    names = {name.lower(): name for name in headings.names if suggest}
    close = get_close_matches(shown(trimmed(readings(heading[:200])[-1][0])).lower(), names, n=1, cutoff=0.75)
    resources = listed([column.name for column in headings.resources])
    further = listed([each.title for name, each in headings.further.items() if name not in headings.unusable])
    choice = f"Its resources are: {resources}. Beside job, option, bid, revenue and cost, it has: {further}."
    advice = f"Did you mean {quoted(names[close[0]])}?" if close else choice
    return f"The round has no such resource or column. {advice}{PASS_OVER}"


def numbers_rows(layout: Layout, at: int) -> bool:
    """Whether this is a first column without a heading that only counts the rows."""
    if at >= min(layout.headings or layout.table.rows[layout.header]):
        return False
    texts = [layout.table.text(row, at) for row in layout.rows]
    return any(texts == [str(start + offset) for offset in range(len(texts))] for start in (0, 1))
