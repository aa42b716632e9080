"""Chromium against the real service and its worker."""

import pytest
from playwright.sync_api import expect

from auctionhouse.house.accounts import service as accounts
from tests.formats.workbooks.writers import Tab, xlsx
from tests.support import planned_year
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS
from tests.web.browsing import LAPTOP, PHONE, control, download, look, paste, press, windows
from tests.web.visitor import PASSWORD


def marked(name):
    return f"{name} \"'><blink onclick=alert(1)>{{{{7*7}}}}&lt;"


HQ, AUDIT, MOTOR, LIFE, ROUND, DEV, TEST, PORTAL = map(
    marked, ("HQ", "Audit", "Motor", "Life", "Round", "dev", "test", "portal")
)


@pytest.fixture(scope="module")
def site(chromium, tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("site"), log_level="debug") as deployment:
        deployment.serve().wait_for("worker ready")
        yield deployment


@pytest.fixture
def browse(chromium, site):
    with windows(chromium, site) as window:
        yield window


def write_terms(hq):
    look(hq, "No rounds yet")
    press(hq, "New round")
    hq.get_by_label("Name of the round").fill(ROUND)
    hq.get_by_label("Deadline").fill("2099-03-31T17:00")
    hq.get_by_label("Currency").fill("<blink>")
    hq.locator("summary", has_text="Who sees what").click()
    hq.get_by_role("radio", name="Grants and payments For").check()
    hq.get_by_label("The outcome and the bids").check()
    # The third row is the last, so typing in it must bring a fourth.
    for row, name, capacity in ((3, DEV, "1"), (4, TEST, "one")):
        hq.get_by_label(f"Name, resource {row}").fill(name)
        hq.get_by_label(f"Capacity, resource {row}", exact=True).fill(capacity)
        hq.get_by_label(f"Unit, resource {row}", exact=True).fill(marked("teams"))
    hq.locator("summary", has_text="Quotas").click()
    for label, text in (("Profit center", MOTOR), ("Resource", DEV), ("At most", "1")):
        hq.get_by_label(f"{label}, quota 1").fill(text)
    press(hq, "Save the draft")
    look(hq, '"one" is not a number')
    hq.get_by_label("Capacity, resource 2", exact=True).fill("1")
    press(hq, "Save the draft")
    look(hq, ROUND, "ready to open", "31 Mar 2099, 17:00 GMT+9")
    press(hq, "Edit the terms")
    expect(hq.get_by_label("Deadline")).to_have_value("2099-03-31T17:00")
    press(hq, "Save the draft")
    press(hq, "Open the round")
    look(hq, "The terms freeze")
    press(hq, "Yes, open it")


def bid_from_a_file(motor, folder):
    motor.goto("/")
    look(motor, "31 Mar 2099, 17:00 GMT+9", "Not submitted yet")
    press(motor, ROUND)
    look(motor, "Your quota", "they may then open all bids")
    press(motor, "Enter your bids")
    sheet = download(motor, "Template as CSV", folder)
    job = '"' + PORTAL.replace('"', '""') + '"'
    with sheet.open("a", encoding="utf-8") as file:
        file.write(f"{job},<blink>a,10,1,\n{job},b,<blink>,,1\n{job},both,25,1,1\nspare,,3,1,\n")
    motor.get_by_label("Upload a file").set_input_files(sheet)
    press(motor, "Read the file")
    look(motor, '"<blink>" is not a number')
    motor.get_by_label("bid, row 2").press("Enter")
    motor.keyboard.type("10")
    control(motor, "Remove row 5").click()
    press(motor, "Check the rows")
    look(motor, "3 rows, with bids of 25.00 <blink> in all")
    press(motor, "Submit the sheet")
    look(motor, "Your sheet is submitted", PORTAL)
    download(motor, "Download the receipt", folder)


def bid_from_the_clipboard(life, path):
    life.goto(f"{path}/sheet")
    look(life, "No rows yet")
    paste(
        life.get_by_label("job, new row").first,
        "x\tdev\t14,00\t1\t\r\nx\ttest\t7\t\t1\r\nx\tboth\t2\t1\t1\r\n",
    )
    life.get_by_label("bid, row 4").fill("22")
    expect(life.get_by_role("button", name="Submit the sheet")).to_have_count(0)
    with life.expect_event("dialog") as warning:
        life.once("dialog", lambda dialog: dialog.dismiss())
        control(life, "Account").click(no_wait_after=True)
    assert warning.value.type == "beforeunload"

    life.context.clear_cookies(name="auctionhouse-session")
    press(life, "Check the rows")
    look(life, "Your work is still here")
    life.get_by_label("Account name").fill(LIFE)
    life.get_by_label("Password").fill(PASSWORD)
    press(life, "Sign in and continue")
    press(life, "Submit the sheet")
    press(life, "Withdraw the sheet")
    look(life, "Withdraw your sheet?")
    press(life, "No, go back")


