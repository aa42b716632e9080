import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from auctionhouse.errors import ClearingFault, Unproven
from auctionhouse.market.clearing import Clearing, clear_round
from auctionhouse.market.limits import MAX_BID_TOTAL
from auctionhouse.market.mechanisms.core import blocking, surcharges
from auctionhouse.market.mechanisms.core.payments import core_prices
from auctionhouse.market.terms import Extra
from auctionhouse.solver import solve
from auctionhouse.study.generator import Setting, generate_round
from tests.market import brute_force
from tests.market.brute_force import BruteForce, subsets
from tests.market.rounds import (
    accepted,
    complements_round,
    make_round,
    payments,
    planned_round,
    random_round,
    row,
    run_all,
    run_step,
    with_terms,
)


def single_minded(*bids):
    sheets = {
        f"b{number}": [row("j", bid, *(int(good in goods) for good in "ABC"))]
        for number, (goods, bid) in enumerate(bids)
    }
    return make_round([1, 1, 1], sheets, mechanism="core")


EIGHT_BIDDERS = single_minded(
    *zip(["A", "B", "C", "AB", "AC", "A", "B", "C"], [20, 20, 20, 28, 26, 10, 10, 10], strict=True)
)
THREE_BIDDERS = single_minded(("A", 80), ("B", 60), ("AB", 100))
HALVES = single_minded(("A", 20), ("B", 20), ("C", 20), ("AB", 25), ("BC", 25), ("AC", 25))


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize(
    ("round", "vcg", "core"),
    [
        (EIGHT_BIDDERS, [10, 10, 10], [16, 12, 10]),
        (THREE_BIDDERS, [40, 20], [60, 40]),
        (HALVES, [5] * 3, [13] * 3),
    ],
)
def test_worked_examples(solver, round, vcg, core):
    plain, outcome = (
        clear_round(with_terms(round, mechanism=rule), solver=solver) for rule in ("vcg", "core")
    )
    assert accepted(plain) == accepted(outcome)
    assert (list(payments(plain).values()), list(payments(outcome).values())) == (vcg, core)


