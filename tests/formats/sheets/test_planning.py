"""The columns for periods, links and the reference."""

import io
from datetime import date

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.sheet_json import read_sheet, write_sheet
from auctionhouse.formats.sheets.notation.link_cells import cell_of, names_in
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.sheets.writing.editable import editable_sheet, read_editable
from auctionhouse.formats.sheets.writing.exports import sheet_csv, sheet_xlsx
from auctionhouse.formats.workbooks.grid import grid_of
from auctionhouse.study.shapes import shaped_round
from tests.formats.samples import saved, terms_with
from tests.formats.sheets.trials import (
    HEAD,
    JOBS,
    in_every_kind,
    in_workbooks,
    jobs_in,
    pasted,
    refusal,
)
from tests.formats.workbooks.writers import Fancy, Tab, xlsx

MONTHS = ["Dec 2026", "Jan 2027", "Feb 2027", "Mar 2027"]


def planned(periods=MONTHS, *names, **more):
    resources = [{"name": name, "capacity": [50] * len(periods), "unit": "days"} for name in ("dev", *names)]
    return terms_with(periods=list(periods), resources=resources, **more)


def jobs(data, terms):
    return write_sheet(read_upload(data, terms).sheet, terms)["jobs"]


@in_every_kind
def test_every_planning_column(write):
    rows = [
        [
            "job",
            "bid",
            "dev (days per month)",
            "Duration (months)",
            "Earliest",
            "due",
            "Delay cost",
            "requires",
            "after",
            "Project ID",
        ],
        [
            "core",
            Fancy(-1_000, "0;(0)", "(1000)"),
            6,
            None,
            None,
            "-",
            None,
            None,
            None,
            Fancy(417, "000000", "000417"),
        ],
        ["data", 0, 1],
        [
            "app",
            9_000,
            7,
            2,
            Fancy(date(2027, 1, 1), "mmm-yy", "Jan-27"),
            "mar 2027",
            250.5,
            "data\ncore",
            "core; data;",
        ],
    ]
    core, _, app = jobs(write(Tab(rows)), planned())
    assert core == {
        "job": "core",
        "option": None,
        "bid": "-1000.00",
        "demand": {"dev": "6"},
        "reference": "000417",
    }
    assert {name: app[name] for name in list(app)[4:]} == {
        "duration": 2,
        "earliest": "Jan 2027",
        "due": "Mar 2027",
        "delay_cost": "250.50",
        "requires": ["data", "core"],
        "after": ["core", "data"],
    }


@in_workbooks
def test_dates_counted_from_1904(write):
    rows = [["job", "bid", "dev", "due"], ["a", 5, 1, Fancy(date(2027, 2, 1), "mmm-yy")]]
    assert jobs(write(Tab(rows), from_1904=True), planned())[0]["due"] == "Feb 2027"


def due(value, periods):
    cell = Fancy(value, "yyyy-mm-dd") if isinstance(value, date) else value
    return jobs(xlsx(Tab([["job", "bid", "dev", "due"], ["a", 5, 1, cell]])), planned(periods))[0]["due"]


@pytest.mark.parametrize(
    ("periods", "values"),
    [
        (
            MONTHS[:3],
            [
                "Feb-27",
                "01/02/2027",
                "2/1/2027",
                "01.02.27",
                "2027-02",
                "févr.-27",
                "February 2027",
                "27-Feb",
                date(2027, 2, 28),
            ],
        ),
        (["2027-01", "2027-02"], [date(2027, 2, 1), "Feb-27", "2027-02-01 00:00:00"]),
        (["Jän 2027", "März 2027"], [date(2027, 3, 1), "Mrz 27"]),
        (["Jan 27", "Feb 27"], [date(2027, 2, 1), date(2026, 2, 27)]),
        (["1/2027", "2/2027"], [date(2027, 2, 1)]),
        (["4 Jan 2027", "11 Jan 2027"], [date(2027, 1, 11), 46_398]),
        (["Q1 2027", "Q2 2027"], ["q2/2027", "Q2  2027"]),
        (["2027", "2028"], [2028]),
        (["2027.09", "2027.10"], [2027.1]),
        (["01", "02"], [2]),
    ],
    ids=range(10),
)
def test_what_a_spreadsheet_makes_of_a_periods_name(periods, values):
    assert [due(value, periods) for value in values] == [periods[-1]] * len(values)


