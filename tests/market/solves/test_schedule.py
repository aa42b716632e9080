"""How a round with a max_gap spends its time, played on a clock that the test moves itself."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

from auctionhouse.market.clearing import Clearing, clear_round, confirm_within_gap
from auctionhouse.market.solves import step_solver
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Solution, Stop
from tests.market.rounds import make_round, row, with_terms

LIMIT = 60
# Six equal bids for four places: the lot decides who wins.
EXACT = make_round([4], {f"b{n}": [row("j", 1000, 1)] for n in range(6)}, seed="lot", time_limit=LIMIT)
LOOSE = with_terms(EXACT, max_gap=Decimal("0.03"))
TRUTH = 4000


class Play:
    """A solver that needs a given time for a proof, and another to get within the gap. It keeps nothing."""

    def __init__(self, monkeypatch, lanes=1, *, allocate=0.01, ties=0.01, rerun=0.01, for_gap=0.01):
        self.proof_seconds, self.gap_seconds = {"allocate": allocate, "ties": ties, "rerun": rerun}, for_gap
        self.spent, self.lanes = dict.fromkeys(self.proof_seconds, 0), lanes
        monkeypatch.setattr(step_solver, "_allocate", lambda _, run, *rest: self.solve(run, (2, 3, 4, 5)))
        monkeypatch.setattr(step_solver, "_break_ties", lambda *rest: self.break_ties())
        monkeypatch.setattr(step_solver, "_rerun", lambda _, run, *rest: self.rerun(run))
        solve_steps = step_solver.solve_steps

        def noting(pool, run, budget):
            self.allowed, self.kind = min(run.seconds, self.left), run.steps[0].split("-")[0]
            return solve_steps(pool, run, budget)

        monkeypatch.setattr(step_solver, "solve_steps", noting)

    def spend(self, needed):
        seconds = min(needed, self.allowed)
        self.spent[self.kind] += seconds
        self.allowed -= seconds
        return seconds

    def solve(self, run, accepted):
        proof = self.proof_seconds[self.kind]
        seconds = self.spend(min(proof, self.gap_seconds) if run.gap else proof)
        excess = 0 if seconds >= proof else 100 if seconds >= self.gap_seconds else 900
        if self.kind == "rerun" and excess:
            accepted = accepted if excess == 100 else accepted[:1]
        return Solution(accepted, 1000 * len(accepted), TRUTH + excess)

    def break_ties(self):
        is_done = self.spend(self.proof_seconds["ties"]) >= self.proof_seconds["ties"]
        return Solution((0, 1, 2, 3) if is_done else (2, 3, 4, 5), TRUTH, TRUTH, is_done)

    def rerun(self, run):
        solutions = []
        for position, step in enumerate(run.steps):
            if position % self.lanes == 0:
                clock = self.spent["rerun"], self.allowed
            self.spent["rerun"], self.allowed = clock
            absent = int(step.split("-")[1]) - 1
            solutions.append(self.solve(run, tuple(n for n in range(6) if n != absent)[-4:]))
        return solutions

    @property
    def left(self):
        return LIMIT - sum(self.spent.values())

    def outcome(self):
        clearing, self.done = Clearing(LOOSE), {}
        while self.left > 0 and (pending := clearing.pending(self.done, self.left)):
            budget = Budget("auto", Stop(), self.lanes, self.left, self.lanes)
            self.done |= clearing.mechanism.run(pending, self.done, budget)
        return clearing.outcome(self.done)


@pytest.mark.parametrize("lanes", [1, 2])
@pytest.mark.parametrize(
    "needs",
    [{}, {"ties": 50}, {"allocate": 30}, {"rerun": 8}, {"allocate": 12, "ties": 12, "rerun": 2}],
    ids=str,
)
def test_with_enough_time_the_result_is_that_without_a_gap(monkeypatch, needs, lanes):
    exact = clear_round(EXACT)
    assert Play(monkeypatch, lanes, **needs).outcome() == exact


@pytest.mark.parametrize("lanes", [1, 2])
def test_an_allocation_that_is_never_proven_gets_most_of_the_time(monkeypatch, lanes):
    play = Play(monkeypatch, lanes, allocate=math.inf, rerun=math.inf, for_gap=0.5)
    outcome = play.outcome()
    assert (outcome.optimal, outcome.gap) == (False, Fraction(100, 4100))
    assert play.spent["allocate"] > 0.6 * LIMIT and play.spent["rerun"] > 0.1 * LIMIT
    assert 0 < play.left < 2
    monkeypatch.undo()
    assert confirm_within_gap(LOOSE, play.done) == []


def test_reaching_the_gap_comes_before_any_proof(monkeypatch):
    play = Play(monkeypatch, allocate=math.inf, rerun=math.inf, for_gap=8)
    assert play.outcome().gap == Fraction(100, 4100)


def test_a_tie_rule_that_never_ends_takes_all_that_the_reruns_leave(monkeypatch):
    play = Play(monkeypatch, ties=math.inf, rerun=1)
    outcome = play.outcome()
    assert (outcome.optimal, outcome.gap) == (False, 0)
    assert play.spent["ties"] > 0.9 * LIMIT
