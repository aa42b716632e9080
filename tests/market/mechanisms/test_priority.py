from dataclasses import replace
from hashlib import sha256

import pytest

from auctionhouse.errors import ClearingFault, InvalidInput, Unproven
from auctionhouse.market.clearing import Clearing, clear_round
from auctionhouse.market.mechanisms.priority import accepted_by_priority
from tests.market.rounds import accepted, make_round, row, run_all


def taken(capacities, sheets, **terms):
    """The accepted rows, in the order in which the rule takes them."""
    round = make_round(capacities, sheets, mechanism="priority", **terms)
    return [row.job + (row.option or "") for _, row, _ in accepted_by_priority(round)]


def test_the_turn_passes_as_remaining_cost_falls():
    sheets = {
        "a": [row("a1", 5, 1, cost=20), row("a2", 9, 1, cost=50), row("a3", 1, 1, cost=30)],
        "b": [row("b1", 99, 1, cost=35), row("b2", 98, 1, cost=25)],
    }
    # Remaining cost of a and b: 100 and 60, 50 and 60, 50 and 25, 30 and 25, 0 and 25.
    order = ["a2", "b1", "a1", "a3", "b2"]
    for capacity in range(6):
        assert taken([capacity], sheets) == order[:capacity]


def test_a_job_that_does_not_fit_is_dropped_and_its_cost_still_counts():
    sheets = {
        "a": [row("huge", 9, 5, cost=100), row("a1", 2, 1, cost=1), row("a2", 1, 1, cost=1)],
        "b": [row("b1", 50, 1, cost=60)],
    }
    assert taken([2], sheets) == ["a1", "a2"]


def test_a_job_must_fit_every_resource_and_takes_nothing_if_it_does_not():
    assert taken([3, 1], {"a": [row("wide", 9, 3, 2, cost=1), row("next", 1, 3, 1, cost=1)]}) == ["next"]


def test_of_a_jobs_options_only_the_highest_cost_counts_at_the_start():
    options = [row("j", 9, 1, option="X", cost=10), row("j", 8, 1, option="Y", cost=40)]
    assert taken([1], {"a": options, "b": [row("b1", 1, 1, cost=39)]}) == ["jX"]
    assert taken([1], {"a": options, "b": [row("b1", 1, 1, cost=41)]}) == ["b1"]


def test_an_accepted_option_drops_the_others_but_a_dropped_one_does_not():
    options = [
        row("j", bid, units, option=name, cost=1)
        for name, bid, units in [("X", 9, 9), ("Y", 8, 2), ("Z", 7, 1)]
    ]
    assert taken([5], {"a": options}) == ["jY"]


def test_the_accepted_options_own_cost_is_what_is_served():
    a = [row("j", 9, 1, option="X", cost=10), row("j", 8, 1, option="Y", cost=40), row("a2", 1, 1, cost=1)]
    assert taken([2], {"a": a, "b": [row("b1", 1, 1, cost=30)]}) == ["jX", "a2"]
    assert taken([2], {"a": a, "b": [row("b1", 1, 1, cost=32)]}) == ["jX", "b1"]


@pytest.mark.parametrize("seed", "abcdef")
def test_equal_costs_and_equal_bids_go_by_digest(seed):
    bidders = {name: [row(name, 1, 1, cost=7)] for name in "xyz"}
    assert taken([3], bidders, seed=seed) == sorted(
        "xyz", key=lambda b: sha256(f"{seed}\n{b}".encode()).digest()
    )
    jobs = {"a": [row(name, 1, 1, cost=7) for name in "xyz"]}
    by_digest = sorted("xyz", key=lambda job: sha256(f"{seed}\na\n{job}\n".encode()).digest())
    assert taken([3], jobs, seed=seed) == by_digest


def test_a_job_over_the_quota_is_dropped():
    sheets = {"a": [row(f"a{n}", n, n, cost=9) for n in (3, 2, 1)], "b": [row("b1", 1, 2, cost=1)]}
    assert taken([6], sheets, quotas={"a": {"A": 40_000}}) == ["a3", "a1", "b1"]


def test_it_is_one_step_with_no_payments_and_is_replayed_on_reading():
    sheets = {"a": [row("a1", 5, 1, cost=9)], "b": [row("b1", 8, 1, cost=1)]}
    round = make_round([1], sheets, mechanism="priority")
    clearing = Clearing(round)
    assert (clearing.pending({}), clearing.expected_steps({})) == (["priority"], 1)
    with pytest.raises(Unproven):
        clearing.outcome({})
    done = run_all(clearing)
    outcome = clearing.outcome(done)
    assert outcome == clear_round(round)
    assert (accepted(outcome), outcome.welfare) == ({("a", "a1", None)}, 5)
    assert [award.payment for award in outcome.awards] == [0, 0]
    with pytest.raises(ClearingFault):
        Clearing(replace(round, sheets={"b": round.sheets["b"]})).outcome(done)


def test_a_missing_cost_is_named():
    with pytest.raises(InvalidInput, match="bidder a, row 2, cost"):
        taken([1], {"a": [row("x", 1, 1, cost=1), row("y", 1, 1)]})
