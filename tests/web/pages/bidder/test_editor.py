"""The bid sheet's editor, without scripts."""

import io
import json
import tempfile
from decimal import Decimal

import openpyxl
import pytest

from auctionhouse.errors import Unavailable
from auctionhouse.house.bidding import service as bidding
from auctionhouse.market.limits import MAX_ROWS, MAX_UPLOAD_BYTES
from tests.formats.workbooks.writers import Fancy, Tab, xlsx
from tests.support.firm import SHEETS
from tests.web.visitor import PASSWORD, Visitor

RESOURCES = [{"name": "dev", "capacity": 100}, {"name": "test", "capacity": 100}]
CSV = b"job,bid,dev,test\nportal,25000,50,2\ntariff,9000.5,30,\n"
ROWS = [("portal", "25000.00", {"dev": "50", "test": "2"}), ("tariff", "9000.50", {"dev": "30"})]


class Desk:
    def __init__(self, firm, **terms):
        self.firm, self.user = firm, Visitor(firm, "motor")
        self.id = firm.open(**{"resources": RESOURCES} | terms)

    def editor(self):
        return self.user.get(f"/rounds/{self.id}/sheet")

    def upload(self, content=CSV, **fields):
        return self.editor().press("Read the file", file=content, **fields)

    def stored(self):
        jobs = self.firm.call("motor", "GET", f"/v1/rounds/{self.id}/bids/mine").json().get("jobs", [])
        return [(job["job"], job["bid"], job["demand"]) for job in jobs]

    def submit(self, page):
        assert "Your sheet is submitted" in page.press("Submit the sheet").text
        return self.stored()


@pytest.fixture
def desk(firm):
    return Desk(firm)


def test_the_template_is_filled_in_previewed_and_submitted(desk):
    workbook = openpyxl.load_workbook(
        io.BytesIO(desk.user.get(f"/rounds/{desk.id}/template.xlsx").response.content)
    )
    workbook["Bids"].append(["portal", None, 25000, 50, 2])
    workbook["Bids"].append(["tariff", None, 9000.5, 30])
    workbook.save(saved := io.BytesIO())
    preview = desk.upload(saved.getvalue())
    assert "2 rows, with bids of 34,000.50 EUR in all. Not submitted yet." in preview.text
    assert desk.stored() == []
    assert desk.submit(preview) == ROWS
    assert "Download the receipt" in desk.user.get(f"/rounds/{desk.id}").text
    assert desk.editor().values("bid, row 3") == ["9,000.50"]


@pytest.mark.parametrize(
    "text",
    [
        "Job\tBid\tdev\ttest\r\nportal\t25.000,00 €\t50\t2\r\ntariff\t9.000,50\t30\t\r\n",
        "job;revenue;cost;dev;test\nportal;26000;1000;50;2\ntariff;9001;0,5;30;",
        json.dumps({"jobs": [{"job": job, "bid": bid, "demand": demand} for job, bid, demand in ROWS]}),
    ],
)
def test_pasted_text_gives_the_same_sheet(desk, text):
    assert desk.submit(desk.editor().press("Read the pasted", pasted=text)) == ROWS


def test_rows_are_typed_changed_and_removed(desk):
    typed = {"job, new row": "archive", "bid, new row": "1 200,5", "test, new row": "3"}
    page = desk.upload().press("Check the rows", typed | {"dev, row 3": "31"}).press("Remove row 2")
    assert desk.submit(page) == [("tariff", "9000.50", {"dev": "31"}), ("archive", "1200.50", {"test": "3"})]


def test_a_change_is_previewed_before_it_can_be_submitted(desk):
    page = desk.upload().press("Submit the sheet", {"bid, row 2": "25.000"})
    assert desk.stored() == []
    assert "You changed some cells" in page.text and '"25.000" was read as 25.00' in page.text


def test_all_faults_are_marked_and_can_be_mended_in_place(desk):
    page = desk.upload(b"Our bids\n\njob,bid,dev,test\nportal,lots,50,2\ntariff,9000.5,-30,\nTotal,1,1,1\n")
    page = page.press("Read it like this")
    assert page.status == 422 and not page.offers("Submit")
    assert page.invalid == ["bid, row 4", "dev, row 5"] and "bid (cell B4)" in page.text
    assert desk.submit(page.press("Check the rows", {"bid, row 4": "25000", "dev, row 5": "30"})) == ROWS


@pytest.mark.parametrize(("button", "bid"), [("A point", "1500.00"), ("A comma", "1.50")])
def test_an_ambiguous_amount_is_never_guessed(desk, button, bid):
    page = desk.upload(b"job;bid;dev\nportal;1,500;5\ntariff;20;1\n")
    for still_open in (page, page.press("Check the rows"), page.press("Check the rows", commit="submit")):
        assert still_open.invalid == ["bid, row 2"] and desk.stored() == []
    assert desk.submit(page.press(button))[0][1] == bid


