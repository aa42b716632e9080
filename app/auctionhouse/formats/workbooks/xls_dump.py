"""A program that turns an XLS workbook on standard input into JSON on standard output.

A damaged file can send xlrd round a loop that eats all memory, so it gets a process of its own.
This file imports nothing of the package, which keeps that process quick to start.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

import xlrd  # type: ignore[import-untyped, unused-ignore]

_MAX_MEMORY = 512 * 1024 * 1024


def dump(data: bytes, most_cells: int, most_sheets: int) -> dict[str, Any]:
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    if book.nsheets > most_sheets:
        raise MemoryError
    sheets = []
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        cells = [
            (row, column, kind, sheet.cell_value(row, column), sheet.cell_xf_index(row, column))
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        ]
        most_cells -= len(cells)
        if most_cells < 0:
            raise MemoryError
        sheets.append(
            {
                "name": sheet.name,
                "hidden": bool(sheet.visibility),
                "hidden_rows": [row for row, info in sheet.rowinfo_map.items() if info.hidden],
                "merges": sheet.merged_cells,
                "cells": cells,
            }
        )
        book.unload_sheet(index)
    codes = {key: number_format.format_str for key, number_format in book.format_map.items()}
    return {
        "formats": [(style.format_key, codes.get(style.format_key)) for style in book.xf_list],
        "sheets": sheets,
    }


def main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    try:
        reply = json.dumps(dump(sys.stdin.buffer.read(), int(sys.argv[1]), int(sys.argv[2])))
    except MemoryError:
        reply = '{"refused": "large"}'
    except Exception:
        reply = '{"refused": "damaged"}'
    sys.stdout.write(reply)


if __name__ == "__main__":
    main()
