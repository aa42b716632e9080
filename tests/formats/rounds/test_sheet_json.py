from decimal import Decimal

import pytest
from hypothesis import given

from auctionhouse.formats.faults import MAX_FAULTS, TOO_MANY
from auctionhouse.formats.json_text import canonical_json, parse_json
from auctionhouse.formats.rounds.sheet_json import read_sheet, write_sheet
from auctionhouse.market.bids import Row
from tests.formats.samples import TERMS, faults_of, sheets, terms_with


def one(**fields):
    return {"jobs": [{"job": "a", "bid": 1, "demand": {"dev": 1}} | fields]}


@pytest.mark.parametrize(
    ("given", "cents"),
    [
        ("0", 0),
        ("-0.0", 0),
        (0.1, 10),
        ("1.500", 150),
        (Decimal("1E+3"), 100_000),
        (" .5 ", 50),
        (10**11, 10**13),
    ],
)
def test_money_is_exact(given, cents):
    assert read_sheet(one(bid=given), TERMS)[0].bid == cents


NOT_AMOUNTS = [
    *[True, -1, "-0.01", "0.00001", "1,5", "1_000", "٣", "²", "", ".", "NaN", [], {}, "\ud800", "9" * 5000],
    *[float("nan"), float("inf"), Decimal("sNaN"), "1e999999999", "1e-999999999", "1e" + "9" * 30, 10**5000],
    *[0.1 + 0.2, "1." + "0" * 40 + "1", 10**11 + 1],
]


@pytest.mark.parametrize("value", NOT_AMOUNTS, ids=range(len(NOT_AMOUNTS)))
def test_bad_numbers_name_row_and_field(value):
    faults = faults_of(read_sheet, one(bid=value, demand={"dev": value}), TERMS)
    assert [(fault.row, fault.field) for fault in faults] == [(1, "bid"), (1, "demand.dev")]


def test_bid_is_revenue_less_cost():
    expected = (Row("a", None, 100, 10**17, {0: 10_000}),)
    money = {"revenue": 10**15 + 1, "cost": 10**15}
    assert read_sheet(one(bid=None, option=None, **money), TERMS) == expected
    assert read_sheet(one(**money), TERMS) == expected


def test_every_fault_comes_at_once():
    rows = [
        one()["jobs"][0],
        one()["jobs"][0],
        {"job": "b", "bid": 2, "revenue": 5, "cost": 4, "demand": {"dev": 0}},
        {"job": "c", "revenue": 1, "cost": 2, "demand": {"deev": 1}, "colour": "red"},
        {"job": "d", "revenue": 1, "demand": {"dev": 1, " dev": 1}},
        "e",
    ]
    faults = faults_of(read_sheet, {"jobs": rows}, TERMS)
    assert [(fault.row, fault.field) for fault in faults] == [
        *[(2, "job"), (3, "bid"), (3, "demand"), (4, "colour"), (4, "revenue"), (4, "demand.deev")],
        *[(5, "cost"), (5, "demand. dev"), (6, None)],
    ]
    assert 'Did you mean "dev"?' in faults[5].message


def test_priority_needs_cost():
    assert faults_of(read_sheet, one(), terms_with(mechanism="priority"))[0].field == "cost"


def test_limits_of_a_sheet():
    rows = [{"job": str(number), "bid": 20_000_000, "demand": {"dev": 10**9}} for number in range(5000)]
    assert len(read_sheet({"jobs": rows}, TERMS)) == 5000
    assert "5,000 rows" in faults_of(read_sheet, {"jobs": rows + one()["jobs"]}, TERMS)[0].message
    rows[0]["bid"] = "20000000.01"
    assert "100,000,000,000 EUR" in faults_of(read_sheet, {"jobs": rows}, TERMS)[0].message


def test_an_empty_sheet_points_to_withdrawal():
    assert "withdraw" in faults_of(read_sheet, {"jobs": []}, TERMS)[0].message


def test_the_list_of_faults_has_an_end():
    faults = faults_of(read_sheet, {"jobs": [{}] * 5000}, TERMS)
    assert len(faults) == MAX_FAULTS + 1 and faults[-1] == TOO_MANY


def test_canonical_document():
    sheet = read_sheet(one(option="", bid="1.5", demand={"test": "2.50", "dev": 0}), TERMS)
    assert write_sheet(sheet, TERMS) == {
        "jobs": [{"job": "a", "option": None, "bid": "1.50", "demand": {"test": "2.5"}}]
    }


@given(sheets())
def test_round_trip(sheet):
    assert read_sheet(parse_json(canonical_json(write_sheet(sheet, TERMS))), TERMS) == sheet
