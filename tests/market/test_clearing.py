import json
import random
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from threading import Timer

import pytest

from auctionhouse.errors import ClearingFault, Unproven
from auctionhouse.market.awards import checked_outcome
from auctionhouse.market.bids import Candidate
from auctionhouse.market.clearing import Clearing, audit_clearing, clear_round
from auctionhouse.market.steps import Solved, rerun_step
from auctionhouse.solver import Stop
from tests.market.brute_force import BruteForce
from tests.market.rounds import (
    accepted,
    complements_round,
    hard_round,
    make_round,
    payments,
    random_round,
    row,
    run_all,
    run_step,
    with_terms,
)

# The optimum is a and b, worth 100. Without a it is b and c, 95. Without b it is a and c, 85.
SMALL = make_round([2], {"a": [row("j", 45, 1)], "b": [row("j", 55, 1)], "c": [row("j", 40, 1)]})
LOOSE = with_terms(SMALL, max_gap=Decimal("0.2"))
MODEL = Clearing(SMALL).mechanism.model


def rerun(bidder):
    return rerun_step(MODEL.bidders.index(bidder))


def solved(bidders, bound, *, ties_broken=False):
    items = sorted(MODEL.items_of[MODEL.bidders.index(bidder)][0] for bidder in bidders)
    return Solved(tuple(items), bound, ties_broken).stored()


def false_claims(round, done):
    return audit_clearing(round, done).false_claims


def test_the_steps_are_allocation_then_ties_then_one_rerun_for_each_winner():
    clearing, done, stages = Clearing(SMALL), {}, []
    assert clearing.expected_steps(done) == 5
    while pending := clearing.pending(done):
        stages.append(set(pending))
        with pytest.raises(Unproven):
            clearing.outcome(done)
        for step in pending:
            done |= run_step(clearing, step, done)
        assert clearing.expected_steps(done) == 4
    assert stages == [{"allocate"}, {"ties"}, {rerun("a"), rerun("b")}]
    assert payments(clearing.outcome(done)) == {"a": 40, "b": 40}


@pytest.mark.parametrize("make", [random_round, complements_round])
def test_each_step_may_run_elsewhere_on_another_engine_and_order_of_sheets(make):
    for seed in range(8):
        round, dice, done = make(seed), random.Random(seed), {}
        while pending := Clearing(round).pending(done):
            shuffled = replace(round, sheets=dict(dice.sample(list(round.sheets.items()), len(round.sheets))))
            step, engine = dice.choice(pending), dice.choice(["auto", "cpsat"])
            done |= json.loads(json.dumps(run_step(Clearing(shuffled, engine), step, done)))
        assert Clearing(round).outcome(done) == clear_round(round)