def test_a_whole_round_as_all_three_roles(site, browse, tmp_path):
    for name, role in ((HQ, "headquarters"), (AUDIT, "auditor"), (MOTOR, "bidder"), (LIFE, "bidder")):
        site.firm.add(name, role)
    hq, auditor, motor, life = map(browse, (HQ, AUDIT, MOTOR, LIFE))
    write_terms(hq)
    path = hq.url
    # A round's page reloads itself when the round moves on, so each waits on the list for its next turn.
    hq.goto("/")
    bid_from_a_file(motor, tmp_path)
    bid_from_the_clipboard(life, path)
    auditor.goto(path)
    look(auditor, "2 of 5")
    checkpoint = download(auditor, "Save a checkpoint", tmp_path)
    for page in (auditor, motor, life):
        page.goto("/")

    hq.goto(f"{path}/close")
    look(hq, "There is no sheet yet from life, motor, outsider")
    press(hq, "Yes, close it")
    look(hq, "Proven best", "22.00")  # by refreshing itself
    assert download(hq, "Sheet to book from as CSV", tmp_path).read_text().count(",22.00") == 1

    auditor.goto(path)
    look(auditor, "Payments in total", "22.00", MOTOR)
    auditor.get_by_text("With the command").click()
    for name in ("Download the signed report", "Public key", "Log", "Open the bids"):
        download(auditor, name, tmp_path)
    life.goto(path)
    look(life, "Why you pay nothing", "An auditor opened the bids")
    motor.goto(path)
    look(motor, "Why you pay 22.00 <blink>", PORTAL)
    motor.get_by_text("How to check them").click()
    download(motor, "Statement", tmp_path)

    # The command that the page shows works on the files as they were saved.
    for words in (
        [*auditor.locator("pre").text_content().split()[1:], "--checkpoint", checkpoint.name],
        ["verify", "statement.json", "--key", "key.pem", "--receipt", "receipt.json"],
    ):
        verified = site.run(*(tmp_path / word if "." in word else word for word in words))
        assert verified.returncode == 0, verified.stdout + verified.stderr
    auditor.emulate_media(media="print")
    expect(auditor.get_by_role("banner")).to_be_hidden()
    expect(auditor.get_by_role("heading", name="Payments")).to_be_visible()
    assert [word for word in ("portal", "blink", "ah_", PASSWORD) if word in site.logs()] == []


def test_a_planned_result_leads_with_the_answer_on_screen_and_on_paper(site, browse):
    for name, role in (("planner", "headquarters"), ("controller", "auditor")):
        site.firm.add(name, role)
    site.firm.add("manager", profit_center="motor")
    path = f"/rounds/{site.firm.play(planned_year.SHEETS, **planned_year.TERMS)}"
    for who, first, printed in (
        ("manager", ["What you won", "Why you pay"], ["Why you pay", "What lost", "Resources granted"]),
        ("planner", ["What is scarce", "What to do"], ["What to do", "Usage by period", "Grants"]),
        ("controller", ["Payments", "Verify it yourself"], ["Payments", "Terms", "History"]),
    ):
        page = browse(who)
        page.goto(path)
        look(page, "Plan 2027")
        for name in first:
            expect(page.get_by_role("heading", name=name)).to_be_in_viewport()
        page.emulate_media(media="print")
        for name in printed:
            expect(page.get_by_role("heading", name=name)).to_be_visible()


def test_the_editor_keeps_its_place_in_a_wide_plan_and_leads_to_a_mark(site, browse):
    teams = [{"name": f"team {number}", "capacity": [90] * 4, "unit": "days"} for number in range(12)]
    terms = {"periods": ["Q1", "Q2", "Q3", "Q4"], "resources": teams, "bidders": ["motor", "life"]}
    old, new = site.firm.open(name="Last year", **terms), site.firm.open(**terms)
    jobs = [
        {"job": f"job {n}", "option": "full", "bid": 2 * n + 1, "demand": {"team 0": 5}} for n in range(45)
    ]
    site.firm.bid(old, {"life": jobs})
    page = browse("life")
    page.goto(f"/rounds/{new}")
    press(page, "Start from Last year")
    look(page, "from your sheet in Last year", "45 rows")

    cell = page.get_by_label("due, row 40", exact=True)
    cell.fill("Q7")
    cell.evaluate("cell => cell.closest('.scroll').scrollIntoView()")
    expect(page.get_by_label("option, row 40")).to_be_in_viewport(ratio=0.9)
    before = cell.bounding_box()
    check = page.locator("#check").bounding_box()
    with page.expect_navigation():
        page.mouse.click(check["x"] + 5, check["y"] + 5)
    expect(cell).to_have_attribute("aria-invalid", "true")
    assert cell.bounding_box() == pytest.approx(before, abs=2)

    look(page, "1 row to correct")
    page.locator("#editor .scroll").evaluate("frame => frame.scrollTo(0, 0)")
    control(page, "Go to a marked cell").click()
    expect(cell).to_be_focused()
    expect(cell).to_be_in_viewport()
    cell.fill("q4")
    press(page, "Check the rows")
    press(page, "Submit the sheet")
    look(page, "Your sheet is submitted")