def test_a_fault_of_the_file_does_not_vanish_with_the_file(desk):
    page = desk.upload(b"archive,700,1,1\n" + CSV).press("Check the rows")
    assert "above the headings" in page.text and not page.offers("Submit")
    page.press("Check the rows", commit="submit")
    assert desk.stored() == []
    assert desk.submit(page.press("Check the rows", mended="yes")) == ROWS


def test_a_scale_in_the_title_is_not_forgotten_either(desk):
    page = desk.upload(b"Amounts in kEUR\n" + CSV).press("Check the rows")
    assert 'says "kEUR"' in page.text and not page.offers("Submit")


def test_a_warning_about_the_cells_stays_until_they_are_changed(desk):
    rows = [["job", "bid", "dev"], ["portal", 5, 1], ["Portal", Fancy(7, struck=True), 2]]
    page = desk.upload(xlsx(Tab(rows)))
    page = page.press("Read it like this", {"Row 3": "use"})
    assert "differ only in case" in page.text and "Every value could be read" not in page.text
    page = page.press("Check the rows")
    assert "differ only in case" in page.text
    assert "differ only in case" not in page.press("Check the rows", {"job, row 3": "app"}).text
    assert len(desk.submit(page)) == 2
    assert "before you submit" not in desk.editor().press("Check the rows").text


def test_another_column_can_become_the_reference(desk, firm):
    page = desk.upload(b"job,bid,dev,SAP element\nportal,5,1,P-0417\n")
    desk.submit(page.press("Read it like this", **{"read:column:3": "reference"}))
    assert firm.get("motor", desk.id, "/bids/mine").json()["jobs"][0]["reference"] == "P-0417"
    assert "P-0417" in desk.user.get(f"/rounds/{desk.id}/bids.csv").response.text


def test_a_plan_is_typed_summed_and_marked(sqlite_firm):
    resources = [{"name": "dev", "capacity": [100, 80]}, {"name": "test", "capacity": 55}]
    desk = Desk(sqlite_firm, periods=["Q1", "Q2"], resources=resources)
    page = desk.upload(
        b"job,option,bid,dev,test,duration\napp,full,900,30,4,2\napp,lean,500,45,,\nweb,,70,5,1,\n"
    )
    assert "bids of 970.00 EUR in all, counting each job once" in page.text
    assert "over its duration 970.00 65 5" in page.text and "180 80–100 55" in page.text
    page = page.press("Check the rows", {"after, row 4": "apq"})
    assert page.invalid == ["after, row 4"] and 'Did you mean "app"' in page.text
    page = page.press("Check the rows", {"after, row 4": "app", "due, row 4": "q1"})
    assert "1 row cannot win" in page.text and 'comes after "app"' in page.text
    desk.submit(page.press("Check the rows", {"due, row 4": "Q2"}))
    assert desk.editor().values("after, row 4") == ["app"]


@pytest.mark.parametrize(
    ("decimals", "shown", "typed", "bid"),
    [
        (2, "122,000", "125,000", "125000.00"),
        (2, "122,000", "1,250,000.5", "1250000.50"),
        (0, "122,000", "1,500", "1500"),
        (3, "122,000.000", "125,000.125", "125000.125"),
    ],
)
def test_amounts_are_grouped_and_read_back_as_they_are_shown(firm, decimals, shown, typed, bid):
    desk = Desk(firm, decimals=decimals)
    page = desk.upload(b"job;bid;dev\nportal;122000;2,5\ntariff;9000;1\n")
    assert page.values("bid, row 2") == [shown] and page.values("dev, row 2") == ["2.5"]
    assert [Decimal(row[1]) for row in desk.submit(page)] == [122_000, 9_000]
    page = desk.editor().press("Check the rows", {"bid, row 2": typed})
    assert "two ways" not in page.text and desk.submit(page)[0][1] == bid


def test_with_three_decimals_a_typed_comma_is_not_taken_for_thousands_unasked(firm):
    page = Desk(firm, decimals=3).upload().press("Check the rows", {"bid, row 2": "1,500"})
    assert "two ways" in page.text


@pytest.fixture
def year(firm):
    resources = [{"name": "dev", "capacity": [100] * 4}, {"name": "test", "capacity": 55}]
    return Desk(firm, periods=["Q1", "Q2", "Q3", "Q4"], resources=resources)


EFFORTS = b"job,bid,dev,test,duration\napp,900,90,6,3\nweb,70,8; 3,,\nfix,5,7,,\nodd,9,100,,3\n"


