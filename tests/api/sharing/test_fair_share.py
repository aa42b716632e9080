"""Large requests run in reading processes. Stopping those shows who waits for them, with no clock."""

import json
import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from auctionhouse.api.sharing import fair_share
from auctionhouse.formats import allowance
from auctionhouse.house.bidding import checking
from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.house import open_house
from auctionhouse.house.rounds import lifecycle
from auctionhouse.house.settings import Settings
from auctionhouse.trust.verifier.verify import verify
from tests.formats.samples import edited, ods, xlsx
from tests.support import costly
from tests.support.firm import SHEETS, LocalFirm, eventually, payload
from tests.web.visitor import Visitor

pytestmark = pytest.mark.slow

LARGE = costly.linked_jobs(300, name="a name of some length that fills the sheet")


@pytest.fixture(scope="module")
def firm(tmp_path_factory):
    """One for all tests, since a reading process takes a while to start."""
    house = open_house(Settings(data_dir=tmp_path_factory.mktemp("sharing")))
    firm = LocalFirm(house)
    firm.add("deputy", profit_center="motor")
    yield firm
    house.database.close()


@pytest.fixture
def round_id(firm):
    round_id = firm.open()
    assert firm.submit("motor", round_id, LARGE).status_code == 201
    return round_id


def reading_processes():
    living = [child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in living if "reading_process" in " ".join(child.cmdline())]


def motor_being_read(firm, round_id, monkeypatch):
    return being_read(lambda: firm.submit("motor", round_id, LARGE[:-1]), monkeypatch)


@contextmanager
def being_read(send, monkeypatch):
    """Gives the future answer to a large request, which is held in its reading process."""
    asked, ask = [], fair_share.ReadingProcess.ask
    monkeypatch.setattr(fair_share.ReadingProcess, "ask", lambda *given: asked.append(1) or ask(*given))
    stopped = reading_processes()
    with ThreadPoolExecutor() as pool:
        for process in stopped:
            process.suspend()
        try:
            answer = pool.submit(send)
            eventually(lambda: asked)
            yield answer
        finally:
            for process in stopped:
                if process.is_running():
                    process.resume()


def test_a_large_request_is_answered_as_a_small_one_would_be(firm, round_id, caplog):
    caplog.set_level(logging.INFO, "auctionhouse.requests")
    stored = firm.get("motor", round_id, "/bids/mine")
    assert [job.get("requires") for job in stored.json()["jobs"]] == [job.get("requires") for job in LARGE]
    assert caplog.records[-1].route == "/v1/rounds/{id}/bids/mine"

    headers = {"If-Match": stored.headers["ETag"], "Idempotency-Key": "k"}
    first, again = (firm.submit("motor", round_id, LARGE[:-1], headers=headers) for _ in range(2))
    assert (first.status_code, first.content) == (201, again.content)
    assert first.headers["ETag"] == f'"{payload(first.content)["commitment"]}"'
    assert (
        firm.submit("motor", round_id, LARGE, headers={"If-Match": stored.headers["ETag"]}).status_code == 412
    )
    assert firm.submit("hq", round_id, LARGE).status_code == 403

    refusal = firm.submit("motor", round_id, [*LARGE, {"job": "free"}])
    assert (refusal.status_code, refusal.json()["errors"][0]["row"]) == (422, 301)
    assert refusal.json()["request_id"] == refusal.headers["X-Request-ID"]


def test_only_its_own_large_requests_wait_for_a_profit_center(firm, round_id, monkeypatch):
    links = "; ".join(LARGE[-1]["requires"])
    workbook = xlsx([["job", "bid", "dev", "requires"], *[["job", 1, 1, links]] * 1200])
    repeating = edited(
        ods([["job", "bid", "dev"], ["job", 1, 1]]),
        "content.xml",
        b"<table:table-row>",
        b'<table:table-row table:number-rows-repeated="30000">',
    )
    assert len(workbook) + len(repeating) < 100_000
    deputy, path = Visitor(firm, "deputy"), f"/v1/rounds/{round_id}/bids"
    editor = deputy.get(f"/rounds/{round_id}/sheet")
    [form] = [form for form in editor.forms if any(name == "draft" for name, *_ in form.fields)]
    draft = {name: value for name, value, _ in form.fields if name in ("csrf", "draft")}

    with motor_being_read(firm, round_id, monkeypatch) as held:
        monkeypatch.setattr(fair_share, "PATIENCE_SECONDS", 0.05)
        assert firm.submit("life", round_id, SHEETS["life"]).status_code == 201
        assert Visitor(firm, "life").get(f"/rounds/{round_id}/sheet").status == 200
        assert firm.call("deputy", "GET", f"{path}/mine/receipt").status_code == 200
        assert (
            firm.submit("deputy", round_id, SHEETS["motor"], headers={"If-Match": "old"}).status_code == 412
        )

        pages = [deputy.get(f"/rounds/{round_id}"), deputy.send("POST", editor.path, data=draft)]
        for refusal in [
            firm.submit("deputy", round_id, LARGE),
            firm.call(
                "deputy", "POST", f"{path}/check", content=iter([json.dumps({"jobs": LARGE}).encode()])
            ),
            firm.call("deputy", "POST", f"{path}/check", content=workbook),
            firm.call("deputy", "POST", f"{path}/check", content=repeating),
            firm.call("deputy", "GET", f"{path}/mine"),
            *(page.response for page in pages),
        ]:
            assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "5")
        assert "Reloading this page sends again all that you entered" in pages[1].text

        assert firm.submit("life", round_id, LARGE).status_code == 201
        assert not held.done()
    assert held.result().status_code == 201