def test_the_editor_fills_a_laptop_says_what_it_hides_and_shows_cards_on_a_phone(site, browse):
    teams = [{"name": f"team {number}", "capacity": [90] * 4, "unit": "days"} for number in range(16)]
    round_id = site.firm.open(periods=["Q1", "Q2", "Q3", "Q4"], resources=teams)
    jobs = [{"job": f"job {n}", "bid": 2 * n + 1, "demand": {"team 0": 5}, "duration": 2} for n in range(27)]
    site.firm.bid(round_id, {"life": jobs})
    page = browse("life")
    page.set_viewport_size(LAPTOP)
    page.goto(f"/rounds/{round_id}/sheet")
    for column in ("job", "team 0", "duration", "due"):
        expect(page.get_by_label(f"{column}, row 16", exact=True)).to_be_in_viewport(ratio=0.99)
    expect(page.locator("[data-more=down]")).to_contain_text("more rows")
    expect(page.locator("[data-more=left]")).to_be_hidden()

    page.get_by_label("after, row 2", exact=True).fill("nothing")
    page.locator("#editor .scroll").evaluate("frame => frame.scrollTo(0, 0)")
    press(page, "Check the rows")
    expect(page.locator("[data-more=right]")).to_contain_text("more columns, with a mark")

    page.set_viewport_size(PHONE)
    empty = page.get_by_label("team 9, row 3", exact=True)
    expect(empty).to_be_hidden()
    page.get_by_label("job, row 3", exact=True).click()
    empty.fill("4")
    page.get_by_label("job, row 4", exact=True).click()
    expect(empty).to_be_visible()


def test_a_firms_own_workbook_with_other_headings_totals_and_a_section_row(site, browse):
    teams = [{"name": "Backend", "capacity": [90] * 4, "unit": "days"}]
    round_id = site.firm.open(periods=["Q1", "Q2", "Q3", "Q4"], resources=teams)
    rows = [
        ["Plan 2027"],
        [marked("Vorhaben"), "Nutzen", "Entwicklung", "Dauer"],
        ["Pflicht"],
        [PORTAL, 122000, 90, 3],
    ]
    page = browse("life")
    page.goto(f"/rounds/{round_id}/sheet")
    page.get_by_label("Upload a file").set_input_files(
        {"name": "a", "mimeType": "", "buffer": xlsx(Tab(rows))}
    )
    press(page, "Read the file")
    look(page, "How should this table be read?", PORTAL)
    for letter, use in zip("ABCD", ("job", "bid", "demand.Backend", "duration"), strict=True):
        page.get_by_label(f"Column {letter}").select_option(use)
    page.get_by_label("Row 3", exact=True).select_option(label="Leave out")
    expect(page.get_by_role("cell", name="Pflicht", exact=True)).to_have_class("left-out")
    page.get_by_label("Figures for a team").select_option("total")
    press(page, "Read it like this")
    expect(page.locator("main")).to_contain_text("30 a quarter, 90 in all")
    press(page, "Submit the sheet")
    [job] = site.firm.get("life", round_id, "/bids/mine").json()["jobs"]
    assert (job["job"], job["bid"], job["demand"]) == (PORTAL, "122000.00", {"Backend": "30"})


def test_the_other_pages_are_accessible(site, browse):
    page = browse()
    for path, text in [
        ("/sign-in", "Sign in"),
        (accounts.invite(site.firm.house, "hq"), "Choose a password"),
        ("/invitation/used", "no longer works"),
        ("/nowhere", "Nothing here"),
    ]:
        page.goto(path)
        look(page, text)
    page, stalled = browse("hq"), site.firm.open(time_limit="0.000001")
    site.firm.bid(stalled)
    site.firm.steer(stalled, "close")
    assert site.firm.cleared(stalled) == "stalled"
    page.goto(f"/rounds/{stalled}")
    look(page, "Grant more time")
    press(page, "Cancel the round")
    look(page, "cannot be undone")
    press(page, "Account")
    page.get_by_label("What is the new token for?").fill(marked("label"))
    press(page, "Create a token")
    look(page, "shown only once", marked("label"))


def test_bidding_needs_no_script(site, browse):
    round_id = site.firm.open(closes_at="2099-03-31T17:00:00Z")
    site.firm.bid(round_id, {"motor": SHEETS["motor"]})
    page = browse("motor", java_script_enabled=False)
    page.goto(f"/rounds/{round_id}/sheet")
    expect(page.locator("main")).to_contain_text("31 Mar 2099, 17:00 UTC")
    page.get_by_label("bid, row 4").fill("26")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    press(page, "Remove row 2")
    press(page, "Submit the sheet")
    jobs = site.firm.get("motor", round_id, "/bids/mine").json()["jobs"]
    assert [job["bid"] for job in jobs] == ["10.00", "26.00"]


def test_the_api_reference_needs_nothing_from_elsewhere(browse):
    page = browse()
    page.goto("/docs")
    page.get_by_text("Submit Sheet").click()
    expect(page.get_by_text("Replaces the profit center's whole sheet")).to_be_visible()
