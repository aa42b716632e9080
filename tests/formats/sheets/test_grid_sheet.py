import pytest

from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.grid_sheet import read_grid_sheet
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.workbooks.grid import grid_of
from tests.formats.samples import TERMS, faults_of, terms_with


def read(*lines, terms=TERMS, mark=None):
    return read_grid_sheet(grid_of(line.split("|") for line in lines), terms, Answers(decimal_mark=mark))


def places(*lines, **options):
    return [(fault.cell or fault.row, fault.field) for fault in faults_of(read, *lines, **options)]


@pytest.mark.parametrize(
    ("text", "cents"),
    [
        *[
            (text, 1_250_050)
            for text in ["12.500,50 €", "12,500.50", "12 500,50", "12\u202f500,5", "12'500.50"]
        ],
        *[
            (text, 1_250_050)
            for text in ["EUR 12500.5", "€12,500.50", "+12500,50", "１２５００.５", "1.25005e4"]
        ],
        *[("12.500,-", 1_250_000), ("1,50,000", 15_000_000), ("1.500.000", 150_000_000), ("1 500", 150_000)],
        *[("0,500", 50), (",5", 50), ("1500,000", 150_000), ("5.", 500), ("-0,00", 0)],
    ],
)
def test_amounts_as_people_write_them(text, cents):
    assert read("job|bid|dev", f"a|{text}|1").sheet[0].bid == cents


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[(text, "negative") for text in ["-5", "(5)", "5-", "−5 €", "€ -5", "5,00-"]],
        *[(text, "not in EUR") for text in ["$5", "5 USD", "£5", "CHF 5"]],
        *[(text, "not a plain number") for text in ["5k", "5 kEUR", "5%", "10²", "~5", "=5", "5 days"]],
        *[
            (text, "not a number")
            for text in ["1,2,3", "12 50", "1.2.2027", "5-6", "NaN", "1,500,00", "=A1+B2"]
        ],
        *[("1,500", "1500 or 1.5"), ("1.500", "1500 or 1.5"), ("10.005", "10005 or 10.005")],
        *[("0,001", "2 decimal places"), ("1.23457E+09", "shortens"), ("#DIV/0!", "error"), ("-", "missing")],
        *[("1e9999", "too large"), ("100000000001", "too large")],
    ],
)
def test_what_is_no_amount(text, cause):
    [fault] = faults_of(read, "job|bid|dev", f"a|{text}|1")
    assert (fault.row, fault.field, fault.cell) == (2, "bid", "B2") and cause in fault.message


@pytest.mark.parametrize(
    ("other", "mark", "cents"),
    [("2.5", None, 150_000), ("2", ".", 150_000), ("2", ",", 150)],
)
def test_another_cell_or_a_choice_settles_the_decimal_mark(other, mark, cents):
    assert read("job|bid|dev", f"a|1,500|{other}", mark=mark).sheet[0].bid == cents


def test_names_remarks_and_contradictions_settle_nothing():
    assert places("job|bid|dev|notes", "2.5|1,500|1|2.5") == [("B2", "bid")]
    assert places("job|bid|dev|test", "a|1,500|2.5|2,5") == [("B2", "bid")]


def test_a_chosen_mark_is_kept_to():
    assert places("job|bid|dev", "a|1,5|2.5", mark=".") == [("B2", "bid")]
    assert places("job|bid|dev", "a|1|1", mark=";") == [(None, "decimal_mark")]


def test_commas_between_columns_settle_a_fraction_but_no_round_sum():
    assert read_upload(b"job,bid,dev\na,7,1.125", TERMS).sheet[0].demand == {0: 11_250}
    for row in [b"a,7,1.500", b"a,1.125,1", b'a,"1,500",1']:
        assert "could mean" in faults_of(read_upload, b"job,bid,dev\n" + row, TERMS)[0].message


def test_all_faults_come_at_once_and_each_once():
    lines = ["job|revenue|cost|dev|deev", "a|x|1|y", "|5|1|1", "a|1|2|1", "b|5|1||3"]
    assert places(*lines) == [
        *[("E1", "deev"), ("B2", "revenue"), ("D2", "dev"), ("A3", "job"), ("A4", "job"), ("B4", "revenue")]
    ]


@pytest.mark.parametrize(
    ("header", "fault"),
    [
        ("job|bid|dev|DEV", ("D1", "DEV")),
        ("job|bid|dev|", ("D2", None)),
        ("job|bid|test|dev (hours)", ("D1", "dev (hours)")),
        ("job|bid|dev|cost (kEUR)", ("D1", "cost (kEUR)")),
        ("job|bid|dev|cost USD", ("D1", "cost USD")),
        ("job|bid|dev|test (1000)", ("D1", "test (1000)")),
        ("job|cost|dev|test", (1, "bid")),
        ("job|revenue|dev|test", (1, "cost")),
        ("option|bid|dev|test", (1, "job")),
        ("job|bid|revenue|cost", (1, "demand")),
    ],
)
def test_faulty_columns(header, fault):
    assert places(header, "a|1|2|1") == [fault]


@pytest.mark.parametrize(
    "header", ["JOB:|Bid in EUR|Dev [day]", "job_name|bid_eur|demand.dev", "Jobs|Bid (€)|dev\n（days）"]
)
def test_headings_in_other_spellings(header):
    assert read(header, "a|1|2").sheet == read("job|bid|dev", "a|1|2").sheet


def test_a_resource_is_found_by_its_own_name_first():
    terms = terms_with(
        resources=[{"name": name, "capacity": 1} for name in ["dev", "dev (days)", "notes", "jobs"]]
    )
    reading = read("job|bid|Dev (Days)|notes|jobs", "a|1|1|2|3", terms=terms)
    assert reading.sheet[0].demand == {1: 10_000, 2: 20_000, 3: 30_000}
    assert "no job needs them: dev." in reading.notes[0]


def test_row_numbers_remarks_and_a_repeated_header_are_passed_over():
    reading = read("|job|bid|dev|# owner|spare", "0|a|1|1|Kim", "|job|bid|dev|# owner|spare", "1|b|1|1")
    assert reading.row_numbers == (2, 4) and '"# owner"' in reading.notes[0]


def test_a_job_above_the_header_is_no_title():
    assert places("a|1|1", "job|bid|dev", "z|1|1") == [(1, None)]


@pytest.mark.parametrize("row", ["Total|99|9", "SUMME:|7|", "|7|6", "Motor total|7|1"])
def test_totals_are_refused(row):
    [fault] = [each for each in faults_of(read, "job|bid|dev", "a|1|1", "b|2|2", "c|4|3", row) if each.cell]
    assert fault.cell == "A5" and "total" in fault.message


def test_real_jobs_are_not_taken_for_totals():
    assert len(read("job|bid|dev", "a|10|1", "b|20|2", "both|30|3").sheet) == 3
    assert len(read("job|bid|dev", "a|10|1", "Total cost of ownership|25|2").sheet) == 2


def test_too_many_rows_and_none():
    assert "5,001" in faults_of(read, "job|bid|dev", *(f"{n}|1|1" for n in range(5001)))[0].message
    assert "withdraw" in faults_of(read, "job|bid|dev")[0].message
    assert "No row has the headings" in faults_of(read, "a|1|1")[0].message
