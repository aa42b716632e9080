from datetime import UTC, datetime
from decimal import Decimal

import pytest

from auctionhouse.formats.json_text import canonical_json, parse_json
from auctionhouse.formats.rounds.terms_json import read_terms, write_terms
from auctionhouse.market.terms import Resource, Terms
from tests.formats.samples import faults_of, terms_with

FULL = {
    "name": "IT 2027",
    "currency": "CHF",
    "decimals": 3,
    "time_limit": 0.25,
    "max_gap": 0.0000001,
    "resources": [{"name": "dev", "capacity": 40.5, "unit": "days", "reserve_price": "1.5"}],
    "quotas": {"motor": {"dev": 10}},
    "bidders": ["motor", "life"],
    "closes_at": "2027-03-31T17:00:00.5+02:00",
    "disclosure": "charges",
    "audit": "evidence",
}


def test_terms_are_read_and_written_exactly():
    terms = read_terms(FULL, service=True)
    assert terms == Terms(
        (Resource("dev", 405_000, "days", 1500),),
        *("IT 2027", "CHF", 3, "vcg", 0.25, Decimal("1e-7"), {"motor": {"dev": 100_000}}, ("motor", "life")),
        *(None, datetime(2027, 3, 31, 15, 0, 0, 500_000, UTC), "charges", "evidence"),
    )
    document = write_terms(terms)
    assert (document["time_limit"], document["max_gap"]) == ("0.25", "0.0000001")
    assert document["closes_at"] == "2027-03-31T15:00:00.500000Z"
    assert read_terms(parse_json(canonical_json(document)), service=True) == terms


@pytest.mark.parametrize("service", [True, False])
@pytest.mark.parametrize("written", [1, "1", "1.0"])
def test_a_gap_of_one_is_taken(written, service):
    terms = read_terms({"resources": [{"name": "dev", "capacity": 1}], "max_gap": written}, service=service)
    assert write_terms(terms)["max_gap"] == "1"


def test_defaults():
    terms = read_terms({"resources": [{"name": "dev", "capacity": 0}], "opens_at": None}, service=True)
    assert terms == Terms((Resource("dev", 0),))
    assert canonical_json(write_terms(terms)["time_limit"]) == b"3600"


def resources(*names, **fields):
    return {"resources": [{"name": name, "capacity": 1} | fields for name in names]}


@pytest.mark.parametrize(
    ("fields", "field", "reason"),
    [
        ({"seed": ""}, "seed", "draws the seed"),
        ({"bids": []}, "bids", "no such field"),
        ({"decimals": 7}, "decimals", "most allowed is 6"),
        ({"decimals": True}, "decimals", "number"),
        ({"mechanism": "VCG"}, "mechanism", '"vcg"'),
        ({"mechanism": ["vcg"]}, "mechanism", "choices"),
        ({"time_limit": 0}, "time_limit", "more than 0"),
        ({"max_gap": "1.000000001"}, "max_gap", "0.01 for one percent"),
        ({"max_gap": "5%"}, "max_gap", "0.01 for one percent"),
        ({"mechanism": "core", "max_gap": "0.01"}, "max_gap", "exact optima"),
        ({"mechanism": "priority", "max_gap": "0.01"}, "max_gap", "no optimum"),
        (
            {"mechanism": "priority"} | resources("a", reserve_price=1),
            "resources[0].reserve_price",
            "no payments",
        ),
        ({"quotas": {"motor": {"dev": 1}}}, "quotas.motor", "invited"),
        ({"bidders": ["motor"], "quotas": {"motor": {"ops": 1}}}, "quotas.motor.ops", "no such resource"),
        ({"bidders": ["a", "a "]}, "bidders[1]", "twice"),
        ({"bidders": [str(number) for number in range(201)]}, "bidders", "200"),
        ({"opens_at": "2027-01-01T09:00"}, "opens_at", "no time zone"),
        ({"opens_at": "0001-01-01T00:00+09:00"}, "opens_at", "year"),
        ({"opens_at": "9999-12-31T23:59-09:00"}, "opens_at", "year"),
        ({"opens_at": 1800000000}, "opens_at", "not a date"),
        ({"opens_at": "\ud800"}, "opens_at", "not a date"),
        (
            {"opens_at": "2027-01-01T10:00+01:00", "closes_at": "2027-01-01T09:00Z"},
            "closes_at",
            "after it opens",
        ),
        (resources("Dev Ops", "devops"), "resources[1].name", '"Dev Ops"'),
        (resources("Cost"), "resources[0].name", "every bid sheet"),
        (resources(), "resources", "at least one"),
        (resources(*map(str, range(501))), "resources", "500"),
        (resources("a", capacity=10**9 + 1), "resources[0].capacity", "1,000,000,000"),
    ],
)
def test_refusals_give_the_field_and_the_reason(fields, field, reason):
    [fault] = faults_of(terms_with, **fields)
    assert fault.field == field and reason in fault.message


def test_priority_may_disclose_charges():
    assert terms_with(mechanism="priority", disclosure="charges").disclosure == "charges"


def test_offline_terms_have_no_sheet_columns_to_collide_with():
    terms = read_terms(resources("cost", "Cost") | {"closes_at": "whenever"}, service=False)
    assert [resource.name for resource in terms.resources] == ["cost", "Cost"] and terms.closes_at is None
