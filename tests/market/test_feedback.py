import json
import math
import random
from dataclasses import replace
from decimal import Decimal

import pytest

from auctionhouse import clear
from auctionhouse.market.clearing import Clearing, clear_round
from auctionhouse.market.feedback.search import NearMissSearch
from auctionhouse.market.outcome import Feedback
from auctionhouse.market.reasons import obstacles
from auctionhouse.market.solves.relaxation import Relaxation
from auctionhouse.market.steps import Budget, Solved
from auctionhouse.solver import Stop
from tests.market.brute_force import BruteForce
from tests.market.rounds import make_round, planned_round, random_round, row, run_all, with_terms


def largest_lost(round, bidder, won):
    """The ten jobs with the highest bids among the rows that could run, in the order of the sheet."""
    sheet = round.sheets[bidder]
    reasons = obstacles(sheet, round.terms, bidder)
    counted = [each for each, reason in zip(sheet, reasons, strict=True) if reason is None]
    bids = {}
    for each in sorted(counted, key=lambda each: -each.bid):
        if (bidder, each.job) not in won and each.bid > 0 and len(bids) < 10:
            bids.setdefault(each.job, each.bid)
    return {each.job: bids[each.job] for each in sheet if each.job in bids}


def true_bands(round, truth, won):
    """For each bidder, the band of each lost job that has one."""
    bands = {}
    for bidder in round.sheets:
        bands[bidder] = {}
        for job, bid in largest_lost(round, bidder, won).items():
            values = [value for plan, value in truth.feasible if (bidder, job) in jobs_of(plan)]
            shortfall = truth.best - max(values, default=-math.inf)
            if covering := [band for band in (10, 25, 50, 100) if 100 * shortfall <= band * bid]:
                bands[bidder][job] = covering[0]
    return bands


def long_sheet_round(seed):
    """More lost jobs than get an answer, with equal bids, and options that can never run."""
    dice = random.Random(seed)
    own = [
        row(f"job {number % 16}", dice.choice([0, 40, 60, 60, 80, 95]), dice.choice([2, 2, 3, 9]))
        for number in range(22)
    ]
    own = [replace(each, option=str(number)) for number, each in enumerate(own)]
    return make_round([3], {"a": own, "b": [row("j", 90, 2), row("k", 15, 1)]}, seed=str(seed))


def jobs_of(plan):
    return {(bidder, row.job) for bidder, row, _ in plan}


def mixed_rounds(count):
    for seed in range(count):
        yield planned_round(seed, huge=seed % 4 == 0, mechanism="core" if seed % 5 == 0 else "vcg")
        yield random_round(seed, rules=True, huge=seed % 4 == 1)
        if seed % 3 == 0:
            yield long_sheet_round(seed)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_the_bands_are_exact(solver):
    seen = set()
    for round in mixed_rounds(25):
        truth = BruteForce(round)
        won = jobs_of(truth.plan)
        expected = true_bands(round, truth, won)
        outcome = clear_round(with_terms(round, feedback="near_misses"), solver=solver, feedback=True)
        assert outcome.feedback == {
            bidder: Feedback(tuple(own.items()), (), tuple(largest_lost(round, bidder, won)))
            for bidder, own in expected.items()
        }
        seen |= {band for own in expected.values() for band in own.values()}
    assert seen == {10, 25, 50, 100}


def test_no_solution_passes_the_relaxations_bound_for_one_of_its_items():
    for round in mixed_rounds(25):
        model = Clearing(round).mechanism.model
        bounds = Relaxation(model, Stop()).bounds_with_each_item() if model.values else []
        for plan, value in BruteForce(round).feasible:
            assert all(
                value <= bounds[model.candidates.index(each)] for each in plan if each in model.candidates
            )


def test_under_a_gap_a_band_is_true_or_the_job_is_undecided():
    decided = undecided = 0
    for seed, round in enumerate(mixed_rounds(25)):
        clearing, truth, dice = (
            Clearing(with_terms(round, max_gap=Decimal(1))),
            BruteForce(round),
            random.Random(seed),
        )
        model = clearing.mechanism.model
        plan, _ = dice.choice(sorted(truth.feasible, key=lambda pair: -pair[1])[:2])
        if not all(each in model.candidates for each in plan):
            continue
        items = tuple(sorted(map(model.candidates.index, plan)))
        done = {"allocate": Solved(items, truth.best + dice.randint(0, 1)).stored()}
        won = jobs_of(model.candidates[item] for item in clearing.mechanism.pool(done).allocation)
        expected = true_bands(round, truth, won)
        for bidder, own in clearing.feedback(done, stop=Stop()).items():
            assert dict(own.near_misses) == {
                j: b for j, b in expected[bidder].items() if j not in own.undecided
            }
            decided, undecided = decided + len(own.near_misses), undecided + len(own.undecided)
    assert decided and undecided


