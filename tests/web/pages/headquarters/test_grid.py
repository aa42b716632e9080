"""The grid of capacities, and the terms that came with planning."""

import re

import pytest

from tests.formats.workbooks.writers import Tab, xlsx
from tests.support import planned_year
from tests.web.visitor import Visitor

PLANNED = ("periods", "resources", "feedback", "notice", "max_gap")


@pytest.fixture
def hq(firm):
    return Visitor(firm, "hq")


def saved(firm, page, **named):
    page = page.press("Save the draft", **named)
    assert page.status == 200 and "ready to open" in page.text, page.text
    return firm.must("hq", "GET", f"/v1{page.path}").json()


def capacities(stored):
    return {each["name"]: each["capacity"] for each in stored["resources"]}


def paste(page, row, column, text):
    return page.press("Load into the grid", action=f"block:{row}:{column}", block=text)


def test_a_planned_draft_survives_the_form(firm, hq):
    round_id = firm.draft(**planned_year.TERMS, notice=90, max_gap="0.01125")
    before, after = firm.get("hq", round_id).json(), saved(firm, hq.get(f"/rounds/{round_id}/terms"))
    assert [after[name] for name in PLANNED] == [before[name] for name in PLANNED]


def test_pasted_cells_land_in_their_own_boxes(firm, hq):
    page = paste(
        hq.get("/rounds/new").press("Plan by quarter"), 1, 0, "dev\t1\t2\t3\t4\r\ntest\t5\t6\t7\t8\r\n"
    )
    page = paste(page, 2, 3, "70\t1 200,5")
    too_wide = paste(page, 1, 4, "9\t9")
    assert too_wide.status == 422 and too_wide.values("Q4, resource 1") == ["4"]
    page = paste(too_wide, 0, 4, "Autumn\tWinter\n40\t50\n80\t90")
    stored = saved(firm, page.press("Add a period"))
    assert stored["periods"] == ["Q1", "Q2", "Q3", "Autumn", "Winter"]
    assert capacities(stored) == {"dev": ["1", "2", "3", "40", "50"], "test": ["5", "6", "70", "80", "90"]}
    assert saved(firm, page.press("Remove the last period"))["periods"] == ["Q1", "Q2", "Q3", "Autumn"]


def test_periods_without_headings_never_become_a_unit_and_a_price(hq):
    page = paste(hq.get("/rounds/new"), 1, 0, "dev\t10\t10\t10\t10")
    assert page.status == 422 and page.values("Reserve price per unit, resource 1") == [""]


def test_a_sheet_is_shown_before_it_is_saved_and_keeps_what_it_does_not_name(firm, hq):
    form = hq.get(f"/rounds/{firm.draft(**planned_year.TERMS)}/terms")
    file = xlsx(Tab([["Team", "H1", "H2"], ["DEV", 1.125, 2], ["test", 3, 4], ["ops", 5, 6]]))
    page = form.press("Save the draft", file=file)
    assert "not saved yet" in page.text and "not in the sheet, and stay: licence" in page.text
    stored = saved(firm, page)
    assert capacities(stored) == {
        "dev": ["1.125", "2"],
        "test": ["3", "4"],
        "licence": "3",
        "ops": ["5", "6"],
    }
    assert (stored["resources"][0]["extra"]["price"], stored["resources"][0]["unit"]) == ("300", "days")


def test_a_refused_sheet_changes_nothing_and_comes_back(firm, hq):
    form = hq.get("/rounds/new").press("Add rows", {"Name, resource 1": "typed", "Capacity, resource 1": "1"})
    page = paste(form, 2, 0, "Team\tCapacity\ndev\t1.500")
    assert page.status == 422 and "cell B2" in page.text and page.values("Name, resource 2") == [""]
    assert capacities(saved(firm, page.press("Load into the grid", mark=","))) == {
        "typed": "1",
        "dev": "1500",
    }


