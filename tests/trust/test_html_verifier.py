"""The HTML file as an auditor or a manager meets it: from the disk, offline, with the service's downloads."""

import io
import json
import zipfile

import pytest
from axe_playwright_python.sync_playwright import Axe

from auctionhouse.trust.signing import SigningKey
from tests.support.firm import payload
from tests.trust.both import agreed_failures, drop
from tests.trust.forgeries import Forgery, genuine

MARKUP = "<img src=x onerror=alert(1)> \\\"'&lt;"
# JavaScript's own order would put the last two the other way round.
RESOURCES = ["__proto__", "10", "9", "\uff44ev", "\U0001d4b6"]


def details(checks, wanted):
    return " | ".join(f"{check.name}: {check.detail}" for check in checks if check.result == wanted)


def shown(page):
    page.evaluate("for (const each of document.querySelectorAll('details')) each.open = true")
    page.wait_for_function(
        "[...document.querySelectorAll('details')].every(each => each.children.length > 1)"
    )
    return page.inner_text("#findings")


def test_the_downloads_verify_as_they_come_and_names_stay_text(sqlite_firm, verifier_page):
    firm, bidder = sqlite_firm, f"Motor {MARKUP}"
    firm.add(bidder)
    resources = [{"name": name, "capacity": 1} for name in RESOURCES]
    round_id = firm.open(
        name=MARKUP, resources=resources, bidders=[bidder, "life"], audit="evidence", notice=0
    )
    row = {"job": f"Job {MARKUP}", "bid": "99999999999.99", "demand": dict.fromkeys(RESOURCES, 1)}
    sheets = {bidder: [row | {"reference": "P-1"}], "life": [row | {"job": "constructor", "bid": "1234.56"}]}
    receipt = firm.bid(round_id, sheets)[bidder]
    early = firm.get("audit", round_id, "/files").content
    firm.steer(round_id, "amend", json={"time_limit": 99, "reason": f"Reason {MARKUP}"})
    firm.settle(round_id)

    verdict, checks = drop(verifier_page, {"own.zip": firm.get(bidder, round_id, "/files").content})
    assert verdict == "holds" and "The sheet is the one that the receipt commits to" in details(
        checks, "passed"
    )
    for words in (
        payload(receipt)["commitment"],
        "1,234.56 EUR",
        "99,999,999,999.99",
        "P-1",
        f"Job {MARKUP}",
    ):
        assert words in shown(verifier_page)

    files = {"all.zip": firm.get("audit", round_id, "/files").content, "receipt": receipt}
    assert "a checkpoint that you saved" in details(drop(verifier_page, files)[1], "not checked")
    more = {"early.zip": early, "evidence": firm.get("audit", round_id, "/evidence").content}
    verdict, checks = drop(verifier_page, more, afresh=False)
    assert verdict == "holds", details(checks, "failed")
    assert "a checkpoint that you saved" not in details(checks, "not checked")
    assert "auctionhouse verify" in details(checks, "not checked")
    text = shown(verifier_page)
    assert all(words in text for words in (bidder, f"Reason {MARKUP}", "from 3600 to 99", "constructor"))
    assert verifier_page.locator("img").count() == 0
    verifier_page.set_viewport_size({"width": 360, "height": 740})
    assert verifier_page.evaluate("document.documentElement.scrollWidth") <= 360
    assert Axe().run(verifier_page, options={"preload": False}).response["violations"] == []


def test_it_catches_a_payment_that_was_raised_from_the_start(verifier_page):
    forgery = Forgery("v2/planned")
    due = int(forgery.line("motor")["payment"])
    forgery.pay("motor", 1)
    forgery.cover_up()
    verdict, checks = drop(verifier_page, forgery.files())
    assert verdict == "fails" and f"pays {due + 1:,} EUR, but the bids give {due:,} EUR" in details(
        checks, "failed"
    )
    assert "only what the file claims" in shown(verifier_page)


def test_a_dragged_key_shows_its_fingerprint_and_can_be_removed(verifier_page):
    key = SigningKey(bytes(32)).public
    drag = """pem => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([pem], "kept.pem"));
        document.getElementById("reset").click();
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
        return queue;
    }"""
    verifier_page.evaluate(drag, key.pem)
    assert key.id in shown(verifier_page)
    verifier_page.get_by_role("button", name="Remove kept.pem").click()
    verifier_page.evaluate("queue")
    assert shown(verifier_page) == "" and not verifier_page.is_visible("#verdict")


