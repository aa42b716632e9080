"""The cells of an XLSX workbook.

Spreadsheet libraries hand over an error, or a formula that was never calculated, as an empty cell,
which would be read as a demand of zero. So the few tags that matter are read here.
"""

import posixpath
import re
from dataclasses import dataclass
from functools import lru_cache, partial

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.workbooks.archive import DAMAGED, Archive, Attributes
from auctionhouse.formats.workbooks.grid import (
    PLAIN,
    Cell,
    Formula,
    Grid,
    GridBuilder,
    NumberStyle,
    Place,
    Watch,
    column_number,
)
from auctionhouse.formats.workbooks.stored_numbers import number_cell, number_style

_TRUE = ("1", "true")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_MOST_REMEMBERED = 4_096  # a worksheet repeats a few numbers, which are then converted once
_REFERENCE = re.compile("([A-Z]{1,3})([1-9][0-9]{0,8})")


def read_xlsx(archive: Archive, watch: Watch | None = None) -> Grid:
    workbook = next((path for kind, path in _links(archive, "").values() if kind == "officeDocument"), "")
    if workbook.endswith(".bin"):
        raise InvalidInput("This is a binary workbook (XLSB). Save it as XLSX.")
    elements = archive.elements(workbook, "workbook", "sheet", "calcPr", "workbookPr")
    if not any(tag == "workbook" for tag, _ in elements):
        raise InvalidInput("This is an Office document, but not a workbook. Upload an XLSX or CSV file.")
    links = _links(archive, workbook)
    parts = dict(links.values())
    builder = GridBuilder(watch=watch)
    book = _Book(
        _SharedStrings(archive, parts.get("sharedStrings")),
        *(_styles(archive, parts["styles"]) if "styles" in parts else ({}, set())),
        uncalculated=any(attributes.get("fullCalcOnLoad") in _TRUE for _, attributes in elements),
        from_1904=any(attributes.get("date1904") in _TRUE for _, attributes in elements),
    )
    for sheet in (attributes for tag, attributes in elements if tag == "sheet"):
        link = {key.rpartition(":")[2]: value for key, value in sheet.items()}.get("id")
        # The macro modules of old workbooks are listed as sheets that have no part.
        if not link:
            continue
        hidden = sheet.get("state", "visible") != "visible"
        if hidden or links[link][0] == "worksheet":
            table = builder.start_table(_unescaped(sheet["name"]), hidden=hidden)
            reader = _Worksheet(builder, book)
            if not hidden:
                for _ in archive.parse_in_steps(links[link][1], reader.start, reader.end, reader.text.add):
                    if table.is_cut_short:
                        break
    return builder.grid("Read as an Excel workbook (XLSX).")