def test_strangers_share_one_place_among_the_large_requests(firm, round_id, monkeypatch):
    def send_from(host):
        form = {"username": "x" * allowance.SMALL_REQUEST}
        return Visitor(firm, client=(host, 1)).send("POST", "/sign-in", data=form)

    with being_read(lambda: send_from("127.0.0.2"), monkeypatch):
        monkeypatch.setattr(fair_share, "PATIENCE_SECONDS", 0.05)
        assert send_from("127.0.0.3").status == 429


def test_waiting_for_a_turn_makes_no_sheet_late(firm, round_id, monkeypatch):
    monkeypatch.setattr(lifecycle, "HOLD", timedelta(seconds=3))
    checking_began, checking_may_end = threading.Event(), threading.Event()

    def slow_check(*_):
        checking_began.set()
        checking_may_end.wait(60)
        return checking.CheckedSheet(jobs=[], warnings=[], notes=[])

    monkeypatch.setattr(checking, "check_sheet", slow_check)
    deadline = datetime.now(UTC) + timedelta(seconds=3)
    closing = firm.open(closes_at=deadline.isoformat())
    with ThreadPoolExecutor() as pool, motor_being_read(firm, closing, monkeypatch) as large:
        pool.submit(
            firm.call, "life", "POST", f"/v1/rounds/{closing}/bids/check", json={"jobs": SHEETS["life"]}
        )
        checking_began.wait(60)
        small = pool.submit(firm.submit, "life", closing, SHEETS["life"])
        try:
            # Longer than one hold lasts.
            time.sleep((deadline - datetime.now(UTC)).total_seconds() + 3)
            assert firm.state(closing) == "open"
            late_large = pool.submit(firm.submit, "deputy", closing, LARGE)
            late_small = pool.submit(firm.submit, "life", closing, SHEETS["motor"])
            assert firm.submit("deputy", closing, SHEETS["motor"]).status_code == 409
            postponed = {"closes_at": "2999-01-01T00:00Z", "reason": "More time."}
            assert firm.call("hq", "POST", f"/v1/rounds/{closing}/amend", json=postponed).status_code == 409
        finally:
            checking_may_end.set()

    answers = [each.result() for each in (large, small, late_large, late_small)]
    assert [answer.status_code for answer in answers] == [201, 201, 409, 409]
    eventually(lambda: firm.state(closing) == "clearing")
    assert firm.cleared(closing) == "settled"
    assert verify(firm.get("audit", closing, "/report").content, firm.key()).ok


def test_a_workbook_may_repeat_more_text_than_an_upload_holds(firm, monkeypatch):
    jobs = costly.linked_jobs(1200, name="x" * 190)
    rows = [[job["job"], 1, 1, "; ".join(job.get("requires", ()))] for job in jobs]
    round_id = firm.open()
    workbook = xlsx([["job", "bid", "dev", "requires"], *rows])
    receipt = firm.must("motor", "POST", f"/v1/rounds/{round_id}/bids", content=workbook)
    with firm.house.database.read() as tx:
        assert sheets.history_of(tx, round_id, "motor").sheet_bytes < allowance.SMALL_REQUEST

    with motor_being_read(firm, firm.open(), monkeypatch):
        monkeypatch.setattr(fair_share, "PATIENCE_SECONDS", 0.05)
        assert firm.call("motor", "GET", f"/v1/rounds/{round_id}/bids/mine").status_code == 429
    stored = firm.get("motor", round_id, "/bids/mine")
    assert stored.headers["ETag"] == receipt.headers["ETag"]
    assert [job.get("requires") for job in stored.json()["jobs"]] == [job.get("requires") for job in jobs]


def test_a_reading_process_that_dies_costs_one_request_and_no_sheet(firm, round_id, monkeypatch):
    with motor_being_read(firm, round_id, monkeypatch) as held:
        for process in reading_processes():
            if process.status() == psutil.STATUS_STOPPED:
                process.kill()
        assert (held.result().status_code, held.result().headers["Retry-After"]) == (503, "2")
    assert len(firm.get("motor", round_id, "/bids/mine").json()["jobs"]) == len(LARGE)


def test_a_request_that_needs_too_much_memory_is_told_so(firm, round_id):
    empty_lists = b'{"jobs":[' + b"[]," * 3_000_000 + b"[]]}"
    for process in reading_processes():
        soft, hard = process.rlimit(psutil.RLIMIT_DATA)
        assert soft == 768 * 2**20
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 100 * 2**20, hard))
    refusal = firm.call("motor", "POST", f"/v1/rounds/{round_id}/bids", content=empty_lists)
    assert (refusal.status_code, "MB of memory" in refusal.text) == (413, True)
    assert firm.submit("motor", round_id, LARGE).status_code == 201


def test_a_reading_process_stores_a_sheet_and_ends_with_its_server(deployment):
    server = deployment.serve("--no-worker")
    round_id = deployment.firm.open()
    receipt = deployment.firm.submit("motor", round_id, LARGE)
    assert deployment.firm.get("motor", round_id, "/bids/mine/receipt").json() == receipt.json()
    [child] = psutil.Process(server.popen.pid).children()
    server.popen.kill()
    eventually(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
