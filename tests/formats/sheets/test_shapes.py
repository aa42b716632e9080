"""Files whose shape is odd: shifted, merged, padded with formulas, or no table of bids at all."""

import io
import zipfile

import pytest

from auctionhouse.errors import TooLarge
from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import edited
from tests.formats.sheets.trials import (
    HEAD,
    JOBS,
    TERMS,
    in_every_kind,
    in_workbooks,
    jobs_in,
    pasted,
    refusal,
)
from tests.formats.workbooks.writers import Fancy, Tab, ods, xls, xlsx


@pytest.mark.parametrize(
    ("head", "row", "seen"),
    [
        ("job,bid,dev,test", "a,48,000,60", "48,000"),
        ("job,bid,dev,test", "a,€ 7,050.25,60", "€ 7,050.25"),
        ("job,bid,dev,test", "a,4800,00,60", "4800,00"),
        ("job,bid,disk,dev", "a,4800,1,024", "1,024"),
        ("job,dev,bid,notes", "a,60,48,050", "48,050"),
        ("job,bid,dev,test,disk", "a,1,200,000,6", "200,000"),
    ],
)
def test_a_number_that_split_at_its_comma(head, row, seen):
    message = refusal(f"{head}\n{row}\n".encode())
    assert "row 2" in message and f'"{seen}", split at its comma' in message


@pytest.mark.parametrize(
    "text",
    [
        "job,bid,dev,test\na,48,0,60\nb,12,500,35\nc,48,0.5,100",
        "job,option,bid,dev\n12,000,48,6\n007,050,9,1",
        "job,bid,dev,reference\na,480,60,007",
        "job,bid,dev,test\na,48000,060,015\nb,900,035,008",
        "job;bid;dev;test\na;48;000;60",
    ],
    ids=range(5),
)
def test_zeros_that_are_no_tail_of_a_number(text):
    assert len(jobs_in(text.encode())) == text.count("\n")


@in_workbooks
def test_a_number_merged_across_two_columns(write):
    rows = [HEAD, JOBS[0], JOBS[1][:3], JOBS[2][:2]]
    message = refusal(write(Tab(rows, merges=("C3:D3", "B4:C4"))))
    assert 'cell C3: The cell is merged across "dev" and "test"' in message and "cell B4" in message
    wide = [[row[0], None, row[1], None, *row[2:]] for row in (HEAD, *JOBS)]
    merges = [f"{a}{row}:{b}{row}" for row in range(1, 5) for a, b in ("AB", "CD")]
    assert jobs_in(write(Tab(wide, merges=merges))) == JOBS


@in_workbooks
def test_formulas_dragged_over_empty_rows(write):
    dragged = [
        [None, Fancy(0, formula="E5-F5")],
        [None, Fancy(-500, formula="C6*800-500"), None, Fancy(0, formula="C6/4")],
        [Fancy(0, formula="Plan!A7"), Fancy(0, formula="Plan!B7"), Fancy(0, formula="Plan!C7")],
    ]
    assert jobs_in(write(Tab([HEAD, *JOBS, *dragged]), Tab([["x"]], "Plan"))) == JOBS
    typed = [None, Fancy(4_800, formula="C5*800"), 6]
    assert "name is missing" in refusal(write(Tab([HEAD, *JOBS, typed])))


def test_dragged_formulas_that_fail_or_were_saved_as_text():
    assert jobs_in(pasted(HEAD, *JOBS, [None, "0,00 €", "#DIV/0!", "-"], [0, 0, 0, 0])) == JOBS
    failed = [None, Fancy("#DIV/0!", formula="C5/D5")]
    assert jobs_in(xlsx(Tab([HEAD, *JOBS, failed]))) == JOBS
    unknown = [Fancy("#REF!", formula=f"Plan!{column}5") for column in "ABC"]
    assert "cell A5" in refusal(xlsx(Tab([HEAD, *JOBS, unknown])))


def test_workbooks_that_lack_a_part():
    module = b'<sheet name="Module1" sheetId="9" state="veryHidden" r:id=""/></sheets>'
    assert jobs_in(edited(xlsx(Tab([HEAD, *JOBS])), "xl/workbook.xml", b"</sheets>", module)) == JOBS
    content = zipfile.ZipFile(io.BytesIO(ods(Tab([HEAD, *JOBS])))).read("content.xml")

    def alone(content):
        with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
            archive.writestr("content.xml", content)
        return output.getvalue()

    assert jobs_in(alone(content)) == JOBS
    assert "not a spreadsheet" in refusal(alone(content.replace(b"office:spreadsheet", b"office:text")))


