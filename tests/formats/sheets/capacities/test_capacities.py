from datetime import date

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.capacities.reading import has_capacity_headings, read_capacities
from auctionhouse.market.terms import Resource, Terms
from tests.formats.workbooks.writers import EVERY_KIND, WORKBOOKS, Fancy, Tab, xlsx

BLANK = Terms(())
IN_DAYS = Terms((Resource("Dev", 0, "days"),))
HEADER, DEV, TEST = ["Team", "Q1", "Q2"], ["Dev", 120, 80.5], ["Test", 40, 30]
READ = {"Dev": {"Q1": "120", "Q2": "80.5"}, "Test": {"Q1": "40", "Q2": "30"}}


def read(data, terms=BLANK, mark=None):
    return read_capacities(
        data.encode() if isinstance(data, str) else data, terms, Answers(decimal_mark=mark)
    )


def values(sheet):
    return {row.name: row.by_period | row.fields for row in sheet.rows}


@pytest.mark.parametrize("kind", EVERY_KIND)
@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, DEV, TEST],
        [[None, "Q1", "Q2"], DEV, TEST],
        [[*row[1:], row[0]] for row in (HEADER, DEV, TEST)],
        [["Capacity plan, IT, draft, October"], ["Year", 2027], [], HEADER, DEV, [], TEST, ["Source: HR"]],
        [["Resources"], ["Unit of the firm", "Q1", "Q2"], DEV, TEST],
        [["Team", 2027], [None, "Q1", "Q2"], DEV, TEST],
        [[*HEADER, "Total"], [*DEV, 200.5], [*TEST, 70], ["Total", 160, 110.5, 270.5]],
        [["No.", *HEADER, "Notes", "# head"], [1, *DEV, "new hires", 12], [2, *TEST]],
    ],
)
def test_the_usual_layouts_read_alike_with_no_warning(kind, rows):
    sheet = read(EVERY_KIND[kind](Tab(rows)))
    assert (sheet.periods, values(sheet), sheet.warnings) == (["Q1", "Q2"], READ, [])


def test_pools_units_prices_and_extra_capacity():
    sheet = read(
        "Resource;Unit;Q1;Q2;Whole round;Reserve price (EUR/day);Extra;Extra step;Extra price\n"
        "Dev;days;1.200,5;-;;75,50 €;40;10;1.100,00\nGPU;hours;;;8.000;;;;\n"
    )
    extra = {"extra.quantity": "40", "extra.step": "10", "extra.price": "1100.00"}
    assert values(sheet) == {
        "Dev": {"Q1": "1200.5", "Q2": "0", "unit": "days", "reserve_price": "75.50", "capacity": ""} | extra,
        "GPU": {"capacity": "8000", "unit": "hours", "reserve_price": ""} | dict.fromkeys(extra, ""),
    }
    assert values(read("Team,Days\nDev,120")) == {"Dev": {"capacity": "120", "unit": "days"}}
    for text in ("Team,Q1 (days)\nDev,5", "Team,Q1\n,days\nDev,5", "All in days\nTeam,Q1\nDev,5"):
        assert values(read(text)) == {"Dev": {"Q1": "5", "unit": "days"}}
    assert read("Team,2027,2028\nDev,2000,2010").periods == ["2027", "2028"]
    assert values(read("Team;Q1\nDev;1.500", mark=",")) == {"Dev": {"Q1": "1500"}}


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_heading_that_became_a_date_names_its_period(kind):
    months = [Fancy(date(2027, month, 1), "mmm-yy", "x") for month in (1, 2)]
    data = WORKBOOKS[kind](Tab([["Team", *months], DEV]))
    assert read(data).periods == ["Jan 2027", "Feb 2027"]
    assert read(data, Terms((), periods=("January", "February"))).periods == ["January", "February"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("Team;Q1\nDev;1.500", ["cell B2", "could mean 1500"]),
        ("Team,Q1,Q2\nDev,1,000\nTest,5,6", ["B2 and C2", "split at its comma"]),
        ("Team,Q1,Q2\nDev,1,200,5", ["no heading"]),
        ("Team,Q1\nDev,-5", ["cell B2", "negative"]),
        ("Team,Q1\nDev,#REF!", ["cell B2", "#REF!"]),
        ("Team,Q1\nDev,80%", ["cell B2", "not a plain number"]),
        ("Team,Q1\nDev,5\ndev ,6", ["cell A3", "already in row 2"]),
        ("Team,Q1,Q2\nDev,5,6\n,5,6", ["cell A3", "name is missing"]),
        ("Team,Q1,q1\nDev,5,6", ["cell C1", "Put the year"]),
        ("Team,Q1,Price\nDev,5,900", ["which price"]),
        ("Team,Q1,Q2,Total\nDev,5,6,12", ["cell D2", "not the sum"]),
        ("In thousands\nTeam,Q1\nDev,5", ["cell A1", "In thousands"]),
        ("Team,Q1\nDev,5\nFigures in thousands", ["cell A3", "in thousands"]),
        ("Team,Q1 (thousands)\nDev,5", ["thousands"]),
        ("Team,Q1,Extra price (kEUR)\nDev,5,1", ["kEUR"]),
        ("Team,Unit,Q1 (hours)\nDev,days,5", ["hours", "days"]),
        ("Team,Heads,Hours a year\nDev,5,8000", ['"Heads", "Hours a year" are no periods']),
        ("Dev,5,6\nTeam,Q1,Q2\nTest,5,6", ["row 1", "above the headings"]),
        ("Team,Quarter,Capacity\nDev,Q1,5\nDev,Q2,6", ["pivot table"]),
        (",Dev,Test\nQ1,5,6\nQ2,5,6", ["transposed"]),
        ("Dev,5,6\nTest,5,6", ["row of headings"]),
        ("Unit,Q1\ndays,5", ["teams' names"]),
        ("", ["row of headings"]),
        (xlsx(Tab([HEADER, DEV], "2027"), Tab([HEADER, DEV], "2028")), ['"2027", "2028"']),
        (xlsx(Tab([HEADER, ["Dev", 5]], merges=("B2:C2",))), ["cell B2", "merged"]),
        (xlsx(Tab([HEADER, ["Dev", Fancy(5, '0 "h"'), 6]])), ["cell B2", "format", "days"]),
        (xlsx(Tab([HEADER, ["Dev", Fancy(0.8, "0%"), 6]])), ["cell B2", "percentage"]),
    ],
    ids=lambda value: None if isinstance(value, str) else "",
)
def test_what_could_be_misread_is_refused_with_its_place(data, words):
    with pytest.raises(InvalidInput) as refusal:
        read(data, IN_DAYS)
    assert [word for word in words if word not in str(refusal.value)] == [], str(refusal.value)