@pytest.mark.parametrize(
    ("periods", "value"),
    [
        (MONTHS, date(2027, 1, 15)),
        (MONTHS, date(2028, 1, 1)),
        (["Q1", "Q2"], date(2027, 1, 1)),
        (["Jan 2027", "Jan 2028"], "Jan"),
    ],
    ids=range(4),
)
def test_a_date_that_names_no_single_period_is_refused(periods, value):
    with pytest.raises(InvalidInput, match=f"cell D2.*{periods[0]}"):
        due(value, periods)


def test_a_link_with_a_no_break_space():
    rows = [["job", "bid", "dev", "requires"], ["web shop", 5, 1], ["app", 7, 1, "web\xa0shop"]]
    assert jobs(pasted(*rows), planned())[1]["requires"] == ["web shop"]


def test_faults_of_a_plan_name_their_cell():
    head = ["job", "bid", "dev", "duration", "after"]
    message = refusal(
        pasted(head, ["Platform", 5, 1, 1.5], ["b", -5, 1, 9], ["c", 5, 1, None, "platfrom"]), planned()
    )
    assert (
        all(f"cell {cell}" in message for cell in ("D2", "B3", "D3", "E4")) and 'mean "Platform"' in message
    )
    assert "circle" in refusal(pasted(head, ["a", 5, 1, 1, "b"], ["b", 5, 1, 1, "a"]), planned())
    for heading in ("duration (days)", "duration (quarters)", "delay_cost (kEUR)", "test (days per quarter)"):
        assert "The heading says" in refusal(
            pasted(["job", "bid", "dev", heading], ["a", 5, 1, 1]), planned(MONTHS, "test")
        )
    assert "cell E1: This round has no periods" in refusal(pasted([*HEAD, "due"], ["a", 5, 1, 1, "Q1"]))
    assert jobs_in(pasted([*HEAD, "due"], *JOBS)) == JOBS


@pytest.mark.parametrize("export", [sheet_csv, sheet_xlsx])
def test_a_resource_with_the_name_of_a_column_stays_a_resource(export):
    names = ["duration", "Due", "reference", "Project ID"]
    data = pasted(["job", "bid", "duration", "due", "Reference", "Project ID"], ["a", 5, 1, 2, 3, 4])
    released = terms_with(resources=[{"name": name, "capacity": 9} for name in names])
    terms = planned(MONTHS, *names)
    for each in (released, terms):
        assert jobs(data, each) == [
            {"job": "a", "option": None, "bid": "5.00", "demand": dict(zip(names, "1234", strict=True))}
        ]
    both = {
        "job": "a",
        "bid": 5,
        "demand": {"duration": 7, "reference": 1},
        "duration": 2,
        "due": MONTHS[2],
        "reference": "R",
    }
    sheet = read_sheet({"jobs": [both]}, terms)
    assert read_upload(export(sheet, terms), terms).sheet == sheet


def test_the_template_offers_what_the_round_can_use():
    def headings(terms):
        return sheet_csv((), terms).decode("utf-8-sig").strip().split(",")[3:]

    timing = ["duration (periods)", "earliest", "due", "delay_cost (EUR per period)"]
    assert headings(planned()) == ["dev (days per period)", *timing, "requires", "after", "reference"]
    assert headings(planned(mechanism="priority"))[2:] == [*timing, "reference"]

    book = openpyxl.load_workbook(io.BytesIO(sheet_xlsx((), planned())))
    rules = {str(each.sqref)[0]: each for each in book["Bids"].data_validations.dataValidation}
    for column in "FG":
        worksheet, _, area = rules[column].formula1.partition("!")
        assert [cell.value for (cell,) in book[worksheet][area]] == MONTHS
        assert book["Bids"].column_dimensions["F"].number_format == "@"
    assert "in each period" in rules["D"].prompt
    book["Bids"].append(["a", None, 5, 1, 2, MONTHS[1]])
    reading = read_upload(saved(book), planned())
    assert (reading.sheet[0].duration, reading.sheet[0].earliest, reading.warnings) == (2, 1, ())


@given(
    st.lists(st.text('ab; "-', min_size=1, max_size=4).map(str.strip).filter(bool), unique=True),
    st.integers(0, 4),
)
def test_any_names_fit_in_one_cell(names, count):
    assert names_in(cell_of(names[:count], names), names) == names[:count]


def test_a_planned_sheet_survives_the_download_and_the_editor():
    round_ = shaped_round("year", 1, jobs=60)
    terms = round_.terms
    for sheet in list(round_.sheets.values())[:4]:
        editable = editable_sheet(sheet, terms)
        assert read_editable(grid_of([editable.columns, *editable.rows]), terms).reading.sheet == sheet
        assert read_upload(sheet_xlsx(sheet, terms), terms).sheet == sheet
