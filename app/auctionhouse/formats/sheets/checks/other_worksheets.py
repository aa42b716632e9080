"""Whether a worksheet without the headings goes on with the bids."""

import re
from collections.abc import Iterator
from itertools import islice

from auctionhouse.formats.sheets.structure.header import is_amount
from auctionhouse.formats.sheets.structure.headings import Column, Headings
from auctionhouse.formats.sheets.structure.layout import Layout
from auctionhouse.formats.workbooks.grid import Cell, Table
from auctionhouse.formats.workbooks.stored_numbers import shown_at

_SAMPLE_ROWS = 100
_NUMBER = re.compile(r"\D{0,4}\d[\d\W]*\w{0,5}|=.*|\W+")


def holds_more_bids(other: Table, layout: Layout, headings: Headings) -> bool:
    """Whether most of its rows have the bids' shape, and name new jobs."""
    job = layout.place("job")
    if job is None:
        return False
    rows = list(islice(sorted(other.rows), _SAMPLE_ROWS))
    known = _names(layout.table, layout.rows, layout.columns)
    has_numbered_jobs = any(layout.table.text(row, job).isdigit() for row in layout.rows[:5])
    for columns in _arrangements(other, rows, layout):
        alike = [row for row in rows if _is_like_a_job(other.rows[row], columns, has_numbered_jobs)]
        if not alike or 2 * len(alike) < sum(len(other.rows[row]) > 1 for row in rows if row >= alike[0]):
            continue
        is_new = any(not headings.split(name)[0] for name, _ in _names(other, alike, columns) - known)
        # Headings of its own make it a table of something else, unless they name a resource.
        last = max(other.rows[alike[0]].keys() & columns.keys())
        above = [
            cell
            for row in rows
            if row < alike[0] and len(other.rows[row]) > 2 and last in other.rows[row]
            for cell in other.rows[row].values()
        ]
        named = (headings.split(cell.text)[0] for cell in above)
        if is_new and (all(map(is_amount, above)) or any(column and column.resource for column in named)):
            return True
    return False


def _arrangements(other: Table, rows: list[int], layout: Layout) -> Iterator[dict[int, Column]]:
    """The bids' columns where they are or moved aside, and with or without the option."""
    leftmost = min((min(other.rows[row]) for row in rows if len(other.rows[row]) > 2), default=0)
    option = layout.place("option")
    for shift in {0, leftmost - min(layout.columns)}:
        yield {at + shift: column for at, column in layout.columns.items()}
        if option is not None:
            yield {at + shift - (at > option): each for at, each in layout.columns.items() if at != option}


def _names(table: Table, rows: list[int], columns: dict[int, Column]) -> set[tuple[str, str]]:
    places = {column.field: at for at, column in columns.items()}
    return {(shown_at(table, row, places["job"]), shown_at(table, row, places.get("option"))) for row in rows}


def _is_like_a_job(cells: dict[int, Cell], columns: dict[int, Column], has_numbered_jobs: bool) -> bool:
    read = {columns[at].field: cell for at, cell in cells.items() if at in columns}
    numbers = [column for at, column in columns.items() if at in cells and not column.is_name]
    return (
        "job" in read
        and (has_numbered_jobs or (read["job"].kind == "text" and not is_amount(read["job"])))
        and ("option" not in read or read["option"].kind == "text")
        and all(_NUMBER.fullmatch(read[column.field].text[:100]) for column in numbers)
        and ("bid" in read or "revenue" in read)
        and any(column.resource for column in numbers)
    )