@pytest.mark.parametrize(
    ("tab", "warning"),
    [
        (
            Tab([HEADER, DEV, TEST], hidden_rows=(3,)),
            'hidden or filtered out count like any other: "Test"',
        ),
        (Tab([HEADER, DEV], hidden_columns=(2,)), 'hidden count like any other: "Q2"'),
        (Tab([HEADER, [Fancy("Dev", struck=True), 1, 2]]), 'struck-out text count like any other: "Dev"'),
        (Tab([HEADER, DEV, TEST, ["IT total", 160, 110.5]]), "may be a total, and was left out"),
        (
            Tab([HEADER, DEV, TEST, ["IT", Fancy(160, formula="=SUM(B2:B3)"), 1]]),
            "may be a total, and was left out",
        ),
        (Tab([HEADER, DEV, TEST, ["Ops", 1, 2], ["IT", 161, 112.5]]), "may be a total, and was read"),
        (Tab([[*HEADER, "Cost center"], [*DEV, 4711]]), 'left out: "Cost center"'),
        (Tab([[*HEADER, "Lead"], [*DEV, "Ann"]]), 'left out: "Lead"'),
        (Tab([["Team", "Spring", "Autumn"], DEV]), 'read as periods, but may be something else: "Spring"'),
        (Tab([["Prices in USD"], [*HEADER, "Reserve price"], [*DEV, 9]]), 'says "Prices in USD"'),
        (Tab([["Capacity in hours"], [*HEADER, "Unit"], [*DEV, "days"]]), "read in days in each quarter"),
        (Tab([["Days per month"], HEADER, DEV]), 'says "Days per month"'),
        (Tab([["Team", "Q4 actual", "Q1", "Q2"], ["Dev", 1, 2, 4]]), "not headed alike: Q4 actual"),
        (Tab([HEADER, DEV, TEST, ["All teams", 160, 110.5]]), "may be a total, and was left out"),
        (Tab([HEADER, ["Ops"], DEV]), 'left out: "Ops"'),
        (Tab([HEADER, ["QualitÃ¤t", 1, 2]]), "wrong encoding"),
    ],
)
def test_what_may_not_be_meant_is_read_with_a_warning(tab, warning):
    [given] = read(xlsx(tab)).warnings
    assert warning in given


