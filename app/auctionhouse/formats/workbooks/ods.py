"""The cells of an OpenDocument spreadsheet. Repeat counts are checked before anything is repeated."""

from bisect import bisect_right

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.workbooks.archive import DAMAGED, Archive, Attributes
from auctionhouse.formats.workbooks.grid import (
    ERROR_TEXT,
    MAX_CELL_LENGTH,
    PLAIN,
    Cell,
    Formula,
    Grid,
    GridBuilder,
    NumberStyle,
    Place,
    Watch,
)
from auctionhouse.formats.workbooks.stored_numbers import number_cell, style_shown_by

_CELLS = ("table-cell", "covered-table-cell")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}
# Comments and drawings hold paragraphs, and even tables, that are not a cell's value.
_ASIDES = ("annotation", "shapes", "frame", "custom-shape", "tracked-changes", "dde-links")


def read_ods(archive: Archive, watch: Watch | None = None) -> Grid:
    if "META-INF/manifest.xml" in archive and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InvalidInput("The workbook is protected by a password. Save a copy without one.")
    reader = _Content(GridBuilder(watch=watch))
    if "styles.xml" in archive:
        archive.parse("styles.xml", reader.styles.start)
    archive.parse("content.xml", reader.start, reader.end, reader.add_text)
    return reader.builder.grid("Read as an OpenDocument spreadsheet (ODS).")


class _Styles:
    """The names of the styles that hide a worksheet, or strike text out."""

    def __init__(self) -> None:
        self.hidden: set[str | None] = set()
        self.struck: set[str | None] = set()
        self._name = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "style" or tag.endswith("-style"):
            self._name = attributes.get("style:name", "")
            if attributes.get("style:parent-style-name") in self.struck:
                self.struck.add(self._name)
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self.hidden.add(self._name)
        elif tag == "text-properties" and (line := attributes.get("style:text-line-through-style")):
            (self.struck.discard if line == "none" else self.struck.add)(self._name)


