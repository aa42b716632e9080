"""How a round with a max_gap spends its time, and what it settles on."""

import random
from dataclasses import replace
from decimal import Decimal

import pytest

from auctionhouse.errors import Unproven
from auctionhouse.market.bids import Row
from auctionhouse.market.clearing import Clearing, audit_clearing, clear_round
from auctionhouse.market.solves.schedule import Schedule
from auctionhouse.market.steps import Budget, Solved
from auctionhouse.solver import Stop, Tuning
from auctionhouse.study.shapes import shaped_round
from tests.market.rounds import hard_round, make_round, planned_round, random_round, row, run_all, with_terms

LIMIT = 80
# Six equal bids for four places: the lot decides who wins.
EXACT = make_round([4], {f"b{n}": [row("j", 1000, 1)] for n in range(6)}, seed="lot", time_limit=LIMIT)
LOOSE = with_terms(EXACT, max_gap=Decimal("0.03"))
ALWAYS = Decimal(1)


def next_turn(done, seconds_left, lanes=1, round=LOOSE):
    schedule = Schedule(Clearing(round).mechanism.pool(done), round.terms.max_gap)
    pending = schedule.pending(seconds_left)
    if not pending:
        return None
    steps, seconds = schedule.next_turn(pending, Budget("auto", Stop(), lanes, seconds_left, lanes))
    return list(steps), seconds and pytest.approx(seconds, abs=0.01)


def test_each_stage_gets_an_eighth_of_the_time_for_a_proof():
    best = Solved((0, 1, 2, 3), 4000, ties_broken=True).stored()
    assert next_turn({}, 81) == (["allocate"], 10)
    assert next_turn({"allocate": best}, 41) == (["ties"], 5)
    assert next_turn({"allocate": best, "ties": best}, 41) == (["rerun-1"], 5 / 4)
    assert next_turn({"allocate": best, "ties": best}, 41, lanes=2) == (["rerun-1", "rerun-2"], 5 / 2)
    assert next_turn({}, 80, round=EXACT) == (["allocate"], None)


def test_what_stays_unproven_is_solved_together_in_growing_turns_until_shortly_before_the_limit():
    reruns = {f"rerun-{n + 1}": Solved(tuple(k for k in range(5) if k != n), 4100).stored() for n in range(4)}
    done = {"allocate": Solved((0, 1, 2, 3), 4100).stored()} | reruns
    assert next_turn(done, 70) == (["together"], 30)
    assert next_turn(done, 40) == (["together"], 39)
    assert next_turn(done, 1) is None


def test_a_round_outside_its_gap_uses_its_last_second_too():
    assert next_turn({"allocate": Solved((0, 1, 2, 3), 5000).stored()}, 1) == (["together"], 1)


@pytest.mark.parametrize("engine", ["auto", "cpsat"])
@pytest.mark.parametrize("max_gap", ["0.03", "1"])
def test_solving_together_gives_the_exact_result_where_the_time_allows(engine, max_gap):
    for round in [EXACT, *map(planned_round, range(12)), *(random_round(n, rules=True) for n in range(12))]:
        clearing = Clearing(with_terms(round, max_gap=Decimal(max_gap)), engine)
        nothing_found = {"allocate": Solved((), 2**60).stored()}
        assert clearing.outcome(run_all(clearing, nothing_found)) == clear_round(round)


def test_a_round_that_always_settles_does_so_with_no_time_at_all():
    with pytest.raises(Unproven):
        clear_round(hard_round(max_gap=Decimal("0.5")), stop=Stop(0))
    outcome = clear_round(hard_round(max_gap=ALWAYS), stop=Stop(0))
    assert outcome.welfare > 0 and not outcome.optimal and 0 < outcome.gap < 1


@pytest.mark.slow
def test_a_round_too_large_for_a_tree_settles_close_to_its_bounds_and_the_verifier_confirms_them():
    round = with_terms(shaped_round("group", jobs=1500), max_gap=ALWAYS, time_limit=3)
    clearing = Clearing(round, tuning=Tuning(most_items_for_tree=1000))
    done = clearing.run_all(threads=1)
    assert 0 < clearing.outcome(done).gap < 0.01
    assert audit_clearing(with_terms(round, time_limit=0.5), done).false_claims == []


def puzzle(dice, platforms=120, products=600):
    """A sheet that needs no resource, and whose best plan is a hard set cover."""
    rows = [Row(f"platform {n}", None, -1000, None, {}) for n in range(platforms)]
    for n in range(products):
        needs = (f"platform {platform}" for platform in dice.sample(range(platforms), 3))
        rows += [Row(f"product {n}", name, 1000, None, {}, requires=(name,)) for name in needs]
    return tuple(rows)


@pytest.mark.slow
def test_a_hard_sheet_that_shares_no_resource_changes_nothing_for_the_others():
    honest = shaped_round("quarters", jobs=30, periods=True)
    spoiled = replace(honest, sheets={**honest.sheets, "spoiler": puzzle(random.Random(1))})
    spoiled = with_terms(spoiled, max_gap=ALWAYS, time_limit=6)
    done = Clearing(spoiled).run_all(threads=1)
    outcome = Clearing(spoiled).outcome(done)
    assert not outcome.optimal
    assert audit_clearing(with_terms(spoiled, time_limit=0.1), done).false_claims == []
    assert outcome.awards[:-1] == clear_round(honest).awards
    assert outcome.awards[-1].payment == 0


@pytest.mark.slow
@pytest.mark.parametrize("entry_fee", [1000, 560_000_000], ids=["it wins", "it loses"])
def test_a_hard_sheet_that_a_token_demand_ties_in_changes_little_for_the_others(entry_fee):
    honest = shaped_round("quarters", jobs=30, periods=True)
    rows = [replace(each, bid=each.bid * 1000) for each in puzzle(random.Random(1))]
    rows = [each if each.requires else replace(each, requires=("base",)) for each in rows]
    # The token has room of its own, so that the others' best plans are the same beside it.
    first, *others = honest.terms.resources
    roomier = replace(first, capacity=tuple(capacity + 1 for capacity in first.capacity))
    honest = with_terms(honest, resources=(roomier, *others))
    base = Row("base", None, -entry_fee, None, {0: 1})
    spoiled = replace(honest, sheets={**honest.sheets, "spoiler": (base, *rows)})
    outcome = clear_round(with_terms(spoiled, max_gap=ALWAYS, time_limit=8), threads=1)
    exact = clear_round(honest)
    assert not outcome.optimal and bool(outcome.awards[-1].accepted) == (entry_fee < 500_000_000)
    assert sum(award.value for award in outcome.awards[:-1]) >= 0.995 * exact.welfare
    errors = [
        abs(one.payment - other.payment) for one, other in zip(outcome.awards, exact.awards, strict=False)
    ]
    assert sum(errors) <= 0.02 * sum(award.payment for award in exact.awards)