@pytest.mark.parametrize(
    ("headings", "periods"),
    [
        ("Jul,Aug,Sep,Q3,Oct,Nov,Dec,Q4,H2", "Jul,Aug,Sep,Oct,Nov,Dec"),
        ("Q1,Q2,H1,Q3,Q4,H2,2027", "Q1,Q2,Q3,Q4"),
        ("Headcount,Marketing,Okt 27,Nov 27,Q4 total,Dez 27", "Okt 27,Nov 27,Dez 27"),
        ("Q1,Q2,Q1+Q2,Q3,Q4,Q1-Q4,Q1-4", "Q1,Q2,Q3,Q4"),
        ("KW 1,KW 2,KW1 - KW2", "KW 1,KW 2"),
        ("Jan,Feb,Mar,Jan-Mar", "Jan,Feb,Mar"),
        ("Jan,Feb,Total,Mar,Apr,Total", "Jan,Feb,Mar,Apr"),
        ("Q1 plan,Q1 actual,Q2 plan,Q2 actual", "Q1 plan,Q2 plan"),
        ("Phase 1,Phase 2,Budget 2027", "Phase 1,Phase 2"),
        ("KW 4,KW 5,Januar,KW 6", "KW 4,KW 5,KW 6"),
        ("Jan 18,Jan 25,Feb 1,FTE", "Jan 18,Jan 25,Feb 1"),
    ],
)
def test_the_periods_form_one_series(headings, periods):
    sheet = read(f"Team,{headings}\nDev{',7' * len(headings.split(','))}")
    assert ",".join(sheet.periods) == periods
    [warning] = sheet.warnings
    assert all(f'"{other}"' in warning for other in {*headings.split(",")} - {*sheet.periods})


@pytest.mark.parametrize(
    "periods", ["Jan,Feb,Apr", "Q2,Q1,Q3", "Q1 2026,Q1 2027,Q2 2027", "Mar 27,Feb 27,Jan 27"]
)
def test_a_gap_in_the_periods_gets_a_warning(periods):
    [warning] = read(f"Team,{periods}\nDev,1,2,4").warnings
    assert "gap or are out of order" in warning


def test_a_budget_may_be_a_resource():
    assert read("Team,Q1,Q2\nDev,1,2\nBudget,500,700").warnings == []


def test_a_team_may_be_called_like_a_heading():
    assert list(values(read(",Q1,Q2\nDev,1,2\nServices,3,4\nOps,5,6"))) == ["Dev", "Services", "Ops"]


def test_a_rate_in_a_periods_heading_is_quoted():
    [warning] = read("Team,Q1 (days per year)\nDev,900").warnings
    assert "per year" in warning and "in each quarter" in warning


def test_the_rounds_own_periods_choose_the_series():
    assert read("Team,Jan,Feb,Mar,Q1\nDev,1,1,1,3", Terms((), periods=("Q1", "Q2"))).periods == ["Q1"]


@pytest.mark.parametrize("terms", [BLANK, Terms((), periods=("Feb", "Mar"))])
def test_weeks_stay_days_where_one_starts_on_the_first_or_last(terms):
    weeks = [date(2027, 2, 22), date(2027, 3, 1), date(2027, 5, 31)]
    data = xlsx(Tab([["Team", *(Fancy(day, "d mmm") for day in weeks)], ["Dev", 1, 2, 3]]))
    assert read(data, terms).periods == list(map(str, weeks))


@pytest.mark.parametrize(
    "head",
    [",2027,,2028\nTeam,Nov,Dec,Jan", "Team,2027,,2028\n,Nov,Dec,Jan", "Team,2027,2027,2028\n,Nov,Dec,Jan"],
)
def test_years_above_their_periods(head):
    sheet = read(f"{head}\nDev,1,2,3")
    assert (sheet.periods, sheet.warnings) == (["Nov 2027", "Dec 2027", "Jan 2028"], [])


def test_a_pasted_block_is_a_sheet_only_with_headings():
    assert has_capacity_headings([["", "Q1", "Q2"], ["Dev", "1", "2"]])
    assert has_capacity_headings([["Team", "2027"], ["Dev", "1"]])
    for block in (
        [["Dev", "1", "days"], ["Test", "2", "days"]],
        [["Team"], ["Dev"]],
        [["a", "b"], ["c", "d"]],
    ):
        assert not has_capacity_headings(block)
