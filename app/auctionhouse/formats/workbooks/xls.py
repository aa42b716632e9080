"""The cells of an Excel 97-2003 workbook."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats import allowance
from auctionhouse.formats.workbooks.grid import (
    MAX_GRID_ROWS,
    MAX_WORKBOOK_CELLS,
    MAX_WORKSHEETS,
    PLAIN,
    SHRINK_ADVICE,
    Cell,
    Formula,
    Grid,
    GridBuilder,
    NumberStyle,
    Watch,
)
from auctionhouse.formats.workbooks.stored_numbers import number_cell, number_style
from auctionhouse.market.limits import MAX_ROWS

_SECONDS = 20
_FIRST_ROWS = MAX_ROWS + 1_000
# Entries in the container of a workbook whose rights are managed, in the newer and the older format.
_PROTECTED_BY_LABEL = [name.encode("utf-16-le") for name in ("DRMEncryptedDataSpace", "\tDRMContent")]
LABELLED = (
    "The workbook is encrypted by a sensitivity label or by rights management, so only Office can open it."
    " Save a copy under a label that does not encrypt, or copy its cells and paste them into the editor."
)
_TEXT, _BOOLEAN, _ERROR = 1, 4, 5  # xlrd's cell types; the others that arrive are numbers
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def read_xls(data: bytes, watch: Watch | None = None) -> Grid:
    if any(name in data for name in _PROTECTED_BY_LABEL):
        raise InvalidInput(LABELLED)
    # The first rows are nearly always all, or else enough to refuse the file.
    book = _dumped(data, _FIRST_ROWS)
    grid = _grid(book, watch)
    pairs = zip(book["sheets"], grid.tables, strict=True)
    if any(sheet["is_cut_short"] and not table.is_cut_short for sheet, table in pairs):
        return _grid(_dumped(data, MAX_GRID_ROWS), watch)
    return grid


def _grid(book: dict[str, Any], watch: Watch | None) -> Grid:
    styles = {index: number_style(*number_format) for index, number_format in enumerate(book["formats"])}
    struck_styles = set(book["struck_styles"])
    builder = GridBuilder(watch=watch)
    for sheet in book["sheets"]:
        table = builder.start_table(sheet["name"], hidden=sheet["hidden"])
        table.hidden_rows.update(row + 1 for row in sheet["hidden_rows"])
        table.hidden_columns.update(sheet["hidden_columns"])
        table.struck.update((row + 1, column) for row, column in sheet["struck_runs"])
        for row, column, text in sheet["formulas"]:
            table.formulas[row + 1, column] = Formula(text, (row + 1, column))
        for row, cells in sheet["rows"]:
            for column, kind, value, style in cells:
                builder.put(row + 1, column, _cell(kind, value, styles.get(style, PLAIN), book["from_1904"]))
                if style in struck_styles:
                    table.struck.add((row + 1, column))
            builder.end_row(row + 1)
            if table.is_cut_short:
                break
        for top, bottom, left, right in sheet["merges"]:
            builder.merge((top + 1, left), (bottom, right - 1))
    return builder.grid("Read as an Excel 97-2003 workbook (XLS).")


def _cell(kind: int, value: Any, style: NumberStyle, from_1904: bool) -> Cell:
    if kind == _TEXT:
        # XLS stores a formula that was never calculated just like one that gives empty text.
        return Cell(value) if value else Cell("=?", "formula")
    if kind == _BOOLEAN:
        return Cell("TRUE" if value else "FALSE", "boolean")
    if kind == _ERROR:
        return Cell(_ERRORS.get(value, "#N/A"), "error")
    return number_cell(float(value), style, from_1904=from_1904)


def _dumped(data: bytes, most_rows: int) -> dict[str, Any]:
    # -P keeps this folder off the path, where its modules would hide Python's own.
    command = [sys.executable, "-P", str(Path(__file__).with_name("xls_dump.py"))]
    try:
        done = subprocess.run(
            [*command, str(MAX_WORKBOOK_CELLS), str(MAX_WORKSHEETS), str(most_rows)],
            input=data,
            capture_output=True,
            timeout=_SECONDS,
            check=True,
        )
        allowance.spend(len(done.stdout) // 2)
        book: dict[str, Any] = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        book = {"refused": "large"}
    except (OSError, ValueError, subprocess.CalledProcessError):
        raise InvalidInput("The XLS workbook could not be opened. Save it as XLSX or CSV.") from None
    if book.get("refused") == "large":
        raise TooLarge(f"The workbook expands to far more than a bid sheet needs. {SHRINK_ADVICE}") from None
    if "refused" in book:
        raise InvalidInput(
            "This is not a readable workbook: it is protected by a password, damaged, or another kind of"
            " Office file. Save the bids as XLSX or CSV, without a password."
        )
    return book
