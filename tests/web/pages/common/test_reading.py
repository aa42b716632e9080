"""The page that asks how a file is read, for bids and for capacities."""

import pytest

from auctionhouse.web.pages.common import uploads
from tests.formats.workbooks.writers import Tab, xlsx
from tests.web.pages.bidder.test_editor import CSV, ROWS, Desk
from tests.web.visitor import Visitor

GO_ON = "Read it like this"
ASKS = "How should this table be read?"
OWN = [
    ["Plan of the motor division"],
    ["Vorhaben", "Wer", "Nutzen", "Entwicklung", "test"],
    ["portal", "Kim", 25000, 50, 2],
    ["tariff", "Sam", 9000.5, 30],
]
MEANINGS = {
    "read:column:0": "job",
    "read:column:1": "leave out",
    "read:column:2": "bid",
    "read:column:3": "demand.dev",
}


@pytest.fixture
def desk(firm):
    return Desk(firm)


def test_any_headings_will_do(desk):
    page = desk.upload(xlsx(Tab(OWN)))
    assert ASKS in page.text and page.values("read:heading_row") == ["2"]
    assert "Not recognised. Choose a use" in page.text and "It has dev" not in page.text
    assert page.values("read:column:4") == ["demand.test"]
    page = page.press(GO_ON, **MEANINGS)
    again = page.press("Check the rows").press("Change how the file is read")
    assert {name: again.values(name)[0] for name in MEANINGS} == MEANINGS
    assert desk.submit(page) == ROWS


@pytest.mark.parametrize("heading", ["Entwicklung", ""])
def test_a_column_that_is_not_recognised_is_never_left_out_by_clicking_through(desk, heading):
    page = desk.upload(xlsx(Tab([["job", "bid", heading, "test"], ["portal", 25000, 50, 2]])))
    for _ in range(2):
        assert "Not recognised. Choose a use" in page.text and page.values("read:column:2") == [""]
        page = page.press(GO_ON)
    page = page.press(GO_ON, **{"read:column:2": "leave out"})
    assert page.press("Change how the file is read").values("read:column:2") == ["leave out"]
    assert desk.submit(page) == [("portal", "25000.00", {"test": "2"})]


def test_a_table_with_other_headings_can_be_pasted_into_the_editor(desk):
    block = "\n".join("\t".join(map(str, row)) for row in OWN)
    page = desk.editor().press("Check the rows", action="block:0:0", block=block)
    assert desk.submit(page.press(GO_ON, **MEANINGS)) == ROWS


def test_a_table_without_headings_loses_no_row(desk):
    page = desk.upload(xlsx(Tab(OWN[2:])))
    if page.values("read:heading_row") != ["0"]:
        page = page.press(GO_ON, **{"read:heading_row": "0"})
    assert desk.submit(page.press(GO_ON, **MEANINGS, **{"read:column:4": "demand.test"})) == ROWS


def test_answers_do_not_follow_to_another_worksheet(desk):
    old = Tab([["job", "bid", "dev"], ["old", 1, 1]], name="2026")
    page = desk.upload(xlsx(old, Tab([["job", "dev", "bid"], ["new", 2, 70]], name="2027")))
    page = page.press(GO_ON, **{"read:worksheet": "2027"})
    assert ASKS in page.text and page.values("read:column:1") == ["demand.dev"]
    assert desk.submit(page.press(GO_ON)) == [("new", "70.00", {"dev": "2"})]


def test_a_file_that_raised_no_question_can_be_read_in_another_way(desk):
    page = desk.upload().press("Change how the file is read")
    page = page.press(
        GO_ON, {"Row 2": "leave out"}, **{"read:column:2": "demand.test", "read:column:3": "leave out"}
    )
    assert desk.submit(page) == [("tariff", "9000.50", {"test": "30"})]


def test_a_warning_about_the_file_stays_in_view_until_the_sheet_is_submitted(desk):
    page = desk.upload(b"Zurich branch (CHF business)\n" + CSV).press("Check the rows")
    assert "CHF business" in page.text and desk.submit(page) == ROWS
    assert "CHF business" not in desk.editor().text


def test_declining_a_file_keeps_what_was_typed(desk):
    page = desk.upload().press("Read the file", {"dev, row 3": "31"}, file=xlsx(Tab(OWN)))
    page = page.press("Do not use this file")
    assert page.values("dev, row 3") == ["31"] and not page.offers("Change how")


@pytest.mark.parametrize(
    "answers",
    [
        {"read:column:3": "bid"},
        {"read:column:2": "leave out"},
        {"read:column:2": "no such use"},
        {"read:heading_row": "99"},
        {"read:worksheet": "none"},
        {"upload": "damaged"},
    ],
)
def test_answers_that_cannot_hold_submit_nothing_and_fail_nothing(desk, answers):
    page = desk.upload(xlsx(Tab(OWN))).press(GO_ON, **MEANINGS | answers)
    assert page.status in (200, 422) and not page.offers("Submit the sheet")


def test_a_file_too_large_to_carry_is_chosen_again(desk, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_CARRIED_BYTES", len(CSV))
    page = desk.upload(file := xlsx(Tab(OWN)))
    assert "Choose the same file again" in page.text
    assert "Choose it again" in page.press(GO_ON, **MEANINGS).text
    assert desk.submit(page.press(GO_ON, file=file, **MEANINGS)) == ROWS


def test_a_warning_about_totals_goes_once_they_are_read_as_totals(firm):
    desk = Desk(
        firm, periods=["Q1", "Q2", "Q3"], resources=[{"name": "dev", "capacity": [99] * 3, "unit": "days"}]
    )
    page = desk.upload(b"Total effort in days\njob,bid,dev,duration\napp,900,90,3\n")
    assert "Total effort in days" in page.text
    page = page.press("Check the rows", effort="total")
    assert "Total effort in days" not in page.text and desk.submit(page)[0][2] == {"dev": "30"}


def test_headquarters_says_what_a_column_of_capacities_is_and_keeps_its_form(firm):
    table = [["Gruppe", "Jan", "Feb", "Mar", "Q1"], ["dev", 10, 20, 30, 60], ["old", 1, 1, 1, 3]]
    form = Visitor(firm, "hq").get("/rounds/new")
    page = form.press("Load into the grid", file=xlsx(Tab(table)), name="Kept", other_bidders="a\r\nb")
    assert ASKS in page.text and "Q1: " in page.text
    assert page.press("Do not use this file").values("name") == ["Kept"]
    page = page.press(GO_ON, {"Row 3": "leave out"}, **{"read:column:4": "leave out"})
    assert page.press("Change how the sheet is read").values("Row 3") == [""]
    stored = firm.must("hq", "GET", f"/v1{page.press('Save the draft').path}").json()
    assert (stored["name"], stored["periods"], stored["bidders"][-2:]) == (
        "Kept",
        ["Jan", "Feb", "Mar"],
        ["a", "b"],
    )
    assert [(each["name"], each["capacity"]) for each in stored["resources"]] == [("dev", ["10", "20", "30"])]