@pytest.mark.parametrize(
    ("rival", "within"),
    [(100, 10), (110, 10), (111, 25), (125, 25), (126, 50), (150, 50), (200, 100), (201, None)],
)
def test_a_band_includes_its_end(rival, within):
    sheets = {"a": [row("j", 100, 2)], "b": [row("j", rival, 2)]}
    rounds = (make_round([2], sheets, seed=seed, feedback="near_misses") for seed in "abcdefgh")
    outcome = next(o for o in (clear_round(each, feedback=True) for each in rounds) if o.awards[1].accepted)
    assert outcome.feedback == {
        "a": Feedback((("j", within),) if within else (), (), ("j",)),
        "b": Feedback(),
    }


def test_without_time_a_job_is_undecided_unless_its_own_sheet_decides():
    own = [row("close", 60, 1), row("token", 0, 1), row("oversized", 900, 3), row("far", 5, 1)]
    round = make_round([1], {"a": own, "b": [row("j", 80, 1)], "c": [row("j", 70, 1)]})
    clearing = Clearing(round)
    feedback = clearing.feedback(run_all(clearing), stop=Stop(0))
    assert feedback["a"] == Feedback((), ("close", "far"), ("close", "far"))


def test_bounds_and_known_solutions_spare_the_search():
    own = [row("close", 75, 1), *(row(f"far{n}", 10 + n, 1) for n in range(20))]
    vcg = (clearing := Clearing(make_round([1], {"a": own, "b": [row("j", 80, 1)]}))).mechanism
    search = NearMissSearch(vcg.pool(run_all(clearing)), Budget("auto", Stop()))
    assert search.run()["a"].near_misses == (("close", 10),)
    assert not search.searched


def test_a_line_of_json_has_feedback_only_where_the_terms_offer_it():
    bids = [
        {"bidder": name, "jobs": [{"job": "archive", "bid": bid, "demand": {"dev": 1}}]}
        for name, bid in (("health", 100), ("motor", 120))
    ]
    document = {"resources": [{"name": "dev", "capacity": 1}], "bids": bids}
    assert set(clear(document).as_json()["bidders"][0]) == {"bidder", "payment", "accepted"}
    lines = clear(document | {"feedback": "near_misses"}).as_json()["bidders"]
    assert [(line["near_misses"], line["undecided"]) for line in lines] == [
        ([{"job": "archive", "within": 25}], []),
        ([], []),
    ]


def spied(document, rivals_bid):
    """What the spy is told when its rival's first job has this bid."""
    document["bids"][0]["jobs"][0]["bid"] = rivals_bid
    [line] = [line for line in clear(document).as_json()["bidders"] if line["bidder"] == "spy"]
    assert line["accepted"] == line["undecided"] == []
    return line["near_misses"]


def against_a_rival(jobs):
    return {
        "resources": [{"name": "actuary", "capacity": 1}, {"name": "gate", "capacity": 1}],
        "feedback": "near_misses",
        "bids": [
            {"bidder": "motor", "jobs": [{"job": "tariff", "demand": {"actuary": 1}}]},
            {"bidder": "spy", "jobs": jobs},
        ],
    }


def test_a_ladder_that_an_enabler_offsets_gets_ten_answers():
    rungs = [
        {"job": f"rung {bid}", "bid": bid, "demand": {"actuary": 1}, "requires": ["brake"]}
        for bid in range(500, 1000, 5)
    ]
    document = against_a_rival([{"job": "brake", "bid": -1000, "demand": {"gate": 1}}, *rungs])
    told = spied(document, 420)
    assert told == [{"job": f"rung {bid}", "within": 50} for bid in range(950, 1000, 5)]
    assert spied(document, 300) == told


def test_an_option_that_can_never_run_sets_no_scale():
    jobs = []
    for bid in (100, 1000, 10_000):
        jobs.append({"job": str(bid), "option": "real", "bid": 0, "demand": {"actuary": 1}})
        jobs.append({"job": str(bid), "option": "ghost", "bid": bid, "demand": {"gate": 2}})
    assert spied(against_a_rival(jobs), 420) == []


@pytest.mark.parametrize(("name", "answers"), [("ladder-enabler", 10), ("ladder-options", 0)])
def test_the_known_ladders_cannot_tell_a_bid_from_one_far_below(shared_data, name, answers):
    document = json.loads((shared_data / "costly" / f"{name}.json").read_text())
    told = spied(document, "48317.29")
    assert len(told) == answers
    assert spied(document, "40000") == told