def test_planning_and_importing_load_no_solver():
    code = """
import sys
import auctionhouse
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.terms import Resource, Terms
clearing = Clearing(Round(Terms((Resource("A", 1),)), {"a": (Row("j", None, 1, 1, {0: 1}),)}))
print(clearing.pending({}), clearing.expected_steps({}), {"numpy", "numba", "ortools"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "['allocate'] 3 set()\n"


def test_an_unproven_result_stays_pending_and_a_stopped_run_is_no_worse():
    clearing, done = Clearing(SMALL), {"allocate": solved("bc", 101)}
    assert clearing.pending(done) == ["allocate"]
    again = run_step(clearing, "allocate", done, seconds=0)["allocate"]
    assert sum(MODEL.values[item] for item in again["accepted"]) >= 95
    assert 100 <= again["bound"] <= 101


def test_pooling_can_change_the_winners():
    clearing = Clearing(LOOSE)
    done = {"allocate": solved("bc", 110), rerun("b"): solved("ac", 85), rerun("c"): solved("ab", 100)}
    assert clearing.pending(done) == ["together"]
    done[rerun("a")] = solved("b", 100)
    assert clearing.pending(done, seconds_left=0.5) == []
    outcome = clearing.outcome(done)
    # The first allocation, b and c, stands in for the poor rerun without a.
    assert (outcome.welfare, payments(outcome)) == (100, {"a": 40, "b": 40})
    assert (outcome.optimal, outcome.gap) == (False, Fraction(10, 110))
    assert false_claims(LOOSE, done) == []


def test_payments_stay_within_the_bids_whatever_solutions_were_found():
    for seed in range(40):
        round = with_terms(random_round(seed, rules=True), max_gap=Decimal(1))
        clearing, truth, dice, done = Clearing(round), BruteForce(round), random.Random(seed), {}
        absent = {
            rerun_step(number): bidder for number, bidder in enumerate(clearing.mechanism.model.bidders)
        }
        for step in ["allocate", *absent]:
            rows, _ = dice.choice(truth.feasible)
            items = [
                clearing.mechanism.model.candidates.index(entry)
                for entry in rows
                if entry[0] != absent.get(step)
            ]
            done[step] = Solved(tuple(items), truth.best).stored()
        for award in clearing.outcome(done).awards:
            assert award.floors <= award.payment <= sum(row.bid for row in award.accepted)


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"accepted": [0, 0]},
        {"accepted": [-1]},
        {"accepted": [3]},
        {"accepted": [0.0]},
        {"accepted": [[0]]},
        {"accepted": "01"},
        {"accepted": [0, 1, 2], "bound": 140},
        {"bound": 99},
        {"bound": -1},
        {"bound": 100.0},
        {"bound": None},
        {"ties_broken": 1},
        {"version": 2, "accepted": "8"},
        {"version": 2, "accepted": "-1"},
        {"version": 3},
    ],
    ids=str,
)
def test_a_forged_step_is_a_fault(change):
    clearing = Clearing(with_terms(SMALL, max_gap=Decimal("0.5")))
    done = {"allocate": solved("ab", 100), rerun("a"): solved("bc", 95), rerun("b"): solved("ac", 85)}
    done[rerun("c")] = solved("ab", 100)
    assert clearing.outcome(done).welfare == 100
    with pytest.raises(ClearingFault):
        clearing.outcome(done | {"allocate": done["allocate"] | change})


@pytest.mark.parametrize("stray", [{"rerun-4": solved("", 0)}, {"core-1": {}}, {"allocate": []}], ids=str)
def test_a_step_of_another_round_is_a_fault(stray):
    with pytest.raises(ClearingFault):
        Clearing(SMALL).outcome(run_all(Clearing(SMALL)) | stray)


@pytest.mark.parametrize(
    ("chosen", "price", "message"),
    [
        ([0, 1], 0, "two options"),
        ([0, 2], 0, "quota"),
        ([0, 3], 0, "capacity"),
        ([0], -1, "payment"),
        ([0], 8, "payment"),
    ],
)
def test_the_last_check_refuses_and_never_clamps(chosen, price, message):
    a = [row("j", 9, 1, option="x"), row("j", 9, 1, option="y"), row("k", 9, 2)]
    round = make_round([3], {"a": a, "b": [row("j", 9, 3)]}, reserves=[2], quotas={"a": {"A": 20_000}})
    entries = [Candidate(bidder, row) for bidder, sheet in round.sheets.items() for row in sheet]
    assert checked_outcome(round, entries[:1], {"a": 7}).awards[0].payment == 9
    with pytest.raises(ClearingFault, match=message):
        checked_outcome(round, [entries[place] for place in chosen], {"a": price})


def test_the_verifier_finds_each_false_bound():
    done = {"allocate": solved("ab", 110), rerun("a"): solved("c", 56), rerun("b"): solved("ac", 85)}
    assert false_claims(LOOSE, done) == [
        "the bound on the welfare without a is false: a better allocation exists"
    ]
    done = {"allocate": solved("bc", 99), rerun("b"): solved("ac", 85), rerun("c"): solved("b", 100)}
    [message] = false_claims(with_terms(SMALL, max_gap=Decimal("0.5")), done)[:1]
    assert message == "the bound on the welfare is false: a better allocation exists"
    assert false_claims(LOOSE, done) == ["the stored solves do not reach the round's max_gap"]
    assert false_claims(LOOSE, {"allocate": 1}) == ["a stored step is not of format version 1"]


def test_the_verifier_says_how_far_its_own_plans_would_move_each_payment():
    always = with_terms(SMALL, max_gap=Decimal(1))
    done = {"allocate": solved("ab", 110), rerun("a"): solved("b", 110), rerun("b"): solved("ac", 110)}
    assert payments(Clearing(always).outcome(done)) == {"a": 0, "b": 40}
    audit = audit_clearing(always, done)
    assert (audit.false_claims, audit.welfare_gain, audit.payment_shifts) == ([], 0, {"a": 40, "b": 0})

    audit = audit_clearing(always, {"allocate": solved("bc", 110)})
    assert (audit.welfare_gain, audit.payment_shifts) == (5, {"b": 85 - 40 - 5, "c": 100 - 55 - 5})


def test_a_long_solution_is_stored_as_bits_and_read_back():
    count = 12_000
    model = Clearing(make_round([count], {"a": [row(f"j{n}", 1, 1) for n in range(count)]})).mechanism.model
    solved = Solved(tuple(item for item in range(count) if item % 7), 10**6)
    stored = json.loads(json.dumps(solved.stored()))
    assert (stored["version"], len(stored["accepted"]), stored["accepted"][-2:]) == (2, count // 4, "7e")
    assert Solved.read(stored, model) == solved


def test_the_verifier_finds_a_tie_that_was_steered():
    round = make_round([1], {"a": [row("j", 5, 1)], "b": [row("j", 5, 1)]}, max_gap=Decimal("0.1"))
    done = run_all(Clearing(round), {step: Solved((1,), 5, True).stored() for step in ("allocate", "ties")})
    assert false_claims(round, done) == ["the allocation is not the one that the tie rule chooses"]


def test_a_round_with_a_gap_is_exact_when_that_is_cheap():
    for seed in range(10):
        round = random_round(seed)
        assert clear_round(with_terms(round, max_gap=Decimal("0.5"))) == clear_round(round)


@pytest.mark.slow
def test_a_hard_round_stalls_without_a_gap_and_settles_with_one():
    with pytest.raises(Unproven, match="proven optimal"):
        clear_round(hard_round(time_limit=0.3))
    outcome = clear_round(hard_round(time_limit=4, max_gap=Decimal("0.6")))
    assert not outcome.optimal
    assert 0 < outcome.gap <= Fraction("0.6")
    assert len(payments(outcome)) == 3


def test_a_stop_from_outside_ends_the_clearing():
    stop = Stop()
    Timer(0.2, stop.request).start()
    with pytest.raises(Unproven):
        clear_round(hard_round(), stop=stop)


def test_progress_counts_up_to_its_total():
    calls = []
    outcome = clear_round(SMALL, progress=lambda *counts: calls.append(counts))
    assert accepted(outcome) == {("a", "j", None), ("b", "j", None)}
    assert (calls[0], calls[-1]) == ((0, 5), (4, 4))
    assert [done for done, _ in calls] == sorted(done for done, _ in calls)
