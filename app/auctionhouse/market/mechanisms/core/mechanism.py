"""After the steps of VCG: search for a blocking coalition and raise the payments, until there is none."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from auctionhouse.market.mechanisms.auction import Auction
from auctionhouse.market.mechanisms.core.payments import core_prices, rounded_core_prices
from auctionhouse.market.mechanisms.core.searches import Searched, search_step, search_steps
from auctionhouse.market.mechanisms.core.surcharges import Stopped
from auctionhouse.market.mechanisms.protocol import Feature
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import Budget, Done, StepResult


class Core(Auction):
    title = "core payments"
    payment_advice = (
        "You never pay more than your accepted bids. Under this round's core rule, a higher bid can"
        " raise your own payment."
    )
    truthful = False
    refusals: ClassVar[Mapping[Feature, str]] = {
        "max_gap": "Core payments need exact optima to show that no coalition could outbid the winners."
        " Set max_gap to 0, or choose vcg."
    }

    def prices(self, pool: Pool, done: Done) -> Mapping[int, int]:
        return rounded_core_prices(pool, self.searches(done))

    def pool(self, done: Done) -> Pool:
        own = set(search_steps(done))
        return super().pool({step: result for step, result in done.items() if step not in own})

    def searches(self, done: Done) -> list[Searched]:
        return [Searched.read(done[step], self.model) for step in search_steps(done)]

    def pending(self, done: Done, seconds_left: float | None = None) -> list[str]:
        if solves := super().pending(done):
            return solves
        searches = self.searches(done)
        if not searches or searches[-1].blocking:
            return [search_step(len(searches))]
        return [] if searches[-1].complete else [search_step(len(searches) - 1)]

    def expected_steps(self, done: Done) -> int:
        return super().expected_steps(done) + bool(super().pending(done))

    def run(self, steps: Sequence[str], done: Done, budget: Budget) -> dict[str, StepResult]:
        searches = self.searches(done)
        for iteration in range(len(searches) + 1):
            if steps[0] == search_step(iteration):
                return {steps[0]: _search(self.pool(done), searches, iteration, budget).stored()}
        return super().run(steps, done, budget)


def _search(pool: Pool, searches: list[Searched], iteration: int, budget: Budget) -> Searched:
    from auctionhouse.market.mechanisms.core.blocking import BlockingSearch

    earlier = searches[iteration] if iteration < len(searches) else Searched([], (), {}, complete=False)
    if earlier.blocking or earlier.complete:
        return earlier
    try:
        prices = core_prices(pool, searches, budget.stop)
    except Stopped:
        return earlier
    return BlockingSearch(pool, searches, prices, budget).run(earlier.bounds)