def check_against_brute_force(round, solver="auto"):
    """Gives the exact prices on top of VCG."""
    truth, clearing = BruteForce(round), Clearing(round, solver)
    done = run_all(clearing)
    core = clearing.mechanism
    exact = {core.model.bidders[w]: p for w, p in core_prices(core.pool(done), core.searches(done)).items()}
    assert exact == truth.core_prices()
    paid = payments(clearing.outcome(done))
    assert paid == {winner: math.ceil(price) + truth.floors(winner) for winner, price in exact.items()}
    for absent in subsets(round.sheets):
        assert sum(paid.get(bidder, 0) - truth.floors(bidder) for bidder in absent) >= truth.least_payment(
            absent
        )
    return [exact[winner] - price for winner, price in truth.vcg_prices().items()]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize("money", [1, MAX_BID_TOTAL // 400], ids=["small", "huge"])
@pytest.mark.parametrize("reserves", [False, True], ids=["plain", "reserves-and-quotas"])
def test_payments_are_the_rounded_true_point_and_no_coalition_blocks(solver, money, reserves):
    rounds = (complements_round(seed, money=money, reserves=reserves) for seed in range(20))
    extras = [extra for round in rounds for extra in check_against_brute_force(round, solver)]
    assert any(extra.denominator > 1 for extra in extras)


@pytest.mark.slow
@pytest.mark.parametrize(
    "forced", [{}, {"MANY_JOBS": 1}, {"MANY_JOBS": 2}, {"LARGEST_SCALED_TOTAL": 1}], ids=str
)
def test_every_way_of_searching_finds_the_same_point(monkeypatch, forced):
    for name, value in forced.items():
        monkeypatch.setattr(blocking, name, value)
    assert check_against_brute_force(HALVES) == [Fraction(15, 2)] * 3
    for seed in range(100, 115):
        check_against_brute_force(complements_round(seed))
        check_against_brute_force(random_round(seed, rules=True, huge=seed % 2, mechanism="core"))


def planned_complements(seed, money=1):
    """Bundles against single goods, where an enabler unlocks a job and one more of a good can be hired."""
    round, dice = complements_round(seed, goods=3, money=money, reserves=seed % 2), random.Random(seed)
    resources = tuple(
        replace(
            each,
            capacity=(each.capacity, dice.choice([0, 0, each.capacity])),
            extra=dice.choice(
                [None, Extra(2 * each.capacity, dice.randint(3, 14) * money, 2 * each.capacity)]
            ),
        )
        for each in round.terms.resources
    )
    sheets = dict(round.sheets)
    for bidder in dice.sample(sorted(sheets), 2):
        first, *others = sheets[bidder]
        link = dice.choice(["requires", "requires", "after"])
        enabler = row("platform", -dice.randint(1, 4) * money, *dice.choice([[1], [0, 1]]))
        sheets[bidder] = (replace(first, bid=2 * first.bid, **{link: ("platform",)}), enabler, *others)
    return replace(with_terms(round, resources=resources, periods=("Q1", "Q2")), sheets=sheets)


@pytest.mark.parametrize("forced", [{}, {"MANY_JOBS": 1}, {"LARGEST_SCALED_TOTAL": 1}], ids=str)
def test_rounds_that_mix_periods_links_and_hiring(monkeypatch, forced):
    for name, value in forced.items():
        monkeypatch.setattr(blocking, name, value)
    raised = 0
    for seed in range(8):
        check_against_brute_force(planned_round(seed, huge=seed % 3 == 0, mechanism="core"))
        raised += any(check_against_brute_force(planned_complements(seed, 10**10 if seed % 3 else 1)))
    assert raised >= 2


def test_core_payments_cover_a_step_that_vcg_leaves_unpaid():
    round = make_round([0], {"a": [row("j", 8, 1)], "b": [row("j", 8, 1)], "c": [row("j", 8, 1)]})
    hiring = replace(round.terms.resources[0], extra=Extra(30_000, 4, 30_000))
    assert set(payments(clear_round(with_terms(round, resources=(hiring,)))).values()) == {0}
    assert set(payments(clear_round(with_terms(round, resources=(hiring,), mechanism="core"))).values()) == {
        4
    }


def test_no_coalition_blocks_in_a_round_of_many_jobs():
    round = with_terms(generate_round(Setting(bidders=5, resources=2, jobs=250, mix=2)), mechanism="core")
    clearing = Clearing(round)
    outcome, model = clearing.outcome(run_all(clearing)), clearing.mechanism.model
    surplus = {a.bidder: sum(row.bid for row in a.accepted) - a.payment for a in outcome.awards}
    assert any(payments(outcome).values())
    for absent in subsets(range(5)):
        reach = solve(model.problem, without=[item for w in absent for item in model.items_of[w]]).value
        assert reach + sum(surplus[model.bidders[w]] for w in absent) <= outcome.welfare


@pytest.mark.parametrize("guess", ["solver", "nothing", "everything"])
def test_the_exact_point_does_not_depend_on_the_float_guess(monkeypatch, guess):
    if guess != "solver":
        monkeypatch.setattr(
            surcharges,
            "_guess_tight",
            lambda *kinds: [c for kind in kinds[::-1] for c in kind if guess != "nothing"],
        )
    for seed in range(30):
        dice = random.Random(seed)
        caps = [
            dice.randint(0, 9) * dice.choice([1, 10**13]) + dice.randint(0, 3) for _ in range(3 + seed % 2)
        ]
        groups = [frozenset(dice.sample(range(len(caps)), dice.randint(2, 3))) for _ in range(4)]
        shortfalls = {group: dice.randint(0, sum(caps[i] for i in group)) for group in groups}
        assert surcharges.least_surcharges(caps, shortfalls) == brute_force.surcharges(caps, shortfalls), seed


def test_a_shortfall_above_the_bids_is_a_fault():
    with pytest.raises(ClearingFault, match="no payments"):
        surcharges.least_surcharges([1, 1], {frozenset([0, 1]): 3})


def test_an_interrupted_search_publishes_nothing_and_resumes():
    clearing = Clearing(EIGHT_BIDDERS)
    done = {step: result for step, result in run_all(clearing).items() if not step.startswith("core")}
    done |= run_step(clearing, "core-1", done, seconds=0)
    assert clearing.pending(done) == ["core-1"]
    with pytest.raises(Unproven):
        clearing.outcome(done)
    assert payments(clearing.outcome(run_all(clearing, done))) == {"b0": 16, "b1": 12, "b2": 10}


def test_a_search_of_other_payments_proves_nothing():
    clearing = Clearing(THREE_BIDDERS)
    done = run_all(clearing)
    done["core-1"] = done.pop("core-2")
    assert clearing.pending(done) == []
    with pytest.raises(ClearingFault, match="other payments"):
        clearing.outcome(done)
