"""The cells of an XLSX workbook.

Spreadsheet libraries hand over an error, or a formula that was never calculated, as an empty cell,
which would be read as a demand of zero. So the few tags that matter are read here.
"""

import posixpath
import re
from functools import lru_cache

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.workbooks.archive import DAMAGED, Archive, Attributes
from auctionhouse.formats.workbooks.grid import Cell, Grid, GridBuilder
from auctionhouse.formats.workbooks.stored_numbers import NumberStyle, number_cell, number_style

_TRUE = ("1", "true")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile("([A-Z]{1,3})([1-9][0-9]{0,8})")
_PLAIN = NumberStyle()


def read_xlsx(archive: Archive) -> Grid:
    workbook = next((path for kind, path in _links(archive, "").values() if kind == "officeDocument"), "")
    if workbook.endswith(".bin"):
        raise InvalidInput("This is a binary workbook (XLSB). Save it as XLSX.")
    elements = archive.elements(workbook, "workbook", "sheet", "calcPr")
    if not any(tag == "workbook" for tag, _ in elements):
        raise InvalidInput("This is an Office document, but not a workbook. Upload an XLSX or CSV file.")
    links = _links(archive, workbook)
    parts = dict(links.values())
    builder = GridBuilder()
    strings = _shared_strings(archive, parts["sharedStrings"]) if "sharedStrings" in parts else []
    styles = _styles(archive, parts["styles"]) if "styles" in parts else []
    uncalculated = any(attributes.get("fullCalcOnLoad") in _TRUE for _, attributes in elements)
    for sheet in (attributes for tag, attributes in elements if tag == "sheet"):
        kind, path = links[{key.rpartition(":")[2]: value for key, value in sheet.items()}["id"]]
        if kind == "worksheet":
            builder.start_table(_unescaped(sheet["name"]), hidden=sheet.get("state", "visible") != "visible")
            reader = _Worksheet(builder, strings, styles, uncalculated=uncalculated)
            archive.parse(path, reader.start, reader.end, reader.text.add)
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
        self._wanted = self._phonetic = False

    def start(self, tag: str) -> None:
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

    def add(self, piece: str) -> None:
        if self._wanted:
            self._pieces.append(piece)

    def take(self) -> str:
        text = "".join(self._runs)
        self._runs.clear()
        return text


def _shared_strings(archive: Archive, part: str) -> list[Cell]:
    strings = []
    text = _Text()

    def end(tag: str) -> None:
        text.end(tag)
        if tag == "si":
            strings.append(Cell(text.take()))

    archive.parse(part, lambda tag, _: text.start(tag), end, text.add)
    return strings


def _styles(archive: Archive, part: str) -> list[NumberStyle]:
    codes: dict[int, str] = {}
    format_ids: list[int] = []
    section = ""
    for tag, attributes in archive.elements(
        part, "numFmts", "cellStyleXfs", "cellXfs", "dxfs", "numFmt", "xf"
    ):
        if tag not in ("numFmt", "xf"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif (section, tag) == ("cellXfs", "xf"):
            format_ids.append(int(attributes.get("numFmtId", 0)))
    styles = {format_id: number_style(format_id, codes.get(format_id)) for format_id in set(format_ids)}
    return [styles[format_id] for format_id in format_ids]


class _Worksheet:
    def __init__(
        self, builder: GridBuilder, strings: list[Cell], styles: list[NumberStyle], *, uncalculated: bool
    ) -> None:
        self.builder, self.strings, self.uncalculated = builder, strings, uncalculated
        self.styles = {str(index): style for index, style in enumerate(styles) if style != _PLAIN}
        self.text = _Text()
        self.row, self.column = 0, -1
        self.attributes: Attributes = {}
        self.formula: str | None = None
        self.value: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.attributes, self.formula, self.value = attributes, None, None
            reference = attributes.get("r")
            self.row, self.column = _position(reference) if reference else (self.row, self.column + 1)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                self.builder.tables[-1].hidden_rows.add(self.row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            row, column = _position(first)
            self.builder.merge_down(row, _position(last or first)[0], column)
        else:
            self.text.start(tag)

    def end(self, tag: str) -> None:
        if tag == "c":
            if cell := self._cell():
                if self.row < 1 or self.column in self.builder.tables[-1].rows.get(self.row, ()):
                    raise InvalidInput(DAMAGED)
                self.builder.put(self.row, self.column, cell)
            return
        self.text.end(tag)
        if tag in ("v", "is"):
            self.value = self.text.take() or self.value or ""
        elif tag == "f":
            self.formula = self.text.take()

    def _cell(self) -> Cell | None:
        kind, value = self.attributes.get("t", "n"), self.value
        if self.formula is not None:
            # Programs that cannot calculate store nothing, or a 0 and a request to calculate on loading.
            missing = value is None or (not value and kind not in ("str", "inlineStr"))
            if missing or (self.uncalculated and value == "0" and kind == "n"):
                return Cell(f"={self.formula}", "formula")
        if kind == "e":
            return Cell(value or "#N/A", "error")
        if not value:
            return None
        if kind == "n":
            return number_cell(float(value), self.styles.get(self.attributes.get("s", "0"), _PLAIN))
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return Cell("TRUE" if value in _TRUE else "FALSE", "boolean")
        return Cell(value, "date" if kind == "d" else "text")


def _position(reference: str) -> tuple[int, int]:
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise InvalidInput(DAMAGED)
    return int(match[2]), _column(match[1])


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
