"""The cells of CSV, TSV and pasted text."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.workbooks.formula_guard import unguarded
from auctionhouse.formats.workbooks.grid import (
    MAX_GRID_COLUMNS,
    MAX_TEXT_CELLS,
    Grid,
    GridBuilder,
    Watch,
    unless_blank,
)

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "vertical bars"}
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_TEXT_CONSTANT = re.compile('="([^"]*)"')
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_SAMPLE_LENGTH = 200_000
_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 1_000

CountHeadings = Callable[[Iterable[str]], int]


def read_delimited(
    text: str, encoding: str, count_headings: CountHeadings, watch: Watch | None = None
) -> Grid:
    """Rows are numbered as a spreadsheet program shows them, which hides a `sep=` line."""
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE_LENGTH]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, count_headings))
    builder = _split(_without_empty_tail(text.rstrip("\x1a"), delimiter), delimiter, watch)
    return builder.grid(
        f"Read as {encoding} text, separated by {_DELIMITERS.get(delimiter, repr(delimiter))}."
    )


def _records(text: str, delimiter: str, *, strict: bool, quotes: bool = True) -> Iterator[list[str]]:
    return csv.reader(
        (line[0] for line in _LINE.finditer(text)),
        delimiter=delimiter,
        skipinitialspace=delimiter != " ",
        strict=strict,
        quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
    )


def _fit(sample: str, delimiter: str, count_headings: CountHeadings) -> tuple[int, int]:
    """The right delimiter is the one that brings out the headings."""
    most_headings = 0
    cells_seen = 0
    with suppress(csv.Error):
        for record in islice(_records(sample, delimiter, strict=False), _SAMPLE_ROWS):
            if len(record) > 1:
                most_headings = max(most_headings, count_headings(record[:MAX_GRID_COLUMNS]))
            cells_seen += len(record) - record.count("")
            if most_headings > 1 or cells_seen > _SAMPLE_CELLS:
                break
    return most_headings, sample.count(delimiter)


def _without_empty_tail(text: str, delimiter: str) -> str:
    """Excel may write a million rows of bare delimiters after the last filled one."""
    end = len(text.rstrip(f"{delimiter} \r\n"))
    return text[:end] + re.split("[\r\n]", text[end:], maxsplit=1)[0]


def _split(text: str, delimiter: str, watch: Watch | None) -> GridBuilder:
    if text.count(delimiter) > MAX_TEXT_CELLS:
        _refuse_too_many_cells(text, delimiter)
    try:
        return _fill(_records(text, delimiter, strict=True), delimiter, watch)
    except _BadQuotes as error:
        row = error.row
    with suppress(_BadQuotes):
        unpadded = re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
        return _fill(_records(unpadded, delimiter, strict=True), delimiter, watch)
    if delimiter == "\t":
        # Excel leaves quotation marks as they are in what it copies.
        with suppress(_BadQuotes):
            return _fill(_records(text, delimiter, strict=True, quotes=False), delimiter, watch)
    message = "A quotation mark is not closed, text follows a closing one, or a cell is far too long."
    raise InvalidInput(Fault(f'{message} Write a mark inside quoted text twice ("").', row=row))


def _refuse_too_many_cells(text: str, delimiter: str) -> None:
    """Counting cells takes a fraction of the time and memory that keeping them does."""
    counter = GridBuilder(MAX_TEXT_CELLS)
    counter.start_table()
    with suppress(csv.Error):
        for row, record in enumerate(_records(text, delimiter, strict=True), 1):
            counter.reserve(len(record) - record.count(""), row)


class _BadQuotes(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def _cleaned(text: str) -> str:
    """Programs write ="007" to make a spreadsheet show 007."""
    constant = _TEXT_CONSTANT.fullmatch(text)
    return unless_blank(constant[1] if constant else unguarded(text))


def _fill(records: Iterator[list[str]], delimiter: str, watch: Watch | None) -> GridBuilder:
    builder = GridBuilder(MAX_TEXT_CELLS, watch)
    # Most cells of a large sheet repeat a few short numbers.
    cleaned = cache(_cleaned)
    table = builder.start_table()
    row = 0
    try:
        for row, record in enumerate(records, 1):
            builder.reserve(0, row)
            if delimiter == ",":
                table.comma_fields[row] = len(record)
            builder.put_texts(row, record, cleaned)
            builder.end_row(row)
            if table.is_cut_short:
                break
    except csv.Error:
        raise _BadQuotes(row + 1) from None
    return builder