def test_a_long_row_shows_its_effort_for_each_period_and_in_all(year):
    page = year.upload(EFFORTS).press("Check the rows", {"bid, row 4": "a fault elsewhere"})
    for both in ("90 a quarter, 270 in all", "8; 3 by quarter, 11 in all", "100 a quarter, 300 in all"):
        assert both in page.text
    assert page.text.count(" quarter, ") == 3
    year.submit(year.upload(EFFORTS))
    assert "web dev 8; 3" in year.user.get(f"/rounds/{year.id}").text


def test_totals_are_spread_and_come_back_as_totals(year):
    page = year.upload(EFFORTS, effort="total")
    assert "30 a quarter, 90 in all" in page.text and "≈33 a quarter, 100 in all" in page.text
    assert [demand for _, _, demand in year.submit(page.press("Check the rows").press("Remove row 3"))] == [
        {"dev": "30", "test": "6"},
        {"dev": "7"},
        {"dev": ["33.3333", "33.3333", "33.3334"]},
    ]
    again = year.editor()
    assert (again.values("effort"), again.values("dev, row 4")) == (["total"], ["100"])


def test_another_meaning_of_the_figures_is_seen_before_it_is_submitted_and_can_be_converted(year):
    page = year.upload(EFFORTS).press("Submit the sheet", effort="total")
    assert year.stored() == [] and "now count for the whole job" in page.text
    assert page.values("dev, row 2") == ["90"] and "30 a quarter, 90 in all" in page.text
    page = page.press("Convert them")
    assert page.values("dev, row 2") == ["270"] and year.submit(page)[0][2] == {"dev": "90", "test": "6"}


def test_rows_that_cannot_win_are_flagged_but_allowed(firm):
    priced = [RESOURCES[0] | {"reserve_price": "400"}, RESOURCES[1]]
    desk = Desk(firm, resources=priced, quotas={"motor": {"test": 1}, "life": {"dev": 1}})
    page = desk.upload(CSV + b"huge,999999,101,\nfine,400,1,\n")
    assert "3 rows cannot win" in page.text and "below its floor of 12,000.00 EUR" in page.text
    assert "more test than your quota of 1" in page.text and "more dev than the capacity of 100" in page.text
    assert len(desk.submit(page)) == 4


def test_a_priority_round_asks_for_costs(firm):
    desk = Desk(firm, mechanism="priority")
    page = desk.upload().press("Read it like this").press("Check the rows")
    assert page.invalid == ["cost, row 2", "cost, row 3"]
    assert desk.submit(page.press("Check the rows", {"cost, row 2": "5", "cost, row 3": "6"})) == ROWS


def test_cells_pasted_into_the_table(desk):
    def paste(page, text, place):
        return page.press("Check the rows", action=f"block:{place}", block=text)

    page = desk.upload()
    assert "beyond the last column" in paste(page, "1\t2\t3", "0:5").text
    with_headings = paste(page, "job\tbid\tdev\nother\t1\t1", "0:0")
    assert with_headings.values("job, row 2") == ["portal"] and "other" in with_headings.values("pasted")[0]
    many = "".join(f"job {n}\t\t{n + 1}\t1\r\n" for n in range(70))
    page = paste(paste(page, many, "1:0"), "7\n8\n9\n", "49:4")
    stored = desk.submit(page)
    assert [len(stored), stored[0], stored[70][0]] == [71, ROWS[0], "job 69"]
    assert [demand.get("test") for _, _, demand in stored[48:53]] == [None, "7", "8", "9", None]


@pytest.mark.slow
def test_the_largest_sheet_is_paged_searched_and_kept_whole(desk):
    rows = [f"job {n},{'oops' if n == 4321 else 2 * n + 1},1,2" for n in range(MAX_ROWS)]
    page = desk.upload("\n".join(["job,bid,dev,test", *rows]).encode())
    assert page.invalid == ["bid, row 4323"]
    page = page.press("Check the rows", {"bid, row 4323": "77"}).press("Next", {"dev, row 2": "9"})
    assert page.values("job, row 52") == ["job 50"] and len(page.values("cell")) == 50 * 7
    page = page.press("Find", find="JOB 4999")
    assert "at most 5,000 rows" in page.press("Check the rows", {"job, new row": "one more"}).text
    stored = desk.submit(page.press("Check the rows", {"test, row 5001": "8"}))
    assert (len(stored), stored[4321][1]) == (MAX_ROWS, "77.00")
    assert (stored[0][2]["dev"], stored[-1][2]["test"]) == ("9", "8")


def test_an_upload_never_touches_the_disk(desk, monkeypatch):
    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "rollover", lambda _: pytest.fail("written to disk"))
    assert desk.submit(desk.upload(CSV + b"," * (MAX_UPLOAD_BYTES - len(CSV)))) == ROWS
    assert desk.upload(b"," * (MAX_UPLOAD_BYTES + 2**21)).status == 413


