import pytest

from auctionhouse.errors import TooLarge
from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import SHEET, TERMS, faults_of

CLEAN = "job,option,bid,dev,test\nBüro €,,12500.50,50,2\ntariff,lean,9000,20.5,\n"
GERMAN = "job;option;bid;dev;test\r\nBüro €;;12.500,50 €;50;2\r\ntariff;lean;9.000;20,5;\r\n"


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        GERMAN,
        "sep=;\r\n" + GERMAN,
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace("12500.50", '"12,500.50" ').replace(",", ", ", 4) + ",,,,\n" * 3 + "\x1a",
        "[Draft] Bids, costs, and more, for, 2027, motor\n\n" + GERMAN.replace("12.500", "12\xa0500"),
        " TEST ;Dev (days);Bid (EUR);Job Name;OPTION;Notes\n"
        "2;50;12500,5;Büro €;;x\n;;;;;\n-;20,5;9000;tariff;lean",
        CLEAN.replace("\n", ",\n").replace("test,", "test"),
    ],
    ids=range(8),
)
def test_every_way_of_saving_gives_the_same_sheet(text, codec):
    assert read_upload(text.encode(codec), TERMS).sheet == SHEET


def test_a_reading_says_how_the_file_was_read():
    reading = read_upload(("Motor\n\n" + GERMAN.replace("\r\nt", "\r\n\r\nt")).encode("cp1252"), TERMS)
    assert reading.row_numbers == (4, 6)
    assert reading.notes == (
        "Read as Windows-1252 text, separated by semicolons.",
        'The headings are in row 3. The title above, "Motor", was skipped.',
        'The decimal mark is a comma, as "12.500,50 €" in cell C4 shows.',
    )


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Отчёт", "cp1251"),
        ("枫烘斤功", "gbk"),
        ("Zürich", "mac-roman"),
        ("Gerät", "cp850"),
        ("usługa", "cp1250"),
    ],
)
def test_other_code_pages_are_not_taken_for_windows_1252(name, codec):
    [fault] = faults_of(read_upload, f"job,bid,dev\n{name},1,1".encode(codec), TERMS)
    assert "Line 2" in fault.message and "CSV UTF-8" in fault.message


@pytest.mark.parametrize("name", ["Größe", "Ação", "l’été", "„Œuvre“", "m² à 5°", "SÃO", "Þjóð", "¿Año?"])
def test_western_names_pass_as_windows_1252(name):
    assert read_upload(f"job,bid,dev\n{name},1,1".encode("cp1252"), TERMS).sheet[0].job == name


def test_pasted_quotation_marks_stay():
    assert read_upload(b'job\tbid\tdev\n"Big" plan\t1\t1', TERMS).sheet[0].job == '"Big" plan'


def test_an_open_quotation_mark_does_not_swallow_rows():
    [fault] = faults_of(read_upload, b'job,bid,dev,notes\na,1,1,"oops\nb,2,2,\n', TERMS)
    assert fault.row == 2 and "quotation mark" in fault.message


@pytest.mark.parametrize("rows", ["a,1,500,3,", "a,12,5,3,\nb,1,1,", "a,1,500,3,4"])
def test_an_unquoted_comma_does_not_shift_cells(rows):
    assert faults_of(read_upload, f"job,bid,dev,test\n{rows}".encode(), TERMS)[0].row == 2


def test_a_million_empty_rows_at_the_end_are_harmless():
    assert read_upload(CLEAN.encode() + b",,,,\r\n" * 1_048_000, TERMS).sheet == SHEET


@pytest.mark.parametrize("tail", [b" " * 10 * 2**20, b"\n" * 2**20 + b"x", b"," * 2**20 + b"x"], ids=range(3))
def test_oversized_text(tail):
    with pytest.raises(TooLarge):
        read_upload(CLEAN.encode() + tail, TERMS)
