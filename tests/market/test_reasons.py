from collections import Counter

import pytest

from auctionhouse.formats.rounds.round_file import read_round
from auctionhouse.market.reasons import loss_reasons, obstacles
from tests.market.brute_force import BruteForce
from tests.market.rounds import planned_round

TERMS = {
    "decimals": 0,
    "periods": ["Q1", "Q2", "Q3"],
    "resources": [
        {"name": "dev", "capacity": [4, 10, 4], "reserve_price": 100},
        {"name": "test", "capacity": [5, 5, 5], "extra": {"quantity": 2, "price": 10}},
        {"name": "budget", "capacity": 2000},
    ],
    "quotas": {"motor": {"budget": 1500}},
}


def job(name, bid=5000, demand=None, **fields):
    return {"job": name, "bid": bid, "demand": demand or {"test": 1}} | fields


def arguments(*jobs, **terms):
    round = read_round(TERMS | terms | {"bids": [{"bidder": "motor", "jobs": list(jobs)}]})
    return round.sheets["motor"], round.terms, "motor"


@pytest.mark.parametrize(
    ("jobs", "code", "words"),
    [
        ([job("a", 599, {"dev": 3}, duration=2)], "floor", "floor of 600 EUR"),
        ([job("a", 900, {"dev": 8}, delay_cost=101)], "floor", "no earlier than Q2"),
        ([job("a", demand={"test": 8})], "capacity", "at most 7 with all that can be hired"),
        ([job("a", demand={"budget": 2001})], "capacity", "budget than the capacity of 2,000"),
        ([job("a", demand={"budget": 1501})], "quota", "quota of 1,500"),
        ([job("a", demand={"dev": 5}, duration=2)], "window", "enough dev"),
        ([job("a", after=["b"]), job("b", after=["c"]), job("c", duration=2)], "window", "ends in Q3"),
        ([job("a", after=["b"], due="Q2"), job("b", demand={"dev": 5})], "window", "must start by Q2"),
        ([job("a", requires=["b"]), job("b", demand={"test": 8}, requires=["a"])], "needs", '"b"'),
    ],
)
def test_each_obstacle_is_named(jobs, code, words):
    reason = obstacles(*arguments(*jobs))[0]
    assert reason.code == code and words in reason.text


def test_enablers_hiring_and_other_options_open_the_way():
    jobs = [
        job("platform", -100, {"dev": 4}),
        job("platform", 0, {"dev": 11}, option="grand"),
        job("tariff", demand={"test": 7}, after=["platform"]),
    ]
    assert [reason and reason.code for reason in obstacles(*arguments(*jobs))] == [None, "capacity", None]


def test_the_priority_rule_minds_no_delay_cost():
    terms = {"mechanism": "priority", "resources": [{"name": "dev", "capacity": [0, 1, 1]}], "quotas": {}}
    assert obstacles(*arguments(job("a", 1, {"dev": 1}, cost=1, delay_cost=9), **terms)) == [None]


def test_every_lost_row_has_a_reason():
    jobs = [job("a", option="x"), job("a", option="y"), job("b", -1), job("c", requires=["b"])]
    reasons = loss_reasons(*arguments(*jobs, job("d", demand={"test": 8})), {"a": "y"})
    codes = [reason and reason.code for reason in reasons]
    assert codes == ["other_option", None, "unneeded", "better_use", "capacity"]


def test_no_allocation_holds_a_row_with_an_obstacle():
    codes, missed = Counter(), 0
    for seed in range(300):
        round = planned_round(seed, bidders=1, rows=5)
        sheet = round.sheets["b0"]
        possible = {row.option for plan, _ in BruteForce(round).feasible for _, row, _ in plan}
        for row, reason in zip(sheet, obstacles(sheet, round.terms, "b0"), strict=True):
            assert not (reason and row.option in possible), seed
            codes[reason and reason.code] += 1
            missed += not reason and row.option not in possible
            assert reason or row.links or row.option in possible, seed
    assert codes.keys() == {None, "floor", "capacity", "quota", "window", "needs"}
    assert missed < codes[None] / 5  # rows that fit alone, but not beside the jobs that they need
