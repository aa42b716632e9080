import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auctionhouse.formats.names import FIXED_COLUMNS
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.sheets.writing.exports import sheet_csv, sheet_xlsx
from auctionhouse.formats.workbooks.writer import table_csv, tables_xlsx
from auctionhouse.market.bids import Row
from tests.formats.samples import AWKWARD, TERMS, saved, sheets, terms_with


@pytest.mark.parametrize("export", [sheet_csv, sheet_xlsx])
@settings(max_examples=60)
@given(sheet=sheets(), decimals=st.integers(0, 6))
def test_sheets_read_back_identically(export, sheet, decimals):
    terms = terms_with(decimals=decimals)
    assert read_upload(export(sheet, terms), terms).sheet == sheet


@pytest.mark.parametrize("export", [sheet_csv, sheet_xlsx])
@pytest.mark.parametrize("unit", ["", "days", "in (big) boxes", "=m²"])
def test_awkward_names_read_back_everywhere(export, unit):
    names = [name for name in AWKWARD if name not in FIXED_COLUMNS] + ["dev", "dev (days)", "notes", "costs"]
    terms = terms_with(name="=1", resources=[{"name": name, "capacity": 1, "unit": unit} for name in names])
    sheet = tuple(Row(name, name, 100, None, {at: 10_000}) for at, name in enumerate(names))
    assert read_upload(export(sheet, terms), terms).sheet == sheet


def test_text_is_never_a_formula_in_csv():
    data = table_csv(
        [["=a", "+b", "-c", "@d", "\t=e", "f;=g", "plain", None, Decimal("-1.50"), Decimal("1E+3")]]
    )
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [
        ["'=a", "'+b", "'-c", "'@d", "'\t=e", "f;'=g", "plain", "", "-1.50", "1000"]
    ]


def test_xlsx_keeps_text_as_text_and_every_digit():
    rows = [["=a", "b"], ["{=A1}", Decimal("12500.50")], [None, Decimal("1234567890123456.78")]]
    sheet = openpyxl.load_workbook(io.BytesIO(tables_xlsx({"'Grants: [2027] " + "x" * 40: rows}))).active
    assert list(sheet.values) == [("=a", "b"), ("{=A1}", 12500.5), (None, "1234567890123456.78")]
    assert {sheet["A1"].data_type, sheet["A2"].data_type} == {"s"}
    assert sheet["B2"].number_format == "#,##0.00" and sheet.title.startswith("Grants")


def test_the_template_has_the_columns_that_the_mechanism_needs():
    assert (
        sheet_csv((), TERMS).decode("utf-8-sig")
        == "job,option,bid (EUR),dev (days),test,requires,reference\r\n"
    )
    terms = terms_with(mechanism="priority")
    book = openpyxl.load_workbook(io.BytesIO(sheet_xlsx((), terms)))
    assert book.sheetnames == ["Bids", "Instructions"]
    book["Bids"].append(["a", None, 5, 7, 1.5])
    assert read_upload(saved(book), terms).sheet == (Row("a", None, 500, 700, {0: 15_000}),)
