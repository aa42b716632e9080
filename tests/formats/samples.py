"""One small round, and ways to write its sheet as other programs do."""

import io
import zipfile

import openpyxl
import pytest
import xlwt
from hypothesis import strategies as st
from odf import opendocument, table, text

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.names import clean_name
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.market.bids import Row

RESOURCES = [{"name": "dev", "capacity": 120, "unit": "days"}, {"name": "test", "capacity": "40.5"}]


def terms_with(**fields):
    return read_terms({"resources": RESOURCES} | fields, service=True)


TERMS = terms_with()
HEADER = ["job", "option", "bid", "dev", "test"]
TABLE = [HEADER, ["Büro €", None, 12500.5, 50, 2], ["tariff", "lean", 9000, 20.5, None]]
SHEET = (
    Row("Büro €", None, 1_250_050, None, {0: 500_000, 1: 20_000}),
    Row("tariff", "lean", 900_000, None, {0: 205_000}),
)


def faults_of(reader, *arguments, **options):
    with pytest.raises(InvalidInput) as caught:
        reader(*arguments, **options)
    assert caught.value.__cause__ is None
    assert caught.value.__context__ is None or caught.value.__suppress_context__
    str(caught.value).encode()
    return caught.value.faults


def xlsx(rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    return saved(book)


def xls(rows, change=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Bids", cell_overwrite_ok=True)
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    if change:
        change(sheet)
    return saved(book)


def ods(rows):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="Bids")
    for values in rows:
        row = table.TableRow()
        for value in values:
            row.addElement(value if hasattr(value, "qname") else ods_cell(value))
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    return saved(book)


def ods_cell(shown, **attributes):
    if not attributes and shown is not None:
        attributes = (
            {"valuetype": "string"} if isinstance(shown, str) else {"valuetype": "float", "value": shown}
        )
    cell = table.TableCell(**attributes)
    if shown is not None:
        cell.addElement(text.P(text=str(shown)))
    return cell


def saved(book):
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def edited(data, part, old, new):
    """A zipped workbook with one piece of its XML replaced."""
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new, 1) if name == part else source.read(name))
    return output.getvalue()


def _cleaned(name):
    try:
        return clean_name(name)
    except InvalidInput:
        return "x"


AWKWARD = [
    *["=1+1", "+49", "-x", "@SUM(A1)", "'=a", "''+b", "'t Hooft", "a;=b", "a;'=b", '"=c"', "{=A1}", "＝1"],
    *[
        "<r><t>x</t></r>",
        "<b>&amp;",
        "_x0041_",
        "_x005F_x0041_",
        "_x0041_x0042_",
        "007",
        "1e5",
        "TRUE",
        "#N/A",
    ],
    *["Total", "Sum:", "total motor", "job", "bid", "1,500", "a  b", "sep=;", "https://example.org", "😀"],
]
names = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=12).map(_cleaned)


def sheets(resources=2):
    quantities = st.sampled_from([11_250, 15_000, 10_000, 10**13 - 1]) | st.integers(1, 10**13)
    rows = st.builds(
        Row,
        job=names,
        option=st.none() | names,
        bid=st.sampled_from([0, 1500, 3000]) | st.integers(0, 10**12),
        cost=st.none() | st.integers(0, 10**18),
        demand=st.dictionaries(st.integers(0, resources - 1), quantities, min_size=1),
    )
    return st.lists(rows, min_size=1, max_size=6, unique_by=lambda row: (row.job, row.option)).map(tuple)
