"""What shows only on a real connection: bodies that never end, shutdown, and a database that goes away."""

import json
import signal
import socket
import sqlite3
from contextlib import closing
from http.client import HTTPResponse

import pytest

from auctionhouse.errors import Unavailable
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.market.limits import MAX_UPLOAD_BYTES
from auctionhouse.store import database
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, eventually

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("connections"), rate_limit=5) as processes:
        processes.serve("--no-worker")
        yield processes


def begin_upload(api, *headers, who="motor"):
    """Sends a submission's head, and none of its body."""
    lines = [f"POST /v1/rounds/{api.firm.open()}/bids HTTP/1.1", "Host: 127.0.0.1", *headers]
    lines.append(f"Authorization: Bearer {api.firm.tokens.get(who)}")
    connection = socket.create_connection(("127.0.0.1", api.port), timeout=60)
    connection.sendall("\r\n".join([*lines, "", ""]).encode())
    return connection


def answer_on(connection):
    with connection:
        response = HTTPResponse(connection)
        response.begin()
        return response.status, json.loads(response.read())


def test_a_declared_length_or_a_stranger_is_refused_before_any_of_the_body(api):
    status, problem = answer_on(begin_upload(api, f"Content-Length: {MAX_UPLOAD_BYTES + 1}"))
    assert (status, problem["detail"]) == (413, "The upload is over the limit of 10 MB.")
    assert answer_on(begin_upload(api, "Content-Length: 100", who="stranger"))[0] == 401


def test_a_stream_is_refused_before_it_ends(api):
    connection = begin_upload(api, "Transfer-Encoding: chunked")
    for _ in range(MAX_UPLOAD_BYTES // 2**20 + 1):
        connection.sendall(b"100000\r\n" + b" " * 2**20 + b"\r\n")
    assert answer_on(connection)[0] == 413


@pytest.mark.parametrize("opening", [b"[", b'{"jobs":'])
def test_deep_nesting_is_refused_wherever_json_is_taken(api, opening):
    firm, draft = api.firm, api.firm.draft()
    for who, method, path in [
        ("hq", "POST", ""),
        ("hq", "PUT", f"/{draft}"),
        ("hq", "PATCH", f"/{draft}"),
        ("hq", "POST", f"/{draft}/extend"),
        ("motor", "POST", f"/{firm.open()}/bids"),
    ]:
        for kind in ["application/json"] if who == "hq" else ["application/json", "text/plain"]:
            headers, nested = {"Content-Type": kind}, opening * 200_000
            response = firm.call(who, method, f"/v1/rounds{path}", headers, content=nested)
            assert (response.status_code, "nested more than" in response.text) == (422, True), response.text


def test_a_throttled_caller_is_told_when_to_return_and_then_served(api):
    def status():
        return api.firm.call("audit", "GET", "/v1/log/checkpoint")

    refusal = next(response for response in (status() for _ in range(5000)) if not response.is_success)
    assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "1")
    assert api.firm.call("life", "GET", "/v1/log/checkpoint").is_success
    eventually(lambda: status().is_success)


def test_a_request_id_is_in_the_answer_the_problem_and_the_log(api):
    given = "0123456789abcdef"
    for sent in (given, 'no id"\\'):
        response = api.firm.call(None, "GET", "/v1/rounds", {"X-Request-ID": sent})
        used = response.headers["X-Request-ID"]
        assert (used == sent, response.json()["request_id"]) == (sent == given, used)
        eventually(lambda used=used: f'"request_id": "{used}"' in api.logs())


def test_sigterm_lets_an_upload_finish(api):
    body = json.dumps({"jobs": SHEETS["motor"]}).encode()
    connection = begin_upload(api, f"Content-Length: {len(body)}", "Expect: 100-continue")
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    [process] = api.processes
    process.send(signal.SIGTERM)
    eventually(lambda: "Waiting for connections" in process.log())
    connection.sendall(body)
    assert answer_on(connection)[0] == 201
    assert process.popen.wait(60) == 0


def test_connections_that_the_server_closed_cost_no_request(postgres, tmp_path):
    url = postgres.new_database()
    house = open_house(Settings(data_dir=tmp_path, database_url=url))
    with closing(house.database):
        others = "FROM pg_stat_activity WHERE datname = current_database() AND pid != pg_backend_pid()"
        assert (True,) in postgres.execute(f"SELECT pg_terminate_backend(pid, 60000) {others}", url=url)
        house.check_ready()


def test_a_locked_file_makes_the_service_unready_and_no_longer(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_WAIT_SECONDS", 0.05)
    house = open_house(Settings(data_dir=tmp_path))
    with closing(house.database):
        with closing(sqlite3.connect(tmp_path / "auctionhouse.sqlite")) as other, pytest.raises(Unavailable):
            other.execute("BEGIN EXCLUSIVE")
            house.check_ready()
        house.check_ready()
