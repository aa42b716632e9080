"""One description of a worksheet, written as XLSX, XLS and ODS with what each program would store."""

import io
import re
import struct
import zipfile
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from xml.sax.saxutils import escape, quoteattr

import xlsxwriter
import xlwt
from xlsxwriter.utility import xl_cell_to_rowcol


@dataclass
class Fancy:
    """A cell with more than a value. `shown` is what its format makes of it."""

    value: object
    code: str = "General"
    shown: str = ""
    formula: str = ""
    struck: bool = False


@dataclass
class Tab:
    rows: list
    name: str = "Bids"
    hidden: bool = False
    merges: tuple = ()
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    spans: list = field(init=False)

    def __post_init__(self):
        self.spans = [
            (*xl_cell_to_rowcol(a), *xl_cell_to_rowcol(b)) for a, b in (m.split(":") for m in self.merges)
        ]

    def cells(self):
        for row, values in enumerate(self.rows):
            for column, value in enumerate(values):
                if value is not None:
                    yield row, column, value if isinstance(value, Fancy) else Fancy(value)


def xlsx(*tabs, from_1904=False):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"date_1904": from_1904}) as book:
        book.calc_on_load = False
        for tab in tabs:
            sheet = book.add_worksheet(tab.name)
            for span in tab.spans:
                sheet.merge_range(*span, None)
            for row, column, cell in tab.cells():
                style = book.add_format({"num_format": cell.code, "font_strikeout": cell.struck})
                if cell.formula:
                    sheet.write_formula(row, column, cell.formula, style, cell.value)
                else:
                    sheet.write(row, column, cell.value, style)
            for row in tab.hidden_rows:
                sheet.set_row(row - 1, options={"hidden": True})
            for column in tab.hidden_columns:
                sheet.set_column(column, column, options={"hidden": True})
            if tab.hidden:
                sheet.hide()
    return output.getvalue()


@cache
def _xls_style(code, struck):
    return xlwt.easyxf(f"font: struck_out {struck}", num_format_str=code)


def xls(*tabs, from_1904=False):
    book, results = xlwt.Workbook(), []
    book.dates_1904 = from_1904
    sheets = [book.add_sheet(tab.name, cell_overwrite_ok=True) for tab in tabs]
    for tab, sheet in zip(tabs, sheets, strict=True):
        sheet.visibility = int(tab.hidden)
        for top, left, bottom, right in tab.spans:
            sheet.merge(top, bottom, left, right)
        for row, column, cell in tab.cells():
            style = _xls_style(cell.code, cell.struck)
            sheet.write(row, column, xlwt.Formula(cell.formula) if cell.formula else cell.value, style)
            results += [cell.value] * bool(cell.formula)
        for row in tab.hidden_rows:
            sheet.row(row - 1).hidden = True
        for column in tab.hidden_columns:
            sheet.col(column).hidden = True
    book.save(output := io.BytesIO())
    # xlwt calculates nothing, so the results are put where it leaves room for them.
    data = output.getvalue()
    for result in results:
        data = data.replace(b"\x03\x00\x00\x00\x00\x00\xff\xff", struct.pack("<d", result), 1)
    return data


_STYLES = (
    '<style:style style:name="struck"><style:text-properties style:text-line-through-style="solid"/>'
    '</style:style><style:style style:name="hidden">'
    '<style:table-properties table:display="false"/></style:style>'
)
_COLLAPSED = ' table:visibility="collapse"'


def ods(*tabs, from_1904=False):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{_STYLES}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{''.join(map(_ods_table, tabs))}</office:spreadsheet>"
        "</office:body></office:document-content>"
    )
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)
    return output.getvalue()


def _ods_table(tab):
    cells = {(row, column): cell for row, column, cell in tab.cells()}
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in tab.spans}
    columns = range(max(map(len, tab.rows)))
    markup = [f"<table:table-column{_COLLAPSED * (at in tab.hidden_columns)}/>" for at in columns]
    for row in range(len(tab.rows)):
        inner = "".join(_ods_cell(cells.get((row, at)), *spans.get((row, at), (1, 1))) for at in columns)
        markup.append(
            f"<table:table-row{_COLLAPSED * (row + 1 in tab.hidden_rows)}>{inner}</table:table-row>"
        )
    style = ' table:style-name="hidden"' * tab.hidden
    return f"<table:table table:name={quoteattr(tab.name)}{style}>{''.join(markup)}</table:table>"


def _ods_cell(cell, height, width):
    if cell is None:
        return "<table:table-cell/>"
    attributes = {"table:number-rows-spanned": height, "table:number-columns-spanned": width}
    if isinstance(cell.value, date):
        attributes |= {"office:value-type": "date", "office:date-value": cell.value}
    elif not isinstance(cell.value, str):
        attributes |= {"office:value-type": "float", "office:value": cell.value}
    if cell.formula:
        areas = r"(?:(\w+)!)?([A-Z]\d+)(?::([A-Z]\d+))?"
        written = re.sub(areas, lambda m: f"[{m[1] or ''}.{m[2]}{':.' + m[3] if m[3] else ''}]", cell.formula)
        attributes["table:formula"] = "of:=" + written.replace(",", ";")
    if cell.struck:
        attributes["table:style-name"] = "struck"
    pairs = " ".join(f"{name}={quoteattr(str(value))}" for name, value in attributes.items())
    lines = "".join(
        f"<text:p>{escape(line)}</text:p>" for line in (cell.shown or str(cell.value)).split("\n")
    )
    return f"<table:table-cell {pairs}>{lines}</table:table-cell>"


def text(delimiter):
    """The first worksheet as it is shown, the way a spreadsheet saves or copies it."""

    def write(tab, *_):
        lines = [[""] * len(row) for row in tab.rows]
        for row, column, cell in tab.cells():
            shown = cell.shown or str(cell.value)
            lines[row][column] = f'"{shown}"' if delimiter in shown or "\n" in shown else shown
        return "\r\n".join(map(delimiter.join, lines)).encode()

    return write


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}
EVERY_KIND = WORKBOOKS | {"csv": text(","), "pasted": text("\t")}
