import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest

import auctionhouse
from auctionhouse.errors import ClearingFault
from auctionhouse.formats.rounds.round_file import read_round, write_round
from auctionhouse.market.amounts import each_period
from auctionhouse.market.awards import checked_outcome
from auctionhouse.market.bids import Candidate
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.links import SheetLinks
from auctionhouse.market.model import Model
from auctionhouse.market.ties import digest
from tests.market.brute_force import BruteForce, starts, worth
from tests.market.rounds import payments, planned_round


def job(name, bid, days, **fields):
    return {"job": name, "bid": bid, "demand": {"dev": days}} | fields


def round_file(capacity, extra, **sheets):
    return {
        "decimals": 0,
        "periods": [f"Q{n + 1}" for n in range(len(capacity))],
        "resources": [{"name": "dev", "capacity": capacity, "extra": extra}],
        "bids": [{"bidder": bidder, "jobs": jobs} for bidder, jobs in sheets.items()],
    }


EXAMPLE = round_file(
    [20, 20],
    {"quantity": 10, "step": 5, "price": 400},
    motor=[job("data feed", -2000, 10), job("telematics", 30000, 15, after=["data feed"], reference="M-1")],
    life=[job("portal", 12000, 8, duration=2)],
    health=[job("scanning", 7000, 12, delay_cost=1000)],
)


def plan_of(outcome):
    return {(award.bidder, row.option, start) for award in outcome.awards for row, start in award.scheduled}


def test_the_example_of_the_manual():
    result = auctionhouse.clear(EXAMPLE)
    line = result.as_json()
    assert (line["welfare"], line["hired"], line["hiring_cost"]) == ("41000", {"dev": ["10", "5"]}, "6000")
    assert [each["payment"] for each in line["bidders"]] == ["6000", "4000", "4000"]
    assert line["bidders"][0]["accepted"] == [
        {"job": "data feed", "option": None, "start": "Q1"},
        {"job": "telematics", "option": None, "start": "Q2", "reference": "M-1"},
    ]
    assert result.bidders[0].granted == {"dev": [Decimal(10), Decimal(15)]}


def test_payments_need_not_cover_a_large_step():
    extra = {"quantity": 10, "step": 10, "price": 100}
    result = auctionhouse.clear(round_file([0], extra, a=[job("j", 2000, 5)], b=[job("j", 2000, 5)]))
    assert (result.hiring_cost, [each.payment for each in result.bidders]) == (1000, [0, 0])


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize("huge", [False, True], ids=["small", "huge"])
def test_plan_ties_payments_and_hiring_agree_with_brute_force(solver, huge):
    seen = Counter()
    for seed in range(150 if solver == "auto" else 40):
        round = planned_round(seed, huge=huge)
        assert read_round(write_round(round)) == round
        truth, outcome = BruteForce(round), clear_round(round, solver=solver, threads=1)
        assert plan_of(outcome) == {(bidder, row.option, start) for bidder, row, start in truth.plan}, seed
        assert payments(outcome) == {w: p + truth.floors(w) for w, p in truth.vcg_prices().items()}, seed
        assert all(award.floors <= award.payment <= award.value for award in outcome.awards)
        hired = {
            (k, period): amount // round.terms.resources[k].extra.step
            for k, amounts in outcome.hired.items()
            for period, amount in enumerate(each_period(amounts))
            if amount
        }
        assert (hired, outcome.hiring_cost) == (truth.steps(truth.plan), truth.hiring_cost(truth.plan))
        assert outcome.welfare == truth.best + sum(map(truth.floors, truth.winners))
        assert outcome.optimal
        seen["hire"] += outcome.hiring_cost > 0
        seen["tie"] += sum(value == truth.best for _, value in truth.feasible) > 1
        seen["enabler"] += any(row.bid < 0 for _, row in truth.allocation)
        seen["after"] += any(row.after for _, row in truth.allocation)
    assert min(seen.values()) >= 2, seen


def test_no_misreport_of_bids_or_delay_costs_gains_anything():
    def profit(round, sheet):
        award = clear_round(replace(round, sheets={**round.sheets, "b0": sheet}), threads=1).awards[0]
        true = {row.option: row for row in round.sheets["b0"]}
        return sum(worth(true[row.option], start) for row, start in award.scheduled) - award.payment

    losses = 0
    for seed in range(40):
        dice, round = random.Random(seed), planned_round(seed, bidders=2)
        sheet = round.sheets["b0"]
        named = {name for row in sheet for name in row.links}
        honest = profit(round, sheet)
        assert honest >= 0
        for _ in range(4):
            lie = tuple(
                replace(row, bid=dice.randint(-8 * (row.job in named), 24), delay_cost=dice.randint(0, 4))
                for row in sheet
            )
            dishonest = profit(round, lie)
            assert dishonest <= honest, seed
            losses += dishonest < honest
    assert losses > 20