@pytest.mark.parametrize(
    ("labelled", "named", "field", "message"),
    [
        ({"Summer, resource 1": ""}, {}, "Summer, resource 1", "dev, Summer: A capacity is needed"),
        ({"Capacity, resource 2": "9"}, {}, "Capacity, resource 2", "but not both"),
        ({"Extra capacity, resource 1": "5"}, {}, "Extra capacity, resource 1", "multiple of 2"),
        (
            {"Extra price per unit, resource 1": ""},
            {},
            "Extra price per unit, resource 1",
            "A number is needed",
        ),
        ({"Name of period 2": "spring"}, {}, "Name of period 2", "told apart"),
        ({}, {"time_out": "within", "max_gap": "101%"}, "max_gap", "100%"),
        ({}, {"time_out": "within", "max_gap": "5 EUR"}, "max_gap", "not a percentage"),
        ({}, {"time_out": "within"}, "max_gap", "Give a percentage"),
        ({}, {"time_out": "settle", "max_gap": "3"}, "max_gap", "an answer that is not chosen"),
        ({}, {"notice_minutes": "soon"}, "Time to react to an amendment, hours", "not a number"),
        ({}, {"time_limit_hours": "99999"}, "Time limit, hours", "hours."),
    ],
)
def test_a_fault_is_shown_at_its_cell(firm, hq, labelled, named, field, message):
    page = hq.get(f"/rounds/{firm.draft(**planned_year.TERMS)}/terms").press(
        "Save the draft", labelled, **named
    )
    assert (page.status, page.invalid) == (422, [field]) and message in page.text


def test_one_question_says_what_happens_if_time_runs_out(firm, hq):
    form = hq.get(f"/rounds/{firm.draft()}/terms")
    assert form.values("time_out") == ["stall"] and hq.get("/rounds/new").values("time_out") == ["settle"]
    for answer, typed, gap, shown in [
        ("settle", "", "1", "Settle with the best plan found"),
        ("stall", "", "0", "Publish nothing"),
        ("within", "5", "0.05", "Settle if the plan is proven to be within 5% of the best"),
        ("within", "0,5 %", "0.005", "Settle if the plan is proven to be within 0.5% of the best"),
    ]:
        stored = saved(firm, form, time_out=answer, max_gap=typed)
        assert stored["max_gap"] == gap
        assert f"If time runs out {shown}" in hq.get(f"/rounds/{stored['id']}").text
        assert hq.get(form.path).values("time_out") == [answer]


def test_times_are_given_in_hours_and_minutes(firm, hq):
    form = hq.get(f"/rounds/{firm.draft()}/terms")
    assert form.values("time_limit_seconds") == []
    stored = saved(
        firm, form, time_limit_hours="1,5", time_limit_minutes="5", notice_hours="", notice_minutes="20"
    )
    assert (stored["time_limit"], stored["notice"]) == (5700, 1200)
    assert hq.get(form.path).values("time_limit_minutes") == ["35"]


def test_near_misses_come_with_the_truth_about_them(firm, hq):
    form = hq.get(f"/rounds/{firm.draft()}/terms")
    assert "at no risk to itself, to work out roughly what a rival bid" in form.text
    assert saved(firm, form, feedback="near_misses")["feedback"] == "near_misses"


def test_rare_terms_are_folded_until_one_is_changed_or_faulty(firm, hq):
    def unfolded(page):
        return re.findall(r'<details class="card" open>\s*<summary>([\w ]+?) *<', page.response.text)

    assert unfolded(hq.get("/rounds/new")) == []
    assert unfolded(hq.get(f"/rounds/{firm.draft(audit='evidence')}/terms")) == ["Who sees what"]
    faulty = hq.get(f"/rounds/{firm.draft()}/terms").press("Save the draft", notice_hours="x")
    assert unfolded(faulty) == ["Times and decimals"]


def test_copies_never_look_alike(firm, hq):
    first = firm.draft()
    names = [saved(firm, hq.get(f"/rounds/{first}/copy"))["name"] for _ in range(2)]
    assert names == ["IT services 2027 (2)", "IT services 2027 (3)"] and first[:8] not in hq.get("/").text
    twin = saved(firm, hq.get(f"/rounds/{first}/copy"), name="IT services 2027")["id"]
    assert f"round {first[:8]}" in hq.get("/").text and f"round {twin[:8]}" in hq.get("/").text
