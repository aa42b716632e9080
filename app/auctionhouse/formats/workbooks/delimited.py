"""The cells of CSV, TSV and pasted text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.sheets.headings import fixed_column
from auctionhouse.formats.workbooks.formula_guard import unguarded
from auctionhouse.formats.workbooks.grid import MAX_GRID_COLUMNS, MAX_TEXT_CELLS, Cell, Grid, GridBuilder

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "vertical bars"}
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_SAMPLE_LENGTH = 200_000
_SAMPLE_ROWS = 200


def read_delimited(text: str, encoding: str) -> Grid:
    """Rows are numbered as a spreadsheet program shows them, which hides a `sep=` line."""
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:_SAMPLE_LENGTH], candidate))
    builder = _split(_without_empty_tail(text.rstrip("\x1a"), delimiter), delimiter)
    return builder.grid(
        f"Read as {encoding} text, separated by {_DELIMITERS.get(delimiter, repr(delimiter))}."
    )


def _records(text: str, delimiter: str, *, strict: bool, quotes: bool = True) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""),
        delimiter=delimiter,
        skipinitialspace=delimiter != " ",
        strict=strict,
        quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
    )


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter is the one that brings out the headings."""
    most_headings = 0
    with suppress(csv.Error):
        for record in islice(_records(sample, delimiter, strict=False), _SAMPLE_ROWS):
            if len(record) > 1:
                headings = {fixed_column(text) for text in record[:MAX_GRID_COLUMNS] if text} - {None}
                most_headings = max(most_headings, len(headings))
            if most_headings > 1:
                break
    return most_headings, sample.count(delimiter)


def _without_empty_tail(text: str, delimiter: str) -> str:
    """Excel may write a million rows of bare delimiters after the last filled one."""
    end = len(text.rstrip(f"{delimiter} \r\n"))
    return text[:end] + re.split("[\r\n]", text[end:], maxsplit=1)[0]


def _split(text: str, delimiter: str) -> GridBuilder:
    try:
        return _fill(_records(text, delimiter, strict=True), delimiter)
    except _BadQuotes as error:
        row = error.row
    with suppress(_BadQuotes):
        unpadded = re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
        return _fill(_records(unpadded, delimiter, strict=True), delimiter)
    if delimiter == "\t":
        # Excel leaves quotation marks as they are in what it copies.
        with suppress(_BadQuotes):
            return _fill(_records(text, delimiter, strict=True, quotes=False), delimiter)
    message = "A quotation mark is not closed, text follows a closing one, or a cell is far too long."
    raise InvalidInput(Fault(f'{message} Write a mark inside quoted text twice ("").', row=row))


class _BadQuotes(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def _fill(records: Iterator[list[str]], delimiter: str) -> GridBuilder:
    builder = GridBuilder(MAX_TEXT_CELLS)
    table = builder.start_table()
    row = 0
    try:
        for row, record in enumerate(records, 1):
            builder.reserve(0, row)
            if delimiter == ",":
                table.comma_fields[row] = len(record)
            for column, text in enumerate(record):
                if text:
                    builder.put(row, column, Cell(unguarded(text)))
    except csv.Error:
        raise _BadQuotes(row + 1) from None
    return builder
