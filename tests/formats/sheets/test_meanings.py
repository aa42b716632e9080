"""Files whose notation is right, but that may mean something else than their cells say."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from auctionhouse.formats.sheets.face_value import other_readings
from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import terms_with
from tests.formats.sheets.trials import HEAD, JOBS, TERMS, in_every_kind, jobs_in, pasted, refusal, warnings
from tests.formats.workbooks.writers import Fancy, Tab, xlsx

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def planned(periods, **more):
    resources = [{"name": name, "capacity": [99] * len(periods), "unit": "days"} for name in ("dev", "test")]
    return terms_with(periods=periods, resources=resources, **more)


QUARTERS = planned(["Q1", "Q2", "Q3", "Q4"])


def titled(title):
    return pasted([title], [*HEAD, "duration"], ["App", 9_000, 90, 12, 3])


def headed(heading):
    return pasted(["job", "bid", heading, "duration"], ["App", 9_000, 90, 3])


@pytest.mark.parametrize(
    "title",
    [
        *["Total effort", "Days in total", "Gesamtaufwand in Tagen", "Effort for the whole project"],
        *["Person-days per week", "Monthly effort", "Aufwand pro Monat", "Annual demand (days)", "days/year"],
        *["Motor 2027, FTEs", "Sizing in story points", "Motor (person-months)", "Team needs in hours"],
        *["Number of people", "Effort in %", "Days for the full year"],
        *[
            "Version 3: all effort is per year",
            "Effort per month, as of 3 Nov 2026",
            "12 jobs, days per week",
        ],
        *["Person-hours by team", "Hours per day", "Headcount plan", "Staffing in full-time equivalents"],
        *["Monatsaufwand", "Annualised effort", "Effort (days/mo)", "Effort over the life of the project"],
        "What the motor insurance business unit would like the IT teams to do next year, in hours",
    ],
)
def test_a_title_with_another_unit_rate_or_a_total_is_quoted(title):
    [warning] = warnings(titled(title), QUARTERS)
    assert f'"{title}"' in warning and '"dev", "test" were read in days in each quarter' in warning


@pytest.mark.parametrize(
    "title",
    [
        *["Annual plan 2027", "Monthly report", "Total budget 2027", "Effort in days per quarter"],
        *["Duration in quarters", "Budget: 2m EUR per year", "Plan for the first quarter", "Sent 3 p.m."],
        *["Motor: 12 FTE", "Bids in EUR, effort in person-days", "In all regions"],
    ],
)
def test_other_titles_raise_no_alarm(title):
    assert warnings(titled(title), QUARTERS) == []


@pytest.mark.parametrize(
    "heading",
    ["dev (days per year)", "dev p.a.", "dev (total days)", "Total dev (days)", "dev total", "Annual dev"],
)
def test_a_heading_with_a_total_or_a_yearly_figure_is_quoted(heading):
    [warning] = warnings(headed(heading), QUARTERS)
    assert f'"{heading}", but "dev" was read in days in each quarter' in warning


def test_a_rate_or_a_total_above_a_heading_is_quoted():
    for words in ("per month", "Total"):
        [warning] = warnings(pasted([None, None, words], [*HEAD, "duration"], ["App", 5, 9, 1, 2]), QUARTERS)
        assert f'C1 says "{words}", but "dev" was read' in warning


def test_what_the_heading_says_is_held_against_the_chosen_effort():
    assert warnings(headed("dev (total days)"), QUARTERS, effort="total") == []
    assert "for the whole job" in warnings(headed("dev (days per quarter)"), QUARTERS, effort="total")[0]
    assert warnings(pasted(["job", "bid", "dev (total days)"], ["App", 5, 1]), QUARTERS) == []
    assert warnings(pasted(["job", "bid", "dev (days p.a.)"], ["App", 5, 1])) == []
    assert '"bid" was read' in warnings(pasted(["job", "bid (EUR p.a.)", "dev"], ["App", 5, 1]))[0]


@pytest.mark.parametrize(
    "title", ["London office (GBP clients)", "USD desk", "Growth in millions of policies, in EUR millions"]
)
def test_a_title_that_mentions_a_currency_or_scale_is_only_a_warning(title):
    [warning] = warnings(pasted([title], HEAD, *JOBS))
    assert title in warning and '"bid" was read as the full amount in EUR' in warning


def dated(*days):
    rows = [[f"job {at}", 5 + at, 1, Fancy(day, "yyyy-mm-dd")] for at, day in enumerate(days)]
    return xlsx(Tab([["job", "bid", "dev", "due"], *rows]))


def test_a_date_outside_the_rounds_year():
    terms = replace(planned(MONTHS), closes_at=datetime(2030, 11, 20, tzinfo=UTC))
    right, late, early = date(2031, 6, 30), date(2032, 3, 1), date(2030, 3, 1)
    assert warnings(dated(right), terms) == []
    assert 'cell D2: "2032-03-01" is not in this round' in refusal(dated(late, right), terms)
    assert "2032" in refusal(dated(late), replace(terms, name="IT 2031"))
    assert "2032" in refusal(b"job,bid,dev,earliest\na,5,1,Mar 2032", replace(terms, name="IT 2031"))
    # The deadline alone may mislead, and a spreadsheet adds the present year to a typed "1 Mar".
    assert "2032" in warnings(dated(late), terms)[0]
    assert "2030" in warnings(dated(early, right), terms)[0]


def test_a_firms_year_may_run_over_new_year():
    terms = replace(
        planned(MONTHS[9:] + MONTHS[:9], name="FY2031"), closes_at=datetime(2030, 9, 1, tzinfo=UTC)
    )
    assert warnings(dated(date(2030, 11, 1), date(2031, 2, 28)), terms) == []
    assert "2031-11-01" in refusal(dated(date(2031, 11, 1)), terms)


@pytest.mark.parametrize("text", ["€48,000", "48.000 €", "EUR 48,000 ", "48.000 EUR"])
def test_three_digits_beside_a_currency_are_thousands(text):
    data = pasted(HEAD, ["App", text, 6, 1])
    assert jobs_in(data) == [["App", 48_000, 6, 1]]
    assert "could mean" in refusal(data, replace(TERMS, decimals=3))


def test_thousands_against_the_sheets_decimal_mark_get_a_warning():
    data = pasted(HEAD, ["App", "€48.000", "4.5"])
    assert "read as 48000.00" in warnings(data)[0]
    assert read_upload(data, TERMS, decimal_mark=".").sheet[0].bid == 4_800


@in_every_kind
def test_footers_are_left_out_with_a_note_and_sections_with_a_warning(write):
    assert (
        jobs_in(write(Tab([HEAD, *JOBS, ["* before tax"], [], ["Draft"], [None, None, None, None, "v2"]])))
        == JOBS
    )
    rows = [HEAD, ["Core"], *JOBS[:2], [], ["Later", "-", 0], JOBS[2], ["Shop"], [], ["Checked by", "Kim"]]
    reading = read_upload(write(Tab(rows)), TERMS)
    [warning] = reading.warnings
    assert reading.row_numbers == (3, 4, 7)
    assert '"Core" in row 2, "Later" in row 6, "Shop" in row 8, "Checked by" in row 10' in warning.message


def test_a_job_that_lacks_only_some_numbers_is_refused():
    for row in (["Shop", None, 4], ["Shop", "tbd"], ["Shop", 700]):
        assert "row 3" in refusal(pasted(HEAD, JOBS[0], row, JOBS[1]))


@pytest.mark.parametrize(
    "head",
    [
        [["job", "bid", "dev Q1", "dev Q2"]],
        [["job", "bid", "Q1", "Q2"]],
        [[None, None, "Q1", "Q2"], ["job", "bid", "dev", "dev"]],
        [["job", "bid", "dev"], [None, None, "Jan", "Feb"]],
    ],
    ids=range(4),
)
def test_a_column_for_each_period_is_named_with_the_remedy(head):
    assert 'as in "20; 15"' in refusal(pasted(*head, ["App", 5, 20, 15]), QUARTERS)


@pytest.mark.parametrize(
    ("data", "terms", "rows"),
    [
        (
            pasted(HEAD, ["App", "€48.000", "4.5"], ["Shop", "€12.50", 1]),
            TERMS,
            [(4_800, None), (1_250, None)],
        ),
        (dated(date(2099, 3, 1), date(2031, 6, 1)), planned(MONTHS, name="2031"), [(500, 2), (600, 5)]),
        (pasted(["TEUR"], ["job", "bid", "dev (hours)"], ["App", 5, 1]), TERMS, [(500, None)]),
        (
            xlsx(Tab([HEAD, ["a", 1, 1], ["b", 2, 1], ["c", Fancy(3, '0 "k"', formula="SUM(B2:B3)"), 1]])),
            TERMS,
            [(100, None), (200, None), (300, None)],
        ),
    ],
    ids=range(4),
)
def test_what_an_earlier_release_made_of_a_file_can_still_be_matched(data, terms, rows):
    assert rows in [[(row.bid, row.due) for row in sheet] for sheet, _ in other_readings(data, terms)]
