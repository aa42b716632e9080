"""Which cells a formula reads. Nothing is calculated."""

import re
from typing import NamedTuple

from auctionhouse.formats.workbooks.grid import MAX_GRID_ROWS, Place, Table, column_number

_MAX_LENGTH = 2_000
_OPEN_DOCUMENT_AREA = re.compile(r"\[([^\[\]]*?)\.(\$?[A-Z]+\$?\d*)(?::[^\[\]]*?\.(\$?[A-Z]+\$?\d*))?\]")
_QUOTED = re.compile(r""" "[^"]*" | '[^']*' """, re.VERBOSE)
_CELL = r"\$?[A-Z]{1,3}\$?\d{1,7}"
_AREA = rf"{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}"
_LOCAL_AREA = re.compile(rf"(?<![\w!$:.])(?:{_AREA})(?![\w(!])")
_CORNER = re.compile(r"(\$?)([A-Z]+)(\$?)(\d*)")
# These match a formula in which each area of its own worksheet has become an @.
_ROUNDED = re.compile(r"ROUND(?:UP|DOWN)?\((.*),-?[\d.]+\)")
_TERM = r"(?:SUM\(@(?:[,+]@)*\)|(?:SUBTOTAL|AGGREGATE)\((?:[\d.]+,)+@(?:,@)*\)|@)"
_SUM = re.compile(rf"(?!@$){_TERM}(?:\+{_TERM})*")
_CONDITIONAL_SUM = re.compile(r"SUMIFS?\([^()]*\)")
_SUM_DOWN_TO_HERE = re.compile(r"(?:SUM\(|SUBTOTAL\(\d+,)@:(?:INDEX|OFFSET|INDIRECT)\(.*\)\)")
_TOTAL_ROW_OF_TABLE = re.compile(r"SUBTOTAL\(1\d\d,\w*\[[^\[\]@]+\]\)")


class Area(NamedTuple):
    rows: range
    columns: range


def areas_read(table: Table, place: Place) -> list[Area]:
    """The areas of its own worksheet that the cell's formula refers to."""
    return _parsed(table, place)[1]


def rows_read(table: Table, place: Place) -> list[range]:
    """The rows that the cell's formula refers to in its own column alone."""
    return [area.rows for area in areas_read(table, place) if area.columns == range(place[1], place[1] + 1)]


def rows_summed(table: Table, place: Place) -> list[range]:
    """The rows that the cell's formula adds up in its own column, if that is all that it does."""
    shape, areas = _parsed(table, place)
    if rounded := _ROUNDED.fullmatch(shape):
        shape = rounded[1]
    if _TOTAL_ROW_OF_TABLE.fullmatch(shape):
        return [range(1, place[0])]
    own = rows_read(table, place)
    if own and _SUM_DOWN_TO_HERE.fullmatch(shape):
        return [range(own[0].start, place[0])]
    if _CONDITIONAL_SUM.fullmatch(shape):
        return [rows for rows in own if len(rows) > 1]
    return own if _SUM.fullmatch(shape) and len(own) == len(areas) else []


def _parsed(table: Table, place: Place) -> tuple[str, list[Area]]:
    formula = table.formulas.get(place)
    if formula is None or len(formula.text) > _MAX_LENGTH:
        return "", []
    name = re.escape(table.name)
    text = re.sub(rf"(?:\$?'{name}'|(?<![\w.\]])\$?{name})(?:!|(?=\.))", "", formula.text)
    text = _OPEN_DOCUMENT_AREA.sub(_as_excel_writes, _QUOTED.sub("_", text)).upper()
    text = "".join(text.split()).replace(";", ",").removeprefix("OF:").lstrip("=+").removeprefix("_XLFN.")
    down, right = place[0] - formula.written_at[0], place[1] - formula.written_at[1]
    return _LOCAL_AREA.sub("@", text), [_area(each, down, right) for each in _LOCAL_AREA.findall(text)]


def _as_excel_writes(area: re.Match[str]) -> str:
    return "_!" * bool(area[1]) + area[2] + (f":{area[3]}" if area[3] else "")


def _area(text: str, down: int, right: int) -> Area:
    rows, columns = [], []
    for fixed_column, letters, fixed_row, digits in _CORNER.findall(text):
        columns.append(column_number(letters) + (0 if fixed_column else right))
        rows += [int(digits) + (0 if fixed_row else down)] if digits else [1, MAX_GRID_ROWS]
    return Area(range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))
