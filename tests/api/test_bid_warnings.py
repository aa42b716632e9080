"""Warnings reach the API, the client and the commands."""

import json

import pytest

from auctionhouse.client import Client
from auctionhouse.errors import InvalidInput
from tests.cli.in_process import run
from tests.support.firm import payload

DRIFTING = b"job,option,bid,dev\nTelematics tariff,full,36500,1\nTelematics Tariff,pilot,19000,1\n"
CLEAN = b"job,bid,dev\nportal,25,1\n"


def post(firm, round_id, content, rest=""):
    return firm.call("motor", "POST", f"/v1/rounds/{round_id}/bids{rest}", content=content)


def test_a_check_gives_what_a_submission_would_and_stores_nothing(firm):
    round_id = firm.open()
    log = firm.get("audit", round_id, "/log").json()
    checked = post(firm, round_id, DRIFTING, "/check").json()
    [warning] = checked["warnings"]
    assert '"Telematics tariff" in row 2, "Telematics Tariff" in row 3' in warning
    assert firm.call("motor", "GET", f"/v1/rounds/{round_id}/bids/mine").status_code == 404
    assert firm.get("audit", round_id, "/log").json() == log

    submitted = post(firm, round_id, DRIFTING)
    assert submitted.headers["Auctionhouse-Warnings"] == "1"
    assert "warning" not in json.dumps(payload(submitted.content)).lower()
    assert firm.get("motor", round_id, "/bids/mine").json()["jobs"] == checked["jobs"]
    assert firm.submit("motor", round_id, checked["jobs"]).headers["Auctionhouse-Warnings"] == "1"
    assert post(firm, round_id, CLEAN).headers["Auctionhouse-Warnings"] == "0"

    refusals = [post(firm, round_id, b"In kEUR\n" + CLEAN, rest) for rest in ("", "/check")]
    assert [each.status_code for each in refusals] == [422, 422]
    assert refusals[0].json()["detail"] == refusals[1].json()["detail"]


def test_a_row_that_its_chain_rules_out_is_a_warning_and_one_that_asks_too_much_a_note(sqlite_firm):
    round_id = sqlite_firm.open(periods=["Q1", "Q2"], resources=[{"name": "dev", "capacity": [5, 5]}])
    sheet = b"job,bid,dev,duration,after\nplatform,-5,1,2,\ntariff,90,1,,platform\nhuge,7,6,,\n"
    checked = post(sqlite_firm, round_id, sheet, "/check").json()
    [warning] = checked["warnings"]
    assert '"tariff" in row 3 can never run' in warning and '"platform"' in warning
    assert '"huge" in row 4 can never run' in checked["notes"][-1]
    assert post(sqlite_firm, round_id, sheet).headers["Auctionhouse-Warnings"] == "1"


def test_the_client_and_the_commands(service, tmp_path):
    round_id, token = service.firm.open(), service.firm.tokens["motor"]
    client = Client(service.url, token)
    assert len(client.check(round_id, DRIFTING).warnings) == client.submit(round_id, DRIFTING).warnings == 1
    assert client.check(round_id, b"job;bid;dev\na;1.500;1", decimal_mark=",").jobs[0]["bid"] == "1500.00"
    with pytest.raises(InvalidInput, match="could mean"):
        client.check(round_id, b"job;bid;dev\na;1.500;1")

    def bid(command, content, *more):
        (path := tmp_path / "bids.csv").write_bytes(content)
        return run("bid", command, round_id, path, *more, "--url", service.url, "--token", token)

    assert "Warning" not in bid("submit", CLEAN, "--out", tmp_path / "first.json").out
    checked = bid("check", DRIFTING)
    assert checked.code == 0 and "Telematics Tariff pilot 19000.00 1" in checked.lines
    assert "Warning: These names differ" in checked.out and len(client.sheet(round_id).jobs) == 1
    assert json.loads(bid("check", CLEAN, "--json").out)["warnings"] == []
    assert bid("check", b"In kEUR\n" + CLEAN).code == 1
    submitted = bid("submit", DRIFTING, "--out", tmp_path / "second.json")
    assert submitted.code == 0 and "Warning: These names differ" in submitted.out
