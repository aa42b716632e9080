"""Rows whose demand differs by period, against exhaustive search."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from auctionhouse.formats.rounds.round_file import read_round, write_round
from auctionhouse.market.bids import load_of, most_load_of
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.reasons import obstacles
from tests.market.brute_force import BruteForce, starts, units
from tests.market.rounds import payments, planned_round


def varying_round(seed, **options):
    """In a job of several periods, each per-period demand drops to a half or to nothing in some."""
    round, dice = planned_round(seed, **options), random.Random(seed)
    terms = round.terms

    def varied(row):
        duration = dice.randint(1, len(starts(row, terms)) + row.duration - 1)
        varying = {}
        for k, amount in row.demand.items():
            if duration > 1 and terms.resources[k].per_period:
                amounts = [amount, *(dice.choice([0, amount // 2]) for _ in range(duration - 1))]
                varying[k] = tuple(dice.sample(amounts, duration))
        return replace(row, duration=duration, varying=varying)

    return replace(round, sheets={name: tuple(map(varied, sheet)) for name, sheet in round.sheets.items()})


@pytest.mark.parametrize("solver", ["auto", pytest.param("cpsat", marks=pytest.mark.slow)])
def test_plan_and_payments_agree_with_brute_force(solver):
    varying_winners = 0
    for seed in range(80 if solver == "auto" else 25):
        round = varying_round(seed)
        assert read_round(write_round(round)) == round
        truth, outcome = BruteForce(round), clear_round(round, solver=solver, threads=1)
        plan = {
            (award.bidder, row.option, start) for award in outcome.awards for row, start in award.scheduled
        }
        assert plan == {(bidder, row.option, start) for bidder, row, start in truth.plan}, seed
        assert payments(outcome) == {w: p + truth.floors(w) for w, p in truth.vcg_prices().items()}, seed
        assert outcome.hiring_cost == truth.hiring_cost(truth.plan)
        varying_winners += any(row.varying for _, row in truth.allocation)
    assert varying_winners > 5


def test_a_row_without_links_is_ruled_out_exactly_if_it_fits_nowhere():
    for seed in range(300):
        round = varying_round(seed, links=False, rows=4)
        possible = {row.option for plan, _ in BruteForce(round).feasible for _, row, _ in plan}
        for bidder, sheet in round.sheets.items():
            reasons = obstacles(sheet, round.terms, bidder)
            assert [reason is None for reason in reasons] == [row.option in possible for row in sheet], seed


def test_the_load_at_each_start_and_the_most_at_any():
    for seed in range(100):
        round = varying_round(seed)
        terms = round.terms
        for row in (row for sheet in round.sheets.values() for row in sheet):
            most = Counter()
            for start in starts(row, terms):
                taken = units(row, start, terms).items()
                load = {terms.spans[k][period]: amount for (k, period), amount in taken if amount}
                assert load_of(row, start, terms) == load
                most |= Counter(load)
            assert most_load_of(row, terms) == dict(most)
