"""Tables as CSV and XLSX. Text never becomes a formula, and no digit is lost."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter

from auctionhouse.formats.workbooks.formula_guard import guarded

Value = str | Decimal | date | None

_EXCEL_DIGITS = 15
_WIDEST = 60  # characters of a column
_MARGIN = 3
HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "valign": "vcenter"}
TEXT = {"num_format": "@"}
# XlsxWriter garbles overlapping escapes like _x0041_x0042_, and may take <r> for its own XML.
# Such text is written in pieces.
_MISTAKEN_FOR_MARKUP = re.compile("(?<=_)(?=x[0-9A-Fa-f]{4}_)|(?<=^<)(?=r>)|(?<=^<r)(?=>)")
_UNWRITABLE = re.compile("[\ud800-\udfff]")


def table_csv(rows: Iterable[Sequence[Value]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Formula-like text gets an apostrophe in front."""
    output = io.StringIO()
    csv.writer(output).writerows([_csv_text(value) for value in row] for row in rows)
    return output.getvalue().encode("utf-8-sig")


def tables_xlsx(tables: Mapping[str, Sequence[Sequence[Value]]]) -> bytes:
    """One worksheet for each table, by its title."""
    output = io.BytesIO()
    with new_workbook(output) as book:
        for title, table in tables.items():
            numeric = {at for row in table for at, value in enumerate(row) if isinstance(value, Decimal)}
            worksheet = book.add_worksheet(title)
            book.write_table(worksheet, table, numeric)
            worksheet.set_landscape()
            worksheet.fit_to_pages(1, 0)
    return output.getvalue()


def _csv_text(value: Value) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    return guarded(_UNWRITABLE.sub("\ufffd", value or ""))


def _body_style(value: Value) -> dict[str, object]:
    if isinstance(value, str) and len(value) + _MARGIN > _WIDEST:
        return {"valign": "top", "text_wrap": True}
    return {"valign": "top"}


def number_format(places: int, *, grouped: bool = True) -> str:
    return ("#,##0" if grouped else "0") + ("." + "0" * places if places else "")


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}

    def format(self, **style: object) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(style)
        return self._formats[key]

    def add_worksheet(self, title: str) -> Any:
        allowed = "".join(char if char.isprintable() and char not in "[]:*?/\\" else " " for char in title)
        # Excel allows 31 UTF-16 units, and keeps the name History for itself.
        name = allowed.encode("utf-16-le")[:62].decode("utf-16-le", errors="ignore").strip("' ")
        return self._workbook.add_worksheet("Table" if name.lower() in ("", "history") else name)

    def write_table(
        self,
        worksheet: Any,
        table: Sequence[Sequence[Value]],
        numeric: set[int],
        styles: Sequence[dict[str, str]] = (),
    ) -> None:
        widths: dict[int, int] = {}
        for row, values in enumerate(table):
            for at, value in enumerate(values):
                if row == 0:
                    style = HEADING | TEXT | {"align": "right" if at in numeric else "left"}
                    self.write(worksheet, row, at, value, **style)
                elif value is not None:
                    self.write(worksheet, row, at, value, **(styles[at] if styles else _body_style(value)))
                length = len(f"{value:,f}" if isinstance(value, Decimal) else str(value or ""))
                widths[at] = max(widths.get(at, 14 if at else 30), min(length + _MARGIN, _WIDEST))
        for at, width in widths.items():
            worksheet.set_column(at, at, width, self.format(**styles[at]) if styles else None)
        worksheet.set_row(0, 22)
        worksheet.freeze_panes(1, 1)
        worksheet.repeat_rows(0)

    def write(self, worksheet: Any, row: int, column: int, value: Value, **style: object) -> None:
        if isinstance(value, date):
            as_date = self.format(**style | {"num_format": "yyyy-mm-dd", "align": "left"})
            worksheet.write_datetime(row, column, value, as_date)
            return
        if not isinstance(value, Decimal):
            text = _UNWRITABLE.sub("\ufffd", value or "")
            if len(pieces := _MISTAKEN_FOR_MARKUP.split(text)) > 2:
                worksheet.write_rich_string(row, column, *pieces, self.format(**style | TEXT))
            else:
                worksheet.write_string(row, column, text, self.format(**style | TEXT))
            return
        text = f"{value:f}"
        fraction = text.partition(".")[2]
        digits = (text.rstrip("0") if fraction else text).replace(".", "").lstrip("-0")
        if len(digits) > _EXCEL_DIGITS or not value.is_finite():
            worksheet.write_string(row, column, text, self.format(**style | TEXT | {"align": "right"}))
        else:
            cell_format = self.format(**{"num_format": number_format(len(fraction))} | style)
            worksheet.write_number(row, column, float(value), cell_format)


@contextmanager
def new_workbook(output: io.BytesIO) -> Iterator[Book]:
    # Otherwise XlsxWriter passes the bids through temporary files.
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        yield Book(workbook)
