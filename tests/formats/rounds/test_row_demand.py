"""Demand that varies by period, total efforts, and links that name a reference."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctionhouse.formats.rounds.sheet_json import read_sheet, write_sheet
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.sheets.writing.editable import editable_sheet, read_editable
from auctionhouse.formats.sheets.writing.exports import sheet_csv, sheet_xlsx
from auctionhouse.formats.workbooks.grid import grid_of
from auctionhouse.market.amounts import quantity_text
from auctionhouse.market.bids import total_of
from tests.formats.samples import faults_of, terms_with

TERMS = terms_with(
    periods=["Q1", "Q2", "Q3"],
    resources=[
        {"name": "dev", "capacity": [90] * 3},
        {"name": "test", "capacity": [90] * 3},
        {"name": "budget", "capacity": 900},
    ],
)


def read(demand, effort="per_period", **fields):
    return read_sheet({"jobs": [{"job": "a", "bid": 5, "demand": demand, **fields}]}, TERMS, effort=effort)


def stored(sheet):
    [job] = write_sheet(sheet, TERMS)["jobs"]
    return job["demand"], job.get("duration")


def test_a_list_gives_the_duration_and_is_stored_only_where_it_varies():
    demand = {"dev": [8, "0", "3.5"], "test": [2, 2, 2], "budget": 7}
    assert stored(read(demand)) == ({"dev": ["8", "0", "3.5"], "test": "2", "budget": "7"}, 3)
    assert read({"dev": [4, 4], "test": [0, 0]}) == read({"dev": 4}, duration=2)


@pytest.mark.parametrize(
    ("demand", "fields", "field", "words"),
    [
        ({"dev": [8, 3]}, {"duration": 1}, "demand.dev", "the duration is 1"),
        ({"dev": [8, 3], "test": [1]}, {}, "demand.test", '"dev" has 2'),
        ({"dev": [8, 3]}, {"due": "Q1"}, "duration", "has only 1"),
        ({"dev": [1, 2, 3, 4]}, {}, "demand.dev", "1 to 3, not 4"),
        ({"dev": []}, {}, "demand.dev", "not 0"),
        ({"dev": [1, [2]]}, {}, "demand.dev", "A number is needed"),
        ({"dev": [1, -2]}, {}, "demand.dev", "negative"),
        ({"dev": [0, 0]}, {}, "demand", "needs nothing"),
        ({"budget": [1, 2]}, {}, "demand.budget", "no periods"),
    ],
)
def test_a_faulty_list(demand, fields, field, words):
    [fault] = faults_of(read, demand, **fields)
    assert fault.field == field and words in fault.message


def test_a_total_is_spread_with_the_rest_in_the_last_period():
    spread = {"dev": ["33.3333", "33.3333", "33.3334"], "test": "30", "budget": "100"}
    assert stored(read({"dev": 100, "test": 90, "budget": 100}, "total", duration=3)) == (spread, 3)
    assert stored(read({"dev": [8, 3], "test": 5}, "total")) == ({"dev": ["8", "3"], "test": "2.5"}, 2)
    assert stored(read({"dev": "0.0002"}, "total", duration=3)) == ({"dev": ["0", "0", "0.0002"]}, 3)


@given(st.integers(1, 10**13), st.integers(1, 3))
def test_spreading_loses_nothing(total, duration):
    [row] = read({"dev": quantity_text(total)}, "total", duration=duration)
    assert total_of(row, 0, TERMS) == total


def test_a_cell_lists_its_periods_in_the_sheets_own_notation():
    data = b"job\tbid\tdev\ttest\na\t5\t8,5; 1.500 ;-\t6"
    assert stored(read_upload(data, TERMS).sheet) == ({"dev": ["8.5", "1500", "0"], "test": "6"}, 3)
    assert stored(read_upload(data, TERMS, effort="total").sheet)[0]["test"] == "2"
    [fault] = faults_of(read_upload, b"job,bid,dev\na,5,8;;3", TERMS)
    assert fault.cell == "C2" and "Write 0" in fault.message


@pytest.mark.parametrize("dev", [["1.125", "0", "1500"], ["33.3333", "33.3333", "33.3334"], [10**9] * 3])
def test_lists_survive_the_downloads_and_the_editor(dev):
    sheet = read({"dev": dev, "test": 2, "budget": 7})
    for export in (sheet_csv, sheet_xlsx):
        assert read_upload(export(sheet, TERMS), TERMS).sheet == sheet
    for effort in ("per_period", "total"):
        cells = editable_sheet(sheet, TERMS, effort)
        for _ in range(2):
            cells = read_editable(grid_of([cells.columns, *cells.rows]), TERMS, Answers(effort=effort))
            assert cells.reading.sheet == sheet
        assert cells.rows[0][4:6] == ["6" if effort == "total" else "2", "7"]


def test_a_link_may_name_a_reference_unless_a_job_has_that_name_or_two_share_it():
    head = b"ID,job,option,bid,dev,after\n"
    rows = b"7,feed,a,5,1\n7,feed,b,6,2\nfeed,core,,8,4\nP-3,app,,9,1,7; feed\n,shop,,3,1,P-3; core\n"
    assert [row.after for row in read_upload(head + rows, TERMS).sheet[3:]] == [("feed",), ("app", "core")]
    assert read_upload(head + rows + b',desk,,50,1,"7, P-3"', TERMS).sheet[-1].after == ("feed", "app")
    [fault] = faults_of(read_upload, head + rows + b"P-3,other,,40,1\n", TERMS)
    assert fault.cell == "F6" and "several jobs: app, other" in fault.message
