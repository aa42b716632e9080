"""The float solvers only guide, so each call to one ends, and the result does not depend on its answer."""

import math
import random
from dataclasses import replace

import daqp
import pytest
from ortools.linear_solver import pywraplp

from auctionhouse.market.bids import Row
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.mechanisms.core import blocking, surcharges
from auctionhouse.solver import Stop
from tests.market.brute_force import BruteForce
from tests.market.rounds import complements_round, make_round, payments


def nearly_equal_round(seed):
    """Large demands that differ in the last digits make the simplex method cycle."""
    dice = random.Random(seed)

    def amount():
        return dice.randint(1, 4) * 10**9 + dice.choice([-100, 0, 0, 100])

    rows = [
        Row(f"j{n}", None, dice.choice([50, 75, 100, 100]) * 10**5, None, {0: amount(), 1: amount()})
        for n in range(12)
    ]
    round = make_round([1_500_000, 1_600_000], {}, mechanism="core")
    return replace(round, sheets={"a": tuple(rows[:8]), "b": tuple(rows[8:])})


def core_payments(round):
    truth = BruteForce(round)
    return {winner: math.ceil(price) + truth.floors(winner) for winner, price in truth.core_prices().items()}


@pytest.mark.parametrize("seed", [460, 864, 2263])
def test_a_round_on_which_glop_cycles_settles(seed):
    round = nearly_equal_round(seed)
    assert payments(clear_round(round)) == core_payments(round)


def test_payments_are_right_when_no_float_solver_ever_answers(monkeypatch):
    calls = []
    monkeypatch.setattr(blocking, "MANY_JOBS", 1)
    monkeypatch.setattr(
        pywraplp.Solver, "Solve", lambda _: calls.append("GLOP") or pywraplp.Solver.NOT_SOLVED
    )
    monkeypatch.setattr(
        daqp, "solve", lambda *_, iter_limit, time_limit: calls.append("DAQP") or (0, 0, -4, {})
    )
    for round in map(complements_round, range(6)):
        assert payments(clear_round(round)) == core_payments(round)
    assert set(calls) == {"GLOP", "DAQP"}


def test_the_exact_search_for_core_payments_heeds_the_stop():
    with pytest.raises(surcharges.Stopped):
        surcharges.least_surcharges([5, 5], {frozenset([0, 1]): 3}, Stop(0))