class _Content:
    def __init__(self, builder: GridBuilder) -> None:
        self.builder = builder
        self.styles = _Styles()
        self.in_body = self.skipping = False
        self.asides = 0
        self.row, self.column = 1, 0
        self.row_attributes: Attributes = {}
        self.column_ends: list[int] = []  # of each run of like columns
        self.column_styles: list[str | None] = []
        self.merges: list[tuple[Place, Place]] = []
        self.cell: Attributes | None = None
        self.text = ""
        self.paragraphs = 0
        self.in_paragraph = self.has_struck_text = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in _ASIDES:
            self.asides += 1
        elif self.asides or self.skipping:
            return
        elif self.cell is not None:
            self._start_in_cell(tag, attributes)
        elif tag in _CELLS:
            self.cell, self.text, self.paragraphs, self.has_struck_text = attributes, "", 0, False
        elif tag == "table-row":
            self.row_attributes, self.column = attributes, 0
        elif tag == "table-column":
            self._add_columns(attributes)
        elif tag == "table":
            self.skipping = attributes.get("table:style-name") in self.styles.hidden
            self.builder.start_table(attributes.get("table:name", ""), hidden=self.skipping)
            self.row, self.merges, self.column_ends, self.column_styles = 1, [], [], []
        elif self.in_body and tag != "spreadsheet":
            raise InvalidInput(
                "This is an OpenDocument file, but not a spreadsheet. Upload an ODS or CSV file."
            )
        else:
            self.in_body = tag == "body"
            self.styles.start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag in _ASIDES:
            self.asides -= 1
        elif self.asides:
            return
        elif tag == "table":
            self.skipping = False
            for merge in self.merges:
                self.builder.merge(*merge)
        elif self.skipping:
            return
        elif tag == "p":
            self.in_paragraph = False
        elif tag in _CELLS and self.cell is not None:
            self._place(self.cell, covered=tag == "covered-table-cell")
            self.cell = None
        elif tag == "table-row":
            self._end_row()

    def add_text(self, piece: str) -> None:
        if self.in_paragraph and not self.asides:
            self.text += piece
            if len(self.text) > MAX_CELL_LENGTH:
                raise TooLarge(f"A cell in row {self.row} holds more than {MAX_CELL_LENGTH:,} characters.")

    def _start_in_cell(self, tag: str, attributes: Attributes) -> None:
        if tag == "p":
            self.in_paragraph = True
            self.add_text("\n" if self.paragraphs else "")
            self.paragraphs += 1
        elif tag == "span":
            self.has_struck_text |= attributes.get("text:style-name") in self.styles.struck
        elif tag in _SPACING:
            self.add_text(_SPACING[tag] * min(_count(attributes, "text:c"), MAX_CELL_LENGTH + 1))

    def _add_columns(self, attributes: Attributes) -> None:
        first = self.column_ends[-1] if self.column_ends else 0
        self.column_ends.append(first + _count(attributes, "table:number-columns-repeated"))
        self.column_styles.append(attributes.get("table:default-cell-style-name"))
        if _is_hidden(attributes):
            self.builder.hide_columns(first, self.column_ends[-1] - 1)

    def _is_struck(self, attributes: Attributes, column: int) -> bool:
        style = attributes.get("table:style-name") or self.row_attributes.get("table:default-cell-style-name")
        if not style and (run := bisect_right(self.column_ends, column)) < len(self.column_ends):
            style = self.column_styles[run]
        return self.has_struck_text or style in self.styles.struck

    def _end_row(self) -> None:
        table, first = self.builder.tables[-1], self.row
        self.row += _count(self.row_attributes, "table:number-rows-repeated")
        for row in range(first, self.row) if first in table.rows else ():
            if row > first:
                table.rows[row] = dict(table.rows[first])
            if _is_hidden(self.row_attributes):
                table.hidden_rows.add(row)
            self.builder.end_row(row)
            if table.is_cut_short:
                self.skipping = True
                break

    def _place(self, attributes: Attributes, *, covered: bool) -> None:
        first = self.column
        self.column += _count(attributes, "table:number-columns-repeated")
        cell = None if covered else _value(attributes, self.text if self.paragraphs else None)
        if cell is None:
            return
        rows = range(self.row, self.row + _count(self.row_attributes, "table:number-rows-repeated"))
        self.builder.reserve(len(rows) * (self.column - first) * cell.weight, rows[-1], self.column - 1)
        table = self.builder.tables[-1]
        columns = range(first, self.column)
        table.fill(self.row).update(dict.fromkeys(columns, cell))
        if formula := attributes.get("table:formula"):
            places = ((row, column) for row in rows for column in columns)
            table.formulas.update((place, Formula(formula, place)) for place in places)
        if self.styles.struck and self._is_struck(attributes, first):
            table.struck.update((row, column) for row in rows for column in columns)
        height = _count(attributes, "table:number-rows-spanned")
        width = _count(attributes, "table:number-columns-spanned")
        if height > 1 or width > 1:
            self.merges.append(((self.row, first), (self.row + height - 1, first + width - 1)))


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("table:visibility", "visible") != "visible"


def _value(attributes: Attributes, shown: str | None) -> Cell | None:
    text = shown or ""
    kind, formula = attributes.get("office:value-type"), attributes.get("table:formula")
    if attributes.get("calcext:value-type") == "error" or (formula and ERROR_TEXT.fullmatch(text)):
        return Cell(text or "#N/A", "error")
    if kind in ("float", "currency", "percentage") and attributes.get("office:value"):
        value = float(attributes["office:value"])
        style = PLAIN if text == attributes["office:value"] else style_shown_by(text, value)
        # The code is more exact than a sign, which several currencies may share.
        if "office:currency" in attributes and (not style.label or is_currency(style.label)):
            style = style._replace(label=attributes["office:currency"])
        return number_cell(value, NumberStyle("percent") if kind == "percentage" else style)
    if kind in ("date", "time"):
        return Cell(attributes.get("office:date-value") or text or "(a time)", "date")
    if kind == "boolean":
        return Cell("TRUE" if attributes.get("office:boolean-value") == "true" else "FALSE", "boolean")
    # LibreOffice gives a formula whose result is empty text no type, but an empty paragraph.
    if formula and kind != "string" and (kind or shown is None):
        return Cell(formula.removeprefix("of:"), "formula")
    text = attributes.get("office:string-value") or text
    return Cell(text) if trimmed(text) else None


def _count(attributes: Attributes, name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise InvalidInput(DAMAGED)
    return min(count, 10**12)