def test_text_that_utf_8_cannot_hold_is_a_fault_like_any_other(desk):
    workbook = openpyxl.Workbook()
    for row in (["job", "bid", "dev"], ["a_xD800_", 1, 1], ["b", "_xDC00_", 1]):
        workbook.active.append(row)
    workbook.save(saved := io.BytesIO())
    assert "bid, row 3" in desk.upload(saved.getvalue()).invalid


@pytest.mark.parametrize("file", [b"%PDF-1.7", b"", b'{"jobs": 1}', None])
def test_a_bad_upload_keeps_the_rows(desk, file):
    page = desk.upload().press("Read the file", {"dev, row 3": "31"}, file=file)
    assert page.status == 422 and page.values("dev, row 3") == ["31"]


def test_an_ended_session_keeps_the_rows(desk):
    desk.user.accept_invitation("motor")
    page = desk.upload()
    desk.user.end_session()
    held = page.press("Submit the sheet")
    assert held.status == 401 and "Your work is still here" in held.text
    held = held.press("Sign in and continue", username="motor", password="a wrong guess")
    assert "password is wrong" in held.text and "a wrong guess" not in held.response.text
    page = held.press("Sign in and continue", username="motor", password=PASSWORD)
    assert desk.stored() == []
    assert desk.submit(page) == ROWS


def test_lost_cookies_or_another_account_keep_the_rows(desk):
    page = desk.upload()
    desk.user.http.cookies.clear()
    held = page.press("Submit the sheet")
    desk.user.become("life")
    held = held.press("Continue", commit="submit")
    assert held.status == 403 and "another profit center" in held.text
    desk.user.become("motor")
    assert desk.submit(held.press("Continue")) == ROWS


@pytest.mark.parametrize(("error", "status"), [(Unavailable("Away."), 503), (RuntimeError("zebra"), 500)])
def test_a_failure_of_the_service_keeps_the_rows(desk, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(bidding, "submit_sheet", fail)
        held = desk.upload().press("Submit the sheet")
    assert held.status == status and "zebra" not in held.text
    assert desk.submit(held.press("Continue")) == ROWS


def test_a_colleagues_newer_sheet_is_replaced_only_on_purpose(desk, firm):
    page = desk.upload()
    firm.bid(desk.id, {"motor": SHEETS["motor"]})
    page = page.press("Submit the sheet")
    assert page.status == 412 and "has changed since you began" in page.text and len(desk.stored()) == 3
    firm.bid(desk.id, {"motor": SHEETS["motor"][:1]})
    page = page.press("Submit these rows anyway")
    assert page.status == 412 and len(desk.stored()) == 1
    page.press("Submit these rows anyway")
    assert desk.stored() == ROWS


def test_the_editor_says_whether_its_rows_are_the_submitted_ones(desk):
    desk.submit(desk.upload())
    page = desk.editor().press("Check the rows")
    assert "This is your submitted sheet" in page.text and not page.offers("Submit")
    page = page.press("Remove row 2").press("Check the rows")
    assert "Not submitted yet" in page.text and page.offers("Submit")
    assert "your submitted sheet stands" in page.press("Remove row 2").text


def test_submitting_twice_is_harmless(desk):
    page = desk.upload()
    assert desk.submit(page) == desk.submit(page) == ROWS


def test_after_the_close_the_rows_can_still_be_downloaded(desk, firm):
    page = desk.upload()
    firm.steer(desk.id, "close")
    page = page.press("Submit the sheet")
    assert page.status == 409 and "These rows were not submitted" in page.text and desk.stored() == []
    later = Desk(firm)
    assert later.submit(later.upload(page.press("Download").response.content)) == ROWS
    faulty = page.press("Download", {"bid, row 2": "=1+1"}).response.content
    cell = openpyxl.load_workbook(io.BytesIO(faulty)).active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_withdrawing_spares_a_sheet_that_the_user_has_not_seen(desk, firm):
    desk.submit(desk.upload())
    question = desk.user.get(f"/rounds/{desk.id}/withdraw")
    firm.bid(desk.id, {"motor": SHEETS["motor"]})
    assert question.press("Yes").status == 412
    assert "Your sheet is withdrawn" in desk.user.get(question.path).press("Yes").text
    assert desk.stored() == []


@pytest.mark.parametrize(
    "fields",
    [
        {"draft": "damaged"},
        {"cell": ["one"]},
        {"action": "remove:99"},
        {"action": "block:99:99", "block": "a\tb"},
        {"action": "block:99:0", "block": "\n\na\tb"},
        {"action": "page:-1", "page": "²"},
        {"move": ["leave out"] * 9},
        {"move": ["0"]},
    ],
)
def test_a_mangled_form_fails_nothing(desk, fields):
    assert desk.upload().press("Check the rows", **fields).status in (200, 422)
