"""Rows that look filled but hold no job, as when formulas were dragged down over empty rows."""

import re
from collections.abc import Container

from auctionhouse.formats.workbooks.formulas import areas_read
from auctionhouse.formats.workbooks.grid import ERROR_TEXT, Cell, Table

_NOTHING = re.compile(r"[\s€$£¥]*(?:[A-Z]{3}\s*)?(?:[-–—]|0(?:[.,]0*)?)[\s€$£¥]*(?:[A-Z]{3}\s*)?")


def is_idle(table: Table, row: int, columns: Container[int], job: int | None) -> bool:
    """Whether the row has no name, and in these columns nothing but zeros and what empty cells give."""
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


def _reads_only_blanks(table: Table, row: int, at: int, cells: dict[int, Cell]) -> bool:
    """Whether this is a formula over its own row, where nothing is typed in the cells that it reads."""
    own = [area.columns for area in areas_read(table, (row, at)) if area.rows == range(row, row + 1)]
    typed = [other for other in cells if (row, other) not in table.formulas]
    return bool(own) and not any(other in columns for columns in own for other in typed)
