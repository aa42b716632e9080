"""What the tests in Chromium share."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from auctionhouse.house.accounts import service as accounts
from tests.web.visitor import PASSWORD

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}
LAPTOP = {"width": 1366, "height": 768}


@contextmanager
def windows(chromium, site):
    """Gives what opens a window. Fails on a script error, a breach of the policy or a request elsewhere."""
    troubles, contexts = [], []

    def refuse(route):
        troubles.append(route.request.url)
        route.abort()

    def note(message):
        if message.type == "error" and "responded with a status" not in message.text:
            troubles.append(message.text)

    def window(who=None, **options):
        context = chromium.new_context(
            base_url=site.url, viewport=DESKTOP, timezone_id="Asia/Tokyo", **options
        )
        contexts.append(context)
        context.route(lambda url: not url.startswith(f"{site.url}/"), refuse)
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", troubles.append)
        if who:
            page.goto(accounts.invite(site.firm.house, who))
            page.get_by_label("New password").fill(PASSWORD)
            page.get_by_label("Repeat it").fill(PASSWORD)
            press(page, "Set the password")
        return page

    expect.set_options(timeout=30_000)
    yield window
    for context in contexts:
        context.close()
    assert troubles == []


def control(page, name):
    return page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first


def press(page, name):
    with page.expect_navigation():
        control(page, name).click()


def download(page, name, folder):
    with page.expect_download() as started:
        control(page, name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def paste(cell, text):
    cell.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    cell.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    with cell.page.expect_navigation():
        cell.press("Control+v")


def look(page, *texts):
    """The page says this, keeps markup as text, has no serious axe finding and fits a phone."""
    for text in texts:
        expect(page.locator("main")).to_contain_text(text)
    page.wait_for_load_state()
    assert page.locator("blink").count() == 0
    found = Axe().run(page).response["violations"]
    assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")] == []
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(DESKTOP)
