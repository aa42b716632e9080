"""A round as a tender is run, in Chromium, with the real worker and a mail server."""

from playwright.sync_api import expect

from auctionhouse.house.accounts import service as accounts
from tests.formats.workbooks.writers import Tab, xlsx
from tests.support import planned_year
from tests.support.deployment import Deployment
from tests.support.firm import eventually
from tests.support.mail import MailServer
from tests.web.browsing import look, paste, press, windows

PEOPLE = {"planner": ("headquarters", None), "anna": ("bidder", "motor"), "ben": ("bidder", "life")}
CAPACITIES = [
    ["Team", "Spring", "Summer", "Autumn", "Whole round", "Extra", "Extra step", "Extra price"],
    ["dev", 8, 8, 8, None, 4, 2, 300],
    ["licence", None, None, None, 3],
]


def cell(page, heading, row):
    return page.get_by_label(f"{heading}, resource {row}", exact=True)


def write_terms_with_a_typo(hq, folder):
    press(hq, "New round")
    hq.get_by_label("Name of the round").fill("Plan 2027")
    hq.get_by_label("Deadline").fill("2099-03-31T17:00")
    hq.get_by_text("Or set a percentage").click()
    hq.get_by_label("Allowed gap").fill("3")
    expect(hq.get_by_label("Settle only if")).to_be_checked()
    hq.get_by_role("radio", name="Publish nothing").check()
    hq.get_by_text("Times and decimals").click()
    hq.get_by_label("Time to react to an amendment, hours").fill("0")
    hq.get_by_label("Time limit, hours").fill("0")
    hq.get_by_label("Time limit, minutes").fill("0.0000001")
    hq.get_by_text("Upload or paste a sheet").click()
    (folder / "capacities.xlsx").write_bytes(xlsx(Tab(CAPACITIES)))
    with hq.expect_navigation():
        hq.get_by_label("A file").set_input_files(folder / "capacities.xlsx")
    expect(hq.locator("main")).to_contain_text("Spring, Summer, Autumn: Is this a period?")
    press(hq, "Read it like this")
    paste(cell(hq, "Name", 3), "test\t5\t5\t5\r\n")
    cell(hq, "Summer", 1).press("Enter")
    expect(cell(hq, "Summer", 2)).to_be_focused()
    hq.get_by_label("Currency").press("Enter")
    for period in ("Spring", "Summer", "Autumn"):
        cell(hq, period, 1).fill("0.8")
    look(hq, "Capacity in each period")
    press(hq, "Save the draft")
    press(hq, "Open the round")
    press(hq, "Yes, open it")


def test_a_typo_amended_a_reminder_a_stall_and_a_new_start(chromium, tmp_path, monkeypatch):
    def told(*readers):
        eventually(lambda: len(mail.received) >= len(readers))
        messages = mail.take()
        assert set(messages) == set(readers)
        return messages[readers[0]]["Subject"]

    with MailServer(tmp_path) as mail, Deployment(tmp_path, **mail.settings) as site:
        monkeypatch.setenv("SSL_CERT_FILE", str(mail.authority))
        site.serve().wait_for("worker ready")
        for name, (role, center) in PEOPLE.items():
            accounts.add_account(site.firm.house, name, role, center, email=f"{name}@firm.example")
        with windows(chromium, site) as browse:
            hq, anna = browse("planner"), browse("anna")
            write_terms_with_a_typo(hq, tmp_path)
            path = hq.url
            hq.goto("/")  # a round's page reloads itself when the round moves on
            assert told("anna", "ben") == "Open for bids: Plan 2027"
            site.firm.bid(path[-32:], {"motor": planned_year.SHEETS["motor"]})
            told("anna")

            hq.goto(f"{path}/amend")
            paste(cell(hq, "Spring", 1), "8\t8\t8")
            hq.get_by_label("Reason").fill("The days of dev had a stray point.")
            look(hq, "Amend the terms")
            press(hq, "Show what would change")
            look(hq, "Capacity of dev in Autumn")
            press(hq, "Yes, amend them")
            assert told("anna", "ben") == "Terms amended: Plan 2027"
            anna.goto(path)
            look(anna, "The days of dev had a stray point.")
            anna.goto("/")
            press(hq, "Remind")
            assert told("ben") == "Reminder: Plan 2027"

            press(hq, "Close the round")
            press(hq, "Yes, close it")
            look(hq, "The clearing has stalled", "Not known yet")
            assert told("planner") == "Round stalled: Plan 2027"
            press(hq, "Start again")
            look(hq, "cannot be undone")
            press(hq, "Yes, cancel it")
            assert told("anna", "ben") == "Round cancelled: Plan 2027"
            press(hq, "Edit the terms")
            hq.get_by_label("Time limit, minutes").fill("10")
            for button in ("Save the draft", "Open the round", "Yes, open it"):
                press(hq, button)
            look(hq, "Plan 2027 (2)", "Settle with the best plan found")
            told("anna", "ben")

            path = hq.url
            hq.goto("/")
            anna.goto(path)
            press(anna, "Start from Plan 2027")
            press(anna, "Submit the sheet")
            told("anna")
            hq.goto(f"{path}/close")
            press(hq, "Yes, close it")
            assert told("planner", "anna", "ben") == "Round settled: Plan 2027 (2)"
            look(anna, "What you won", "tariff")