def test_the_priority_rule_gives_each_row_the_earliest_start_that_fits():
    later = 0
    for seed in range(60):
        round = planned_round(seed, mechanism="priority", links=False, extra=False, rows=6)
        truth, plan = BruteForce(round), []
        untried = {
            bidder: sorted(sheet, key=lambda row: (-row.bid, digest(round.seed, bidder, row.job, row.option)))
            for bidder, sheet in round.sheets.items()
        }
        unserved = {
            bidder: sum({row.job: row.cost for row in sorted(sheet, key=lambda row: row.cost)}.values())
            for bidder, sheet in round.sheets.items()
        }
        while turns := [
            (-unserved[each], digest(round.seed, each), each) for each in untried if untried[each]
        ]:
            bidder = min(turns)[2]
            row = untried[bidder].pop(0)
            if fitting := [at for at in starts(row, round.terms) if truth.fits([*plan, (bidder, row, at)])]:
                plan.append((bidder, row, fitting[0]))
                unserved[bidder] -= row.cost
                later += fitting[0] > (row.earliest or 0)
        outcome = clear_round(round)
        assert plan_of(outcome) == {(bidder, row.option, start) for bidder, row, start in plan}, seed
        assert outcome.welfare == sum(worth(row, start) for _, row, start in plan)
    assert later > 10


def test_after_becomes_one_implication_for_each_period():
    round = read_round(round_file([5] * 4, None, a=[job("x", 1, 1, duration=2), job("y", 1, 1, after=["x"])]))
    model = Model(round)
    assert [
        [[model.candidates[item].start for item in side] for side in pair] for pair in model.implications
    ] == [[[0, 1], []], [[0, 1, 2], [0]], [[0, 1, 2, 3], [0, 1]]]


def test_many_links_over_many_periods_give_a_model_of_linear_size():
    first = [job(f"first {n}", 1, 1) for n in range(20)]
    then = [job(f"then {n}", 1, 1, after=[each["job"] for each in first]) for n in range(20)]
    few = [job("x", 1, 1), job("y", 1, 1, after=["x"])]
    model = Model(read_round(round_file([5] * 60, None, many=first + then, few=few)))
    assert len(model.problem.program.items) < 400 * 4 * 60 + 10_000
    assert len(model.implications) == 400 + 60  # the small sheet keeps the tight form


def test_the_compact_form_of_after_gives_the_same_results(monkeypatch):
    rounds = [planned_round(seed) for seed in range(120)]
    rounds = [each for each in rounds if any(row.after for sheet in each.sheets.values() for row in sheet)]
    tight = [clear_round(round, threads=1) for round in rounds]
    assert sum(any(row.after for award in each.awards for row in award.accepted) for each in tight) >= 5
    monkeypatch.setattr(SheetLinks, "_affords_tight_form", lambda *_: False)
    assert [clear_round(round, threads=1) for round in rounds] == tight


def test_ruinous_prices_do_not_overflow_the_solver():
    most = 10**13
    file = round_file(
        [1, 1],
        {"quantity": 10**9, "step": 10**8, "price": most},
        a=[job("x", -1, 10**9, delay_cost=most), job("y", 5, 0, requires=["x"])],
        b=[job("z", 7, 0) | {"demand": {"pool": 1}}],
    )
    file["resources"] = [file["resources"][0] | {"reserve_price": most}, {"name": "pool", "capacity": 1}]
    assert auctionhouse.clear(file).welfare == 7


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"telematics": 1}, "without one that it needs"),
        ({"data feed": 1, "telematics": 1}, "before one that it follows"),
        ({"portal": 1}, "outside its window"),
        ({"data feed": 0, "telematics": 1, "portal": 0, "scanning": 1}, "capacity"),
        ({"data feed": 0}, "payment"),
    ],
)
def test_the_last_check_refuses_a_broken_plan(plan, message):
    round = read_round(EXAMPLE)
    accepted = [
        Candidate(bidder, row, plan[row.job])
        for bidder, sheet in round.sheets.items()
        for row in sheet
        if row.job in plan
    ]
    with pytest.raises(ClearingFault, match=message):
        checked_outcome(round, accepted, {})
