import io
import random
import struct
from contextlib import suppress
from datetime import date

import pytest
import xlsxwriter
import xlwt
from odf import office, text

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats.json_text import canonical_json
from auctionhouse.formats.rounds.sheet_json import write_sheet
from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import HEADER, SHEET, TABLE, TERMS, edited, faults_of, ods, ods_cell, xls, xlsx

WORKSHEET = "xl/worksheets/sheet1.xml"


def with_cell(value):
    """The table with this as the first job's demand of `test`, where an empty cell would go unnoticed."""
    return [HEADER, [*TABLE[1][:4], value], TABLE[2]]


def formatted(value, code, cell="E2"):
    return xlsx(with_cell(value), lambda sheet: setattr(sheet[cell], "number_format", code))


def written(formula, **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate(TABLE):
            sheet.write_row(row, 0, values)
        sheet.write_formula("E2", formula, **options)
    return output.getvalue()


def xls_with(value, code="General"):
    return xls(TABLE, lambda sheet: sheet.write(1, 4, value, xlwt.easyxf(num_format_str=code)))


def commented():
    cell, note = ods_cell("Büro €"), office.Annotation()
    note.addElement(text.P(text="Ask finance"))
    cell.insertBefore(note, cell.firstChild)
    return ods([HEADER, [cell, *TABLE[1][1:]], TABLE[2]])


SAME = {
    "json": lambda: canonical_json(write_sheet(SHEET, TERMS)).decode().encode("utf-16"),
    "xlsx": lambda: xlsx(TABLE),
    "xls": lambda: xls(TABLE),
    "ods": lambda: ods(TABLE),
    "xlsx under a title": lambda: xlsx([["Motor"], [], *[[None, *row] for row in TABLE]]),
    "xlsx formula": lambda: written("=1+1", value=2),
    "xlsx number as text": lambda: xlsx(with_cell(" 2 ")),
    "xlsx with a unit": lambda: formatted(2, '0.0 "days"'),
    "xlsx in euros": lambda: formatted(2, "[$€-407] #,##0.00;[Red]-#,##0.00", "C2"),
    "xlsx accounting": lambda: formatted(2, '_-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-', "C2"),
    "ods formula": lambda: ods(with_cell(ods_cell("2,00", valuetype="float", value=2, formula="of:=1+1"))),
    "ods comment": commented,
    "ods padded to the edge": lambda: ods(
        [[*row, ods_cell(None, numbercolumnsrepeated=16_000)] for row in TABLE]
    ),
}


@pytest.mark.parametrize("kind", SAME)
def test_every_kind_of_file_gives_the_same_sheet(kind):
    assert read_upload(SAME[kind](), TERMS).sheet == SHEET


TRAPS = {
    "no stored value": [
        lambda: xlsx(with_cell("=1+1")),
        lambda: written("=1+1"),
        lambda: xls_with(xlwt.Formula("1+1")),
        lambda: ods(with_cell(ods_cell(None, formula="of:=1+1"))),
    ],
    "#DIV/0!": [
        lambda: xlsx(with_cell("#DIV/0!")),
        lambda: written("=1/0", value="#DIV/0!"),
        lambda: xls(TABLE, lambda sheet: sheet.row(1).set_cell_error(4, 7)),
        lambda: ods(with_cell(ods_cell("#DIV/0!", valuetype="float", value=0, formula="of:=1/0"))),
    ],
    "2027-05-01": [
        lambda: xlsx(with_cell(date(2027, 5, 1))),
        lambda: formatted(46508, "d-mmm"),
        lambda: xls_with(date(2027, 5, 1), "DD.MM.YYYY"),
        lambda: ods(with_cell(ods_cell("1. Mai", valuetype="date", datevalue="2027-05-01"))),
    ],
    "15%": [
        lambda: formatted(0.15, "0%"),
        lambda: formatted(0.15, "0.0 %"),
        lambda: xls_with(0.15, "0%"),
        lambda: ods(with_cell(ods_cell("15 %", valuetype="percentage", value=0.15))),
    ],
    "TRUE": [
        lambda: xlsx(with_cell(True)),
        lambda: xls_with(True),
        lambda: ods(with_cell(ods_cell("WAHR", valuetype="boolean", booleanvalue="true"))),
    ],
    "4 decimal places": [lambda: xlsx(with_cell(1 / 3)), lambda: xlsx(with_cell(2.00000001))],
}


@pytest.mark.parametrize(
    ("cause", "make"), [(cause, make) for cause, makers in TRAPS.items() for make in makers]
)
def test_cells_that_only_look_like_numbers(cause, make):
    [fault] = faults_of(read_upload, make(), TERMS)
    assert (fault.cell, fault.field) == ("E2", "test") and cause in fault.message


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    data = edited(written("=A9", value="gone"), WORKSHEET, b"<v>gone</v>", b"<v></v>")
    assert read_upload(data, TERMS).sheet[0].demand == {0: 500_000}


@pytest.mark.parametrize("code", ['"$"#,##0.00', "[$$-409]#,##0", "#,##0 [$USD]", "\\£0", '0 "CHF"'])
def test_a_format_in_another_currency(code):
    [fault] = faults_of(read_upload, formatted(2, code, "C2"), TERMS)
    assert fault.cell == "C2" and "this round is in EUR" in fault.message


@pytest.mark.parametrize(
    ("value", "cents"), [(0.1 + 0.2, 30), (86000.1 - 85000, 100_010), (0.3 - 0.1 - 0.2, 0)]
)
def test_binary_noise_is_dropped_and_noted(value, cents):
    reading = read_upload(edited(xlsx(TABLE), WORKSHEET, b"12500.5", repr(value).encode()), TERMS)
    assert reading.sheet[0].bid == cents and "binary" in reading.notes[-1]


def test_numbers_as_names_and_stored_fractions_are_never_ambiguous():
    [row] = read_upload(xlsx([HEADER, [1001.0, 2.5, 1, 1.125]]), TERMS).sheet
    assert (row.job, row.option, row.demand) == ("1001", "2.5", {0: 11_250})


def test_a_merged_name_spans_its_rows_but_a_merged_number_is_refused():
    rows = [HEADER, ["a", "fast", 1, 1, 1], [None, "lean", 2, 2]]
    reading = read_upload(xlsx(rows, lambda sheet: sheet.merge_cells("A2:A3")), TERMS)
    assert [row.job for row in reading.sheet] == ["a", "a"]
    [fault] = faults_of(read_upload, xlsx(TABLE, lambda sheet: sheet.merge_cells("E2:E3")), TERMS)
    assert fault.cell == "E3" and "merged" in fault.message


def test_several_worksheets():
    def book(rows, state="visible"):
        def add(first):
            other = first.parent.create_sheet("Old", 0)
            other.sheet_state = state
            first.parent.active = 1
            for row in rows:
                other.append(row)

        return xlsx(TABLE, add)

    assert read_upload(book([["Read me"], ["job", "its name"]]), TERMS).sheet == SHEET
    assert read_upload(book(TABLE[:2], "hidden"), TERMS).sheet == SHEET
    assert '"Old", "Sheet"' in faults_of(read_upload, book(TABLE[:2]), TERMS)[0].message


def ods_with(markup):
    return edited(ods(TABLE), "content.xml", b"</table:table>", markup + b"</table:table>")


def ods_block(rows, columns, content=b"x"):
    return ods_with(
        b'<table:table-row table:number-rows-repeated="%d">'
        b'<table:table-cell table:number-columns-repeated="%d">'
        b"<text:p>%s</text:p></table:table-cell></table:table-row>" % (rows, columns, content)
    )


def xlsx_with(markup):
    return edited(xlsx(TABLE), WORKSHEET, b"</sheetData>", b"</sheetData>" + markup)


ENDLESS = {
    "far cell": lambda: xlsx(TABLE, lambda sheet: sheet.cell(1_048_576, 16_384, 1)),
    "padding": lambda: xlsx_with(b" " * 70_000_000),
    "tags": lambda: xlsx_with(b"<a/>" * 2_000_000),
    "nesting": lambda: xlsx_with(b"<a>" * 1000),
    "merge": lambda: xlsx_with(b'<mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'),
    "entities": lambda: edited(
        xlsx(TABLE), WORKSHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
    ),
    "repeated rows": lambda: ods_block(10**15, 1),
    "repeated columns": lambda: ods_block(1, 10**15),
    "repeated both": lambda: ods_block(90_000, 2000),
    "repeated text": lambda: ods_block(5000, 100, b"x" * 30_000),
    "repeated spaces": lambda: ods_block(1, 1, b'<text:s text:c="99999999999"/>'),
}


@pytest.mark.parametrize("kind", ENDLESS)
def test_endless_workbooks_are_too_large(kind):
    with pytest.raises(TooLarge):
        read_upload(ENDLESS[kind](), TERMS)


def test_an_xls_file_whose_sectors_form_a_loop():
    data = bytearray(xls(TABLE))
    [table_sector] = struct.unpack_from("<I", data, 76)
    struct.pack_into("<I", data, 512 * (table_sector + 1), 0)
    assert "damaged" in faults_of(read_upload, bytes(data), TERMS)[0].message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (b'```json\n{"jobs": []}', "JSON"),
        (b"PK\x03\x04 and no more", "damaged"),
        (bytes(range(9)) * 50, "neither"),
    ],
    ids=range(6),
)
def test_other_files_are_named(data, cause):
    assert cause in faults_of(read_upload, data, TERMS)[0].message


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_damaged_workbook_is_refused_or_read_right(write):
    original, dice = write(TABLE), random.Random(1)
    for _ in range(400):
        data = bytearray(original)
        data[dice.randrange(len(data))] = dice.randrange(256)
        with suppress(InvalidInput):
            assert read_upload(bytes(data), TERMS).sheet == SHEET