def test_a_kept_key_outranks_the_one_in_the_download(verifier_page):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        for kind, content in Forgery("v1/vcg").files().items():
            zipped.writestr(f"folder/{kind}", content)
    assert drop(verifier_page, {"files.zip": archive.getvalue()})[0] == "holds"
    verdict, checks = drop(verifier_page, {"kept.pem": genuine("v1/vcg")["key"]}, afresh=False)
    assert verdict == "fails" and "None of the given keys signed it" in details(checks, "failed")


@pytest.mark.parametrize(
    ("name", "content", "verdict"),
    [
        (".DS_Store", b"\0\0\0\1Bud1\xff", "holds"),
        ("folder/.DS_Store", b"\0\0\0\1Bud1\xff", "holds"),
        ("__MACOSX/folder/._report", b"\0\5\x16\7", "holds"),
        ("folder/._report", b"\0\5\x16\7", "holds"),
        ("folder\\Thumbs.db", b"\xd0\xcf\x11\xe0", "holds"),
        ("folder/desktop.ini", b"[.ShellClassInfo]", "holds"),
        ("folder/report:Zone.Identifier", b"[ZoneTransfer]", "holds"),
        ("folder/notes", b"anything else", "fails"),
        ("folder/.DS_Store", Forgery("v1/vcg").files()["report"], "fails"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_file_manager_leaves_in_a_zip_is_passed_over(verifier_page, name, content, verdict):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr(name, content)
        for kind, data in genuine("v1/vcg").items():
            zipped.writestr(f"folder/{kind}", data)
    assert drop(verifier_page, {"files.zip": archive.getvalue()})[0] == verdict


def test_two_outcomes_of_one_round_fail_though_each_holds(verifier_page):
    forgery = Forgery("v1/vcg")
    report = forgery.files()["report"]
    forgery.pay("motor", 1)
    forgery.cover_up()
    files = {kind: forgery.files()[kind] for kind in ("key", "statement")} | {"report": report}
    assert "The round has two outcomes" in details(drop(verifier_page, files)[1], "failed")


def test_a_changed_sheet_fails_in_both(sqlite_firm, verifier_page):
    with zipfile.ZipFile(
        io.BytesIO(sqlite_firm.get("motor", sqlite_firm.play(), "/files").content)
    ) as zipped:
        files = {name.split(".")[0]: zipped.read(name) for name in ("key.pem", "statement.json", "bids.json")}
    sheet = files.pop("bids")
    assert agreed_failures(verifier_page, files | {"sheet": sheet}) == ("", "")
    for found in agreed_failures(verifier_page, files | {"sheet": sheet.replace(b"25.00", b"25.01")}):
        assert "rows, or their order, differ" in found


GENUINE = genuine("v1/vcg")
REPEATED = json.dumps(json.loads(GENUINE["report"]))[:-1] + ', "payload": ""}'


@pytest.mark.parametrize(
    ("files", "expected", "words"),
    [
        ({"report": GENUINE["report"]}, "waiting", "public key"),
        ({"key": GENUINE["key"], "log": GENUINE["log"]}, "waiting", "a report, a statement or a receipt"),
        (GENUINE | {"report": GENUINE["report"][:-9]}, "fails", "not valid JSON"),
        (GENUINE | {"report": REPEATED.encode()}, "fails", "appears more than once"),
        (GENUINE | {"report": b"<html>Sign in</html>"}, "fails", "no key, signed document"),
        (GENUINE | {"report": b""}, "fails", "no key, signed document"),
        (GENUINE | {"files.zip": b"PK cut off"}, "fails", "It is damaged"),
        (
            GENUINE | {"key": SigningKey(bytes(32)).public.pem.replace("MCow", "MCox").encode()},
            "fails",
            "Ed25519",
        ),
        (GENUINE | {"bids.xlsx": b"PK"}, "holds", "auctionhouse verify --sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_missing_or_unreadable_file_is_named(verifier_page, files, expected, words):
    assert drop(verifier_page, files)[0] == expected
    assert words in verifier_page.inner_text("main")


@pytest.mark.parametrize(
    "lack",
    [
        "crypto.subtle.generateKey = () => Promise.reject(new DOMException('', 'NotSupportedError'))",
        "crypto.subtle.verify = async () => true",
        "Object.defineProperty(crypto, 'subtle', {value: undefined})",
    ],
)
def test_without_ed25519_it_says_so_and_takes_no_file(chromium, verifier_url, lack):
    page = chromium.new_page()
    page.add_init_script(lack)
    page.goto(verifier_url)
    page.get_by_text("This browser cannot check signatures").wait_for()
    assert drop(page, GENUINE) == ("unable", [])
    assert not page.is_visible("#drop")
