"""The priority rule as a mechanism of one step."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from auctionhouse.errors import ClearingFault, Unproven
from auctionhouse.market.bids import Round
from auctionhouse.market.mechanisms.priority import priority_outcome
from auctionhouse.market.mechanisms.protocol import Feature, Mechanism
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.steps import PRIORITY, VERSION, Budget, Done, StepResult


class Priority(Mechanism):
    title = "priority rule"
    payment_advice = (
        "Nobody pays. Profit centers take turns by their remaining total cost, highest bid first."
    )
    charges = False
    optimises = False
    needs_cost = True
    refusals: ClassVar[Mapping[Feature, str]] = {
        "reserve_price": "The priority rule has no payments, so a reserve price could never be charged."
        " Remove it, or choose vcg or core.",
        "max_gap": "The priority rule seeks no optimum, so it has no gap to allow."
        " Set max_gap to 0, or choose vcg.",
        "extra": "The priority rule weighs no job against the cost of hiring, so it cannot use extra"
        " capacity. Remove it, or choose vcg or core.",
        "feedback": "The priority rule seeks no optimum, so no job misses one narrowly."
        " Set feedback to none, or choose vcg or core.",
        "links": "The priority rule takes one job at a time, so it cannot follow links between jobs."
        " Join them into one job.",
    }

    def __init__(self, round: Round) -> None:
        self._outcome = priority_outcome(round)
        self._results = {PRIORITY: {"version": VERSION, "welfare": self._outcome.welfare}}

    def pending(self, done: Done, seconds_left: float | None = None) -> list[str]:
        return [] if PRIORITY in done else [PRIORITY]

    def expected_steps(self, done: Done) -> int:
        return 1

    def run(self, steps: Sequence[str], done: Done, budget: Budget) -> dict[str, StepResult]:
        return dict(self._results)

    def outcome(self, done: Done) -> Outcome:
        if PRIORITY not in done:
            raise Unproven("time ran out before the priority rule was applied")
        if dict(done) != self._results:
            raise ClearingFault("the stored step is not what the priority rule gives")
        return self._outcome
