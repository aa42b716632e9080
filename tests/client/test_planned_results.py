"""A planned round through the real service and its worker, as programs and commands read it."""

import json
from decimal import Decimal

import pytest

from auctionhouse import errors
from auctionhouse.client import Client
from auctionhouse.trust.verifier.verify import verify
from tests.cli.in_process import run
from tests.support.firm import eventually, payload
from tests.support.planned_year import SHEETS, TERMS


@pytest.fixture(scope="module")
def year(service):
    round_id = service.firm.play(SHEETS, **TERMS)
    eventually(lambda: "near_misses" in service.firm.get("life", round_id, "/result").json())
    return round_id


def test_a_bidder_gets_starts_grants_by_period_and_reasons(service, year):
    motor, life = (service.firm.get(who, year, "/result").json() for who in ("motor", "life"))
    assert motor["accepted"] == [
        {"job": "tariff", "option": None, "start": "Summer", "reference": "007"},
        {"job": "base", "option": None, "start": "Spring"},
    ]
    assert motor["granted"] == {"dev": ["6", "7", "7"], "test": ["0", "2", "2"], "licence": "0"}
    assert (motor["payment"], motor["floors"], life["payment"], life["floors"]) == (
        "14800",
        "400",
        "600",
        "0",
    )
    assert [
        (each["job"], each.get("reference"), each["reason"]) for each in motor["lost"] + life["lost"]
    ] == [
        ("cheap", "=M3", "floor"),
        ("giant", None, "capacity"),
        ("sequel", None, "needs"),
        ("portal", None, "other_option"),
        ("migration", None, "better_use"),
    ]
    assert (motor["near_misses"], life["near_misses"]) == ([], [{"job": "migration", "within": 25}])


def test_headquarters_gets_usage_by_period_and_what_to_hire(service, year):
    summary = service.firm.get("hq", year, "/summary").json()
    dev, test, _ = summary["usage"]
    assert (dev["used"], dev["hired"], "hired" in test) == (["6", "10", "7"], ["0", "2", "0"], False)
    assert summary["turned_away"] == {"dev": ["0", "8", "8"], "test": ["0", "0", "0"], "licence": "0"}
    assert (summary["hiring_cost"], summary["hiring_cost_by_resource"]) == ("600", {"dev": "600"})
    report, evidence = (service.firm.get("audit", year, rest).content for rest in ("/report", "/evidence"))
    assert summary["usage"] == payload(report)["usage"]
    assert verify(report, service.firm.key(), evidence=evidence).failures == []


def test_the_client_gives_exact_amounts(service, year):
    hq, audit, life = (Client(service.url, service.firm.tokens[who]) for who in ("hq", "audit", "life"))
    result = life.result(year)
    assert result.granted == {"dev": [0, 3, 0], "test": [0, 0, 0], "licence": Decimal(1)}
    assert (result.accepted[0].start, result.near_misses[0].within) == ("Summer", 25)
    assert hq.summary(year).usage[0].hired == [0, 2, 0]
    booked = audit.payments(year)
    assert [each.payment for each in booked.payments] == [14800, 600, 0]
    assert (booked.total, booked.hiring_cost) == (15400, 600)
    for refused in (hq, life):
        with pytest.raises(errors.Forbidden):
            refused.payments(year)


def test_the_commands_print_it(service, year):
    def command(who, *words):
        ran = run(*words, year, "--url", service.url, "--token", service.firm.tokens[who])
        assert ran.code == 0, ran.err
        return ran

    assert {
        "tariff 007 Summer",
        "Granted: dev 6 / 7 / 7, test 0 / 2 / 2",
        "Payment: 14800 EUR, of which 400 from reserve prices",
        'sequel It needs "giant", which can never run.',
    } <= set(command("motor", "bid", "result").lines)
    assert (
        "Near miss: migration would have won with up to 25% more." in command("life", "bid", "result").lines
    )
    assert json.loads(command("life", "bid", "result", "--json").out)["granted"]["dev"] == ["0", "3", "0"]
    assert {"dev Summer 8 2 10 8", "licence 3 1 0", "Hiring cost: 600 EUR"} <= set(
        command("hq", "round", "summary").lines
    )
    assert "motor 14800" in command("audit", "round", "payments").lines
