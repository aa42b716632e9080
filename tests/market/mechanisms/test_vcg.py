import random
from dataclasses import replace

import pytest

from auctionhouse.market.clearing import clear_round
from tests.market.brute_force import BruteForce
from tests.market.rounds import accepted, make_round, payments, random_round, row


def test_the_example_of_the_paper():
    def sheet(a, b, both):
        return [row("j", a, 1, option="A"), row("j", b, 0, 1, option="B"), row("j", both, 1, 1, option="AB")]

    outcome = clear_round(make_round([1, 1], {"one": sheet(10, 10, 25), "two": sheet(14, 7, 22)}))
    assert accepted(outcome) == {("one", "j", "AB")}
    assert (outcome.welfare, payments(outcome), outcome.optimal, outcome.gap) == (25, {"one": 22}, True, 0)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize("huge", [False, True], ids=["small", "huge"])
@pytest.mark.parametrize("rules", [False, True], ids=["plain", "reserves-and-quotas"])
def test_allocation_ties_and_payments_agree_with_brute_force(solver, huge, rules):
    for seed in range(120 if solver == "auto" else 40):
        round = random_round(seed, rules=rules, huge=huge)
        truth, outcome = BruteForce(round), clear_round(round, solver=solver, threads=1)
        assert accepted(outcome) == {(bidder, row.job, row.option) for bidder, row in truth.allocation}, seed
        assert payments(outcome) == {w: p + truth.floors(w) for w, p in truth.vcg_prices().items()}, seed
        assert outcome.welfare == sum(row.bid for _, row in truth.allocation)
        assert outcome.optimal


@pytest.mark.parametrize("rules", [False, True], ids=["plain", "reserves-and-quotas"])
def test_no_misreport_gains_a_bidder_anything(rules):
    def profit(round, sheet, worth):
        award = clear_round(replace(round, sheets={**round.sheets, "b0": sheet}), threads=1).awards[0]
        return sum(worth[row.option] for row in award.accepted) - award.payment

    losses = 0
    for seed in range(40):
        dice, round = random.Random(seed), random_round(seed, rules=rules, bidders=3)
        sheet = round.sheets["b0"]
        worth = {row.option: row.bid for row in sheet}
        honest = profit(round, sheet, worth)
        assert honest >= 0
        for _ in range(5):
            lie = tuple(replace(row, bid=dice.randint(0, 16)) for row in sheet if dice.random() < 0.9)
            dishonest = profit(round, lie, worth)
            assert dishonest <= honest, seed
            losses += dishonest < honest
    assert losses > 20


def test_the_order_of_input_plays_no_part():
    for seed in range(20):
        round = random_round(seed)
        mirrored = replace(round, sheets={name: rows[::-1] for name, rows in reversed(round.sheets.items())})
        first, second = clear_round(round), clear_round(mirrored)
        assert (accepted(first), payments(first)) == (accepted(second), payments(second))
        assert [award.bidder for award in second.awards] == list(mirrored.sheets)


def test_the_seed_decides_a_tie_and_names_count_in_their_composed_form():
    def winner(name, seed):
        outcome = clear_round(make_round([1], {name: [row("j", 5, 1)], "z": [row("j", 5, 1)]}, seed=seed))
        return outcome.awards[0].accepted != ()

    composed = [winner("\u00e9", str(seed)) for seed in range(12)]
    assert composed == [winner("e\u0301", str(seed)) for seed in range(12)]
    assert set(composed) == {True, False}


def test_a_reserve_price_shuts_out_low_rows_and_is_paid_on_top():
    sheets = {"a": [row("big", 50, 4), row("low", 9, 2)], "b": [row("exact", 5, 1)], "c": [row("j", 31, 5)]}
    outcome = clear_round(make_round([8], sheets, reserves=[5]))
    assert accepted(outcome) == {("a", "big", None), ("b", "exact", None)}
    assert (outcome.welfare, payments(outcome)) == (55, {"a": 20 + 6, "b": 5})
    assert [award.floors for award in outcome.awards] == [20, 5, 0]


def test_a_quota_leaves_capacity_to_a_lower_bid():
    sheets = {"a": [row("x", 9, 1), row("y", 8, 1)], "b": [row("z", 3, 1)], "c": [row("z", 2, 1)]}
    outcome = clear_round(make_round([2], sheets, quotas={"a": {"A": 10_000}}))
    assert accepted(outcome) == {("a", "x", None), ("b", "z", None)}
    assert payments(outcome) == {"a": 2, "b": 2}


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize("mechanism", ["vcg", "core", "priority"])
@pytest.mark.parametrize("sheets", [{}, {"a": []}, {"a": [row("too big", 5, 2, cost=1)]}])
def test_a_round_with_nothing_to_accept(solver, mechanism, sheets):
    outcome = clear_round(make_round([1], sheets, mechanism=mechanism), solver=solver)
    assert (outcome.welfare, outcome.optimal, accepted(outcome)) == (0, True, set())
    assert [award.bidder for award in outcome.awards] == list(sheets)
