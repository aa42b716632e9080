"""The cells of an OpenDocument spreadsheet. Repeat counts are checked before anything is repeated."""

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.workbooks.archive import DAMAGED, Archive, Attributes
from auctionhouse.formats.workbooks.grid import ERROR_TEXT, MAX_CELL_LENGTH, Cell, Grid, GridBuilder
from auctionhouse.formats.workbooks.stored_numbers import NumberStyle, number_cell

_CELLS = ("table-cell", "covered-table-cell")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}
# Comments and drawings hold paragraphs, and even tables, that are not a cell's value.
_ASIDES = ("annotation", "shapes", "frame", "custom-shape", "tracked-changes", "dde-links")


def read_ods(archive: Archive) -> Grid:
    if b"spreadsheet" not in archive.read("mimetype"):
        raise InvalidInput("This is an OpenDocument file, but not a spreadsheet. Upload an ODS or CSV file.")
    if "META-INF/manifest.xml" in archive and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InvalidInput("The workbook is protected by a password. Save a copy without one.")
    reader = _Content()
    archive.parse("content.xml", reader.start, reader.end, reader.add_text)
    return reader.builder.grid("Read as an OpenDocument spreadsheet (ODS).")


class _Content:
    def __init__(self) -> None:
        self.builder = GridBuilder()
        self.style = ""
        self.hidden_styles: set[str] = set()
        self.asides = 0
        self.row, self.column = 1, 0
        self.row_attributes: Attributes = {}
        self.merges: list[tuple[int, int, int]] = []
        self.cell: Attributes | None = None
        self.text = ""
        self.paragraphs = 0
        self.in_paragraph = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in _ASIDES:
            self.asides += 1
        elif self.asides:
            return
        elif self.cell is not None:
            self._start_in_cell(tag, attributes)
        elif tag in _CELLS:
            self.cell, self.text, self.paragraphs = attributes, "", 0
        elif tag == "table-row":
            self.row_attributes, self.column = attributes, 0
        elif tag == "table":
            hidden = attributes.get("table:style-name") in self.hidden_styles
            self.builder.start_table(attributes.get("table:name", ""), hidden=hidden)
            self.row, self.merges = 1, []
        elif tag == "style":
            self.style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)

    def end(self, tag: str) -> None:
        if tag in _ASIDES:
            self.asides -= 1
        elif self.asides:
            return
        elif tag == "p":
            self.in_paragraph = False
        elif tag in _CELLS and self.cell is not None:
            self._place(self.cell, covered=tag == "covered-table-cell")
            self.cell = None
        elif tag == "table-row":
            self.row += _count(self.row_attributes, "table:number-rows-repeated")
        elif tag == "table":
            for merge in self.merges:
                self.builder.merge_down(*merge)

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
        elif tag in _SPACING:
            self.add_text(_SPACING[tag] * min(_count(attributes, "text:c"), MAX_CELL_LENGTH + 1))

    def _place(self, attributes: Attributes, *, covered: bool) -> None:
        first = self.column
        self.column += _count(attributes, "table:number-columns-repeated")
        cell = None if covered else _value(attributes, self.text if self.paragraphs else None)
        if cell is None:
            return
        rows = range(self.row, self.row + _count(self.row_attributes, "table:number-rows-repeated"))
        self.builder.reserve(len(rows) * (self.column - first) * cell.weight, rows[-1], self.column - 1)
        table = self.builder.tables[-1]
        for row in rows:
            table.rows.setdefault(row, {}).update(dict.fromkeys(range(first, self.column), cell))
        if self.row_attributes.get("table:visibility", "visible") != "visible":
            table.hidden_rows.update(rows)
        if (height := _count(attributes, "table:number-rows-spanned")) > 1:
            self.merges.append((self.row, self.row + height - 1, first))


def _value(attributes: Attributes, shown: str | None) -> Cell | None:
    text = shown or ""
    kind, formula = attributes.get("office:value-type"), attributes.get("table:formula")
    if attributes.get("calcext:value-type") == "error" or (formula and ERROR_TEXT.fullmatch(text)):
        return Cell(text or "#N/A", "error")
    if kind in ("float", "currency", "percentage") and attributes.get("office:value"):
        style = NumberStyle(
            "percent" if kind == "percentage" else "number", attributes.get("office:currency", "")
        )
        return number_cell(float(attributes["office:value"]), style)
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