@pytest.mark.parametrize(
    "page",
    [
        b"<div id=grid>\r\n<table><tr><th>job</th></tr></table></div>",
        b'<meta charset="utf-8"><p>\x9f\x9f\x9f',
        b"MIME-Version: 1.0\r\nX-Document-Type: Workbook",
        "\ufeff<span>Report</span><TABLE border=1><TR><TD>job".encode("utf-16-le"),
        b"Report of today\n<table>\n<tr><td>job</td></tr></table>",
    ],
    ids=range(5),
)
def test_a_web_page_is_named(page):
    assert "web page" in refusal(page) and "XLSX" in refusal(page)


def test_markup_in_a_table_is_text():
    assert jobs_in(pasted(["<draft>"], HEAD, ["New <table> widget", 5, 1]))[0][0] == "New <table> widget"


@in_every_kind
def test_a_row_for_each_job_and_resource_is_named(write):
    long = [["job", "bid", "team", "days"], ["a", 5, "Dev", 3], ["a", 5, "test", 1], ["b", 9, "dev", 2]]
    assert "Give each job one row" in refusal(write(Tab(long)))


@in_workbooks
def test_a_table_in_one_column_is_named(write):
    assert "one column" in refusal(write(Tab([["Motor"], ["job,bid,dev (days)"], ["a,5,1"]])))


@pytest.mark.parametrize(
    "text", [b'"job;bid;dev"\r\n"a;5;1"', b'"job,bid,""dev""";;\n"a,5,1";;', b"job bid dev\na 5 1"]
)
def test_text_in_one_column_is_named(text):
    assert "one column" in refusal(text)


@pytest.mark.parametrize("name", ["DRMEncryptedDataSpace", "\tDRMContent"])
def test_a_sensitivity_label_is_named(name):
    container = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(1024, b"\0") + name.encode("utf-16-le")
    assert "sensitivity label" in refusal(container)


def many(count, *more):
    return [[f"job {number}", 2 * number + 1, 1, *more] for number in range(count)]


@pytest.mark.slow
@in_every_kind
def test_reading_stops_soon_after_the_last_allowed_row(write):
    assert "still goes on in row 5,102" in refusal(write(Tab([HEAD, *many(6_100)])))


@pytest.mark.slow
@pytest.mark.parametrize("write", [xls, ods])
def test_idle_rows_and_other_worksheets_do_not_count_toward_the_limit(write):
    rows = [HEAD, *JOBS[:2], *[[None, 0]] * 6_100, JOBS[2]]
    data = write(Tab([[2000 + row, row] for row in range(300)], "Data"), Tab(rows))
    assert jobs_in(data) == JOBS


def test_far_too_many_columns():
    with pytest.raises(TooLarge, match="2,000 columns"):
        read_upload(pasted(["job", "bid", *range(1_998)], *[[1] * 2_000] * 101), TERMS)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"Bids<br><table><tr><td>job</td></tr></table>", "web page"),
        (b"Subject: Bids\nMIME-Version: 1.0\nContent-Type: multipart/related", "web page"),
        (b"job,bid,resource,quantity\nA,5,developers,3\nA,5,testers,1\n", "one row"),
        (b"job,bid,description,days\nA,5,dev,3\nA,5,test,1\n", "one row"),
        (b"job,bid,dev;;\nA,5,1;;\n", "one column"),
    ],
)
def test_rarer_forms_of_a_wrong_shape_name_their_cause(data, cause):
    assert cause in refusal(data)


def test_a_name_that_a_formula_joins_from_empty_cells_is_no_job():
    dragged = [Fancy(" - ", formula='G5&" - "&H5'), Fancy(0, formula="I5-J5")]
    assert jobs_in(xlsx(Tab([HEAD, *JOBS, dragged]))) == JOBS


def test_a_name_keeps_the_places_of_a_built_in_format():
    assert jobs_in(xlsx(Tab([HEAD, [Fancy(1.1, "0.00"), 5, 1, 1]])))[0][0] == "1.10"


def test_the_tail_of_a_split_bid_is_not_taken_for_an_option():
    assert '"48,050"' in refusal(b"job,dev,bid,option\nA,60,48,050\nB,3,900,\n")
    assert len(jobs_in(b"job,dev,bid,reference\nA,60,48,050\nB,3,900,051\n")) == 2
