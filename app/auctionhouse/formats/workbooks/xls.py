"""The cells of an Excel 97-2003 workbook."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats.workbooks.grid import (
    MAX_WORKBOOK_CELLS,
    MAX_WORKSHEETS,
    SHRINK_ADVICE,
    Cell,
    Grid,
    GridBuilder,
)
from auctionhouse.formats.workbooks.stored_numbers import NumberStyle, number_cell, number_style

_SECONDS = 20
_TEXT, _BOOLEAN, _ERROR = 1, 4, 5  # xlrd's cell types; the others that arrive are numbers
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def read_xls(data: bytes) -> Grid:
    book = _dumped(data)
    styles = {index: number_style(*number_format) for index, number_format in enumerate(book["formats"])}
    builder = GridBuilder()
    for sheet in book["sheets"]:
        table = builder.start_table(sheet["name"], hidden=sheet["hidden"])
        table.hidden_rows.update(row + 1 for row in sheet["hidden_rows"])
        for row, column, kind, value, style in sheet["cells"]:
            builder.put(row + 1, column, _cell(kind, value, styles.get(style, NumberStyle())))
        for top, bottom, column, _ in sheet["merges"]:
            builder.merge_down(top + 1, bottom, column)
    return builder.grid("Read as an Excel 97-2003 workbook (XLS).")


def _cell(kind: int, value: Any, style: NumberStyle) -> Cell:
    if kind == _TEXT:
        # XLS stores a formula that was never calculated just like one that gives empty text.
        return Cell(value) if value else Cell("=?", "formula")
    if kind == _BOOLEAN:
        return Cell("TRUE" if value else "FALSE", "boolean")
    if kind == _ERROR:
        return Cell(_ERRORS.get(value, "#N/A"), "error")
    return number_cell(float(value), style)


def _dumped(data: bytes) -> dict[str, Any]:
    # -P keeps this folder off the path, where its modules would hide Python's own.
    command = [sys.executable, "-P", str(Path(__file__).with_name("xls_dump.py"))]
    try:
        done = subprocess.run(
            [*command, str(MAX_WORKBOOK_CELLS), str(MAX_WORKSHEETS)],
            input=data,
            capture_output=True,
            timeout=_SECONDS,
            check=True,
        )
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
