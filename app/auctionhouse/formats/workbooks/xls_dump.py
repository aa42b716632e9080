"""A program that turns an XLS workbook on standard input into JSON on standard output.

A damaged file can send xlrd round a loop that eats all memory, so it gets a process of its own.
This file imports nothing of the package, which keeps that process quick to start.
"""

import io
import json
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import xlrd  # type: ignore[import-untyped, unused-ignore]

_MAX_MEMORY = 512 * 1024 * 1024
_FORMULA, _SHARED_FORMULA, _END_OF_SHEET = 0x06, 0x4BC, 0x0A
_CELL_RECORDS = {_FORMULA, 0xBD, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_USES_SHARED_FORMULA = b"\x01"

Record = tuple[int, int, bytes]  # its kind, length and content


class _Records:
    """Stands between xlrd and a worksheet's records, since xlrd keeps no formulas and never stops early."""

    def __init__(self, book: Any, next_record: Callable[[], Record], most_rows: int) -> None:
        self._book, self._next_record, self._most_rows = book, next_record, most_rows
        self._formulas: dict[tuple[int, int], bytes] = {}
        self._shared: dict[bytes, bytes] = {}
        self._place = b""
        self.is_cut_short = False

    def __call__(self) -> Record:
        kind, _, content = record = self._next_record()
        if kind in _CELL_RECORDS:
            self._place = content[:4]
            row, column = struct.unpack("<HH", self._place)
            if row >= self._most_rows:
                self.is_cut_short = True
                return _END_OF_SHEET, 0, b""
            if kind == _FORMULA:
                self._formulas[row, column] = content[22:]
        elif kind == _SHARED_FORMULA:
            self._shared[self._place] = content[10:]
        return record

    def formulas(self) -> list[tuple[int, int, str]]:
        return [(*place, self._text(tokens, *place)) for place, tokens in self._formulas.items()]

    def _text(self, tokens: bytes, row: int, column: int) -> str:
        kind = xlrd.formula.FMLA_TYPE_CELL
        if tokens.startswith(_USES_SHARED_FORMULA):
            tokens, kind = self._shared.get(tokens[1:5], b""), xlrd.formula.FMLA_TYPE_SHARED
        try:
            return xlrd.formula.decompile_formula(self._book, tokens, len(tokens), kind, row, column) or ""
        except Exception:  # xlrd knows only some tokens, and the cell's value is there all the same
            return ""


def dump(data: bytes, most_cells: int, most_sheets: int, most_rows: int) -> dict[str, Any]:
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    if book.nsheets > most_sheets:
        raise MemoryError
    sheets = []
    next_record = book.get_record_parts
    for index in range(book.nsheets):
        book.get_record_parts = records = _Records(book, next_record, most_rows)
        sheet = book.sheet_by_index(index)
        rows = [(row, _cells(sheet, row)) for row in range(0 if sheet.visibility else sheet.nrows)]
        most_cells -= sum(len(cells) for _, cells in rows)
        if most_cells < 0:
            raise MemoryError
        sheets.append(
            {
                "name": sheet.name,
                "hidden": bool(sheet.visibility),
                "is_cut_short": records.is_cut_short and not sheet.visibility,
                "hidden_rows": [row for row, info in sheet.rowinfo_map.items() if info.hidden],
                "hidden_columns": [at for at, info in sheet.colinfo_map.items() if info.hidden],
                "merges": sheet.merged_cells,
                "formulas": records.formulas(),
                "struck_runs": [
                    place
                    for place, runs in sheet.rich_text_runlist_map.items()
                    if any(_is_struck(book, font) for _, font in runs)
                ],
                "rows": rows,
            }
        )
        book.unload_sheet(index)
    codes = {key: number_format.format_str for key, number_format in book.format_map.items()}
    return {
        "formats": [(style.format_key, codes.get(style.format_key)) for style in book.xf_list],
        "struck_styles": [at for at, style in enumerate(book.xf_list) if _is_struck(book, style.font_index)],
        "from_1904": bool(book.datemode),
        "sheets": sheets,
    }


def _cells(sheet: Any, row: int) -> list[tuple[int, int, object, int]]:
    return [
        (column, kind, sheet.cell_value(row, column), sheet.cell_xf_index(row, column))
        for column, kind in enumerate(sheet.row_types(row))
        if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
    ]


def _is_struck(book: Any, font: int) -> bool:
    return font < len(book.font_list) and bool(book.font_list[font].struck_out)


def main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    try:
        reply = json.dumps(dump(sys.stdin.buffer.read(), *map(int, sys.argv[1:])))
    except MemoryError:
        reply = '{"refused": "large"}'
    except Exception:
        reply = '{"refused": "damaged"}'
    sys.stdout.write(reply)


if __name__ == "__main__":
    main()
