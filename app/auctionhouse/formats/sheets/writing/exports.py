"""A bid sheet, or the round's template, as CSV and XLSX."""

import io
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from auctionhouse.formats.sheets.structure.headings import PERIOD_COLUMNS, Column, Headings
from auctionhouse.formats.sheets.writing.editable import sheet_cells
from auctionhouse.formats.sheets.writing.instructions import PERIODS, hint, instructions
from auctionhouse.formats.workbooks.writer import (
    HEADING,
    TEXT,
    Book,
    Value,
    new_workbook,
    number_format,
    table_csv,
)
from auctionhouse.market.bids import Sheet
from auctionhouse.market.limits import MAX_ROWS
from auctionhouse.market.terms import Terms


def sheet_csv(sheet: Sheet, terms: Terms) -> bytes:
    """With an empty sheet, the round's template."""
    return table_csv(_sheet_table(sheet, terms)[1])


def sheet_xlsx(sheet: Sheet, terms: Terms) -> bytes:
    """With an empty sheet, the round's template. A second worksheet says how to fill it in."""
    columns, table = _sheet_table(sheet, terms)
    # Separators in 1,500 would be ambiguous when the rows are copied or saved as CSV.
    money = number_format(terms.decimals, grouped=terms.decimals not in (0, 3))
    styles = [
        TEXT if column.is_name else {"num_format": money if column.is_money else "General"}
        for column in columns
    ]
    output = io.BytesIO()
    with new_workbook(output) as book:
        bids = book.add_worksheet("Bids")
        book.write_table(bids, table, {at for at, column in enumerate(columns) if not column.is_name}, styles)
        periods = _write_instructions(book, terms, columns)
        has_enablers = any(column.field == "requires" for column in columns)
        for at, column in enumerate(columns):
            rule = _rule(column, terms, periods, has_enablers=has_enablers)
            bids.data_validation(1, at, MAX_ROWS, at, rule | {"input_message": hint(column)})
    return output.getvalue()


def _rule(column: Column, terms: Terms, periods: str, *, has_enablers: bool) -> dict[str, Any]:
    """What the spreadsheet program lets the bidder type."""
    if column.field in PERIOD_COLUMNS:
        return {"validate": "list", "source": periods, "error_message": "Choose one of the round's periods."}
    if column.is_name:
        return {"validate": "any"}
    if column.field == "duration":
        within = {"criteria": "between", "minimum": 1, "maximum": len(terms.periods)}
        message = f"Type a whole number from 1 to {len(terms.periods)}."
        return {"validate": "integer", **within, "error_message": message}
    rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Type a number, 0 or more."}
    if column.field == "bid" and has_enablers:
        message = "A bid is a number. It may be below 0 only if another job needs this one."
        return rule | {"error_type": "warning", "error_message": message}
    if column.resource and column.period:
        # Excel has no rule for a list such as 8; 3.
        return {"validate": "any"}
    return rule


def _sheet_table(sheet: Sheet, terms: Terms) -> tuple[list[Column], list[Sequence[Value]]]:
    columns, rows = sheet_cells(sheet, terms)
    table: list[Sequence[Value]] = [list(map(Headings(terms).heading, columns))]
    for row in rows:
        cells = zip(columns, row, strict=True)
        table.append([_value(column, text) for column, text in cells])
    return columns, table


def _value(column: Column, text: str) -> Value:
    if not text:
        return None
    return text if column.is_name or ";" in text else Decimal(text)


def _write_instructions(book: Book, terms: Terms, columns: Sequence[Column]) -> str:
    """Returns the cells that list the periods."""
    worksheet = book.add_worksheet("Instructions")
    worksheet.hide_gridlines(2)
    worksheet.set_column(0, 0, 28)
    worksheet.set_column(1, 1, 100)
    book.write(
        worksheet, 0, 0, f"Bid sheet: {terms.name}" if terms.name else "Bid sheet", bold=True, font_size=14
    )
    row, periods = 2, ""
    for section, entries in instructions(terms, columns).items():
        if section == PERIODS:
            periods = f"=Instructions!$A${row + 2}:$A${row + 1 + len(entries)}"
        book.write(worksheet, row, 0, section, **HEADING)
        book.write(worksheet, row, 1, None, **HEADING)
        for label, text in entries:
            row += 1
            book.write(worksheet, row, 0, label, bold=True, valign="top", text_wrap=True)
            book.write(worksheet, row, 1, text, valign="top", text_wrap=True)
        row += 2
    return periods