def _links(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that this one refers to, by id."""
    folder, name = posixpath.split(part)
    return {
        link["Id"]: (
            link["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link["Target"])),
        )
        for _, link in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    }


class _Text:
    """Gathers the text of a value or a string, without the pronunciation guides that it may carry."""

    def __init__(self) -> None:
        self._runs: list[str] = []
        self._pieces: list[str] = []
        self._wanted = self._phonetic = self._run_is_struck = False
        self.is_struck = False  # in any part

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("r", "strike"):
            self._run_is_struck = tag == "strike" and attributes.get("val", "1") in _TRUE
        self._phonetic |= tag == "rPh"
        self._wanted = tag in ("v", "t", "f") and not self._phonetic

    def end(self, tag: str) -> None:
        self._phonetic &= tag != "rPh"
        self._wanted = False
        if self._pieces:
            # An escape never spans two runs of text.
            run = "".join(self._pieces)
            self._runs.append(_unescaped(run) if "_x" in run else run)
            self._pieces.clear()
            self.is_struck |= self._run_is_struck and not run.isspace()
            self._run_is_struck = False

    def add(self, piece: str) -> None:
        if self._wanted:
            self._pieces.append(piece)

    def take(self) -> str:
        text = "".join(self._runs)
        self._runs.clear()
        return text


class _SharedStrings:
    """Read only as far as the worksheets need them."""

    def __init__(self, archive: Archive, part: str | None) -> None:
        self.struck: set[int] = set()
        self._cells: list[Cell] = []
        self._text = text = _Text()
        self._steps = archive.parse_in_steps(part, text.start, self._end, text.add) if part else iter(())

    def __getitem__(self, index: int) -> Cell:
        if index >= len(self._cells):
            for _ in self._steps:
                if index < len(self._cells):
                    break
        return self._cells[index]

    def _end(self, tag: str) -> None:
        text = self._text
        text.end(tag)
        if tag == "si":
            if text.is_struck:
                self.struck.add(len(self._cells))
                text.is_struck = False
            self._cells.append(Cell(text.take()))


def _styles(archive: Archive, part: str) -> tuple[dict[str, NumberStyle], set[str]]:
    codes: dict[int, str] = {}
    struck_fonts: list[bool] = []
    cell_formats: list[Attributes] = []
    section = ""
    sections = ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs", "extLst")
    for tag, attributes in archive.elements(part, *sections, "numFmt", "font", "strike", "xf"):
        if tag in sections:
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif (section, tag) == ("fonts", "font"):
            struck_fonts.append(False)
        elif (section, tag) == ("fonts", "strike"):
            struck_fonts[-1] = attributes.get("val", "1") in _TRUE
        elif (section, tag) == ("cellXfs", "xf"):
            cell_formats.append(attributes)
    format_ids = [int(each.get("numFmtId", 0)) for each in cell_formats]
    styles = {format_id: number_style(format_id, codes.get(format_id)) for format_id in set(format_ids)}
    fonts = {str(font) for font, is_struck in enumerate(struck_fonts) if is_struck}
    return (
        {str(index): styles[format_id] for index, format_id in enumerate(format_ids)},
        {str(index) for index, each in enumerate(cell_formats) if each.get("fontId") in fonts},
    )


@dataclass(frozen=True, repr=False)
class _Book:
    """What all worksheets share. Styles go by the number that a cell names."""

    strings: _SharedStrings
    styles: dict[str, NumberStyle]
    struck_styles: set[str]
    uncalculated: bool
    from_1904: bool


class _Worksheet:
    def __init__(self, builder: GridBuilder, book: _Book) -> None:
        self.builder, self.book, self.table = builder, book, builder.tables[-1]
        self.text = _Text()
        self.row, self.column = 0, -1
        self.attributes: Attributes = {}
        self.formula: Formula | None = None
        self.shared_formulas: dict[str, Formula] = {}
        self.shared_as = ""
        self.value: str | None = None
        self.number = lru_cache(_MOST_REMEMBERED)(partial(_number, book))

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.attributes, self.formula, self.value = attributes, None, None
            self.text.is_struck = False
            reference = attributes.get("r")
            self.row, self.column = _position(reference) if reference else (self.row, self.column + 1)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if _is_hidden(attributes, "ht"):
                self.table.hidden_rows.add(self.row)
        elif tag == "col" and _is_hidden(attributes, "width"):
            self.builder.hide_columns(max(0, int(attributes["min"]) - 1), int(attributes["max"]) - 1)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.builder.merge(_position(first), _position(last or first))
        else:
            if tag == "f":
                self.shared_as = attributes.get("si", "")
            self.text.start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            if cell := self._cell():
                self._put(cell)
            return
        self.text.end(tag)
        if tag in ("v", "is"):
            self.value = self.text.take() or self.value or ""
        elif tag == "f":
            self.formula = Formula(self.text.take(), (self.row, self.column))
            if self.shared_as:
                self.formula = self.shared_formulas.setdefault(self.shared_as, self.formula)
        elif tag == "row":
            self.builder.end_row(self.row)

    def _put(self, cell: Cell) -> None:
        if self.row < 1 or self.column in self.table.rows.get(self.row, ()):
            raise InvalidInput(DAMAGED)
        self.builder.put(self.row, self.column, cell)
        if self.formula:
            self.table.formulas[self.row, self.column] = self.formula
        if self.text.is_struck or self.attributes.get("s") in self.book.struck_styles:
            self.table.struck.add((self.row, self.column))

    def _cell(self) -> Cell | None:
        kind, value = self.attributes.get("t", "n"), self.value
        if self.formula is not None:
            # Programs that cannot calculate store nothing, or a 0 and a request to calculate on loading.
            missing = value is None or (not value and kind not in ("str", "inlineStr"))
            if missing or (self.book.uncalculated and value == "0" and kind == "n"):
                return Cell(f"={self.formula.text}", "formula")
        if kind == "e":
            return Cell(value or "#N/A", "error")
        if not value:
            return None
        if kind == "n":
            return self.number(value, self.attributes.get("s", "0"))
        if kind == "s":
            cell = self.book.strings[int(value)]
            self.text.is_struck = int(value) in self.book.strings.struck
            return cell
        if kind == "b":
            return Cell("TRUE" if value in _TRUE else "FALSE", "boolean")
        return Cell(value, "date" if kind == "d" else "text")


def _number(book: _Book, value: str, style: str) -> Cell:
    return number_cell(float(value), book.styles.get(style, PLAIN), from_1904=book.from_1904)


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return attributes.get("hidden") in _TRUE or float(attributes.get(size) or 1) == 0


def _position(reference: str) -> Place:
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise InvalidInput(DAMAGED)
    return int(match[2]), column_number(match[1])


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
