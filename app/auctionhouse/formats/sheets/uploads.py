"""A bid sheet from the bytes of a file. Names and media types are too often wrong to go by."""

import re
from dataclasses import replace

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats.encodings import GUESSED, decode_text
from auctionhouse.formats.json_text import parse_json
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.rounds.sheet_size import refuse_oversized_sheet
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.checks.warnings import name_warnings
from auctionhouse.formats.sheets.grid_sheet import Reading, read_grid_sheet
from auctionhouse.formats.sheets.notation.written_numbers import DecimalMark
from auctionhouse.formats.sheets.structure.header import bid_score
from auctionhouse.formats.sheets.structure.headings import count_fixed_columns
from auctionhouse.formats.sheets.structure.size_watch import SizeWatch
from auctionhouse.formats.sheets.structure.table import SURE, heading_row
from auctionhouse.formats.workbooks.archive import DAMAGE, DAMAGED, Archive
from auctionhouse.formats.workbooks.delimited import CountHeadings, read_delimited
from auctionhouse.formats.workbooks.grid import Grid, Watch
from auctionhouse.formats.workbooks.ods import read_ods
from auctionhouse.formats.workbooks.xls import LABELLED, read_xls
from auctionhouse.formats.workbooks.xlsx import read_xlsx
from auctionhouse.market.bids import Effort
from auctionhouse.market.limits import MAX_UPLOAD_BYTES
from auctionhouse.market.terms import Terms

__all__ = [
    "DecimalMark",
    "Grid",
    "Reading",
    "is_json",
    "read_bid_grid",
    "read_grid",
    "read_json_sheet",
    "read_upload",
]

_KINDS = "Save the table as XLSX, XLS, ODS or CSV."
_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed",
}
# Byte-order marks and the zeros of UTF-16 are passed over. A title such as [Draft] is not JSON.
_JSON_START = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*+(?:\{|\[[\s\0]*+(?:[\[\]{"]|\Z))')
_WEB_PAGE = re.compile(
    rb"\A[\s\xef\xbb\xbf\xfe\xff]*+(?:<(?:\?xml|!doctype|!--|(?:html|head|meta|style|body|table|workbook)\b)"
    rb"|mime-version:|<[a-z][^<>]*+>(?=.*(?:</t[dhr]>|><t[dh]\b)))"
    rb"|[\n>][ \t]*+<table\b[^<>]*+>\s*+<|\nmime-version: ?1",
    re.IGNORECASE | re.DOTALL,
)
_SAMPLE_BYTES = 8_192
_WRAPPED_JSON = re.compile(r'\{\s*"jobs"\s*:')
_BINARY = re.compile("[\x00-\x08]")


def read_upload(
    data: bytes, terms: Terms, *, decimal_mark: DecimalMark | None = None, effort: Effort = "per_period"
) -> Reading:
    """Read JSON, XLSX, XLS, ODS, CSV, TSV or pasted text."""
    _refuse_oversized(data)
    if is_json(data):
        return read_json_sheet(data, terms, effort=effort)
    return read_grid_sheet(read_bid_grid(data), terms, Answers(effort=effort, decimal_mark=decimal_mark))


def read_json_sheet(data: bytes, terms: Terms, *, effort: Effort = "per_period") -> Reading:
    sheet = read_sheet(parse_json(data), terms, effort=effort)
    refuse_oversized_sheet(sheet, terms)
    numbers = tuple(range(1, len(sheet) + 1))
    return Reading(sheet, numbers, ("Read as JSON.",), tuple(name_warnings(sheet, numbers)))


def is_json(data: bytes) -> bool:
    return _JSON_START.match(data) is not None


def read_bid_grid(data: bytes) -> Grid:
    """As much of the file as a bid sheet can be made of."""
    grid = read_grid(data, SizeWatch())
    has_known_headings = any(heading_row(table, bid_score).score == SURE for table in grid.tables)
    if not has_known_headings and any(table.is_cut_short for table in grid.tables):
        return read_grid(data, SizeWatch(any_headings=True))
    return grid


def read_grid(
    data: bytes, watch: Watch | None = None, count_headings: CountHeadings = count_fixed_columns
) -> Grid:
    """The cells of any upload but JSON, which has none."""
    _refuse_oversized(data)
    if data.startswith(_ZIP):
        return _read_archive(data, watch)
    if data.startswith(_COMPOUND_FILE):
        return read_xls(data, watch)
    if data.startswith(b".pfile"):
        raise InvalidInput(LABELLED)
    if is_json(data):
        raise InvalidInput(f"This is JSON, not a table. {_KINDS}")
    for start, kind in _OTHER_FILES.items():
        if data.startswith(start):
            raise InvalidInput(f"The file is {kind}. {_KINDS}")
    if _WEB_PAGE.search(data[:_SAMPLE_BYTES].replace(b"\0", b"")):
        raise InvalidInput(
            "The file is a web page or XML, whatever its name says."
            " Open it in your spreadsheet program, and save it from there as XLSX or CSV."
        )
    text, encoding = decode_text(data)
    if _WRAPPED_JSON.search(text, 0, 1000):
        raise InvalidInput("This is JSON with other text before it. Remove everything before the first {.")
    if len(_BINARY.findall(text, 0, 1000)) > 10:
        raise InvalidInput(f"The file is neither a workbook nor text. {_KINDS}")
    grid = read_delimited(text, encoding, count_headings, watch)
    return replace(grid, encoding_guessed=encoding == GUESSED)


def _read_archive(data: bytes, watch: Watch | None) -> Grid:
    try:
        archive = Archive(data)
        if "_rels/.rels" in archive:
            return read_xlsx(archive, watch)
        if "content.xml" in archive:
            return read_ods(archive, watch)
    except DAMAGE:
        raise InvalidInput(DAMAGED) from None
    raise InvalidInput(f"The file is a ZIP archive, but not a workbook. {_KINDS}")


def _refuse_oversized(data: bytes) -> None:
    if len(data) > MAX_UPLOAD_BYTES:
        raise TooLarge(f"The file is over the limit of {MAX_UPLOAD_BYTES // 2**20} MB.")
