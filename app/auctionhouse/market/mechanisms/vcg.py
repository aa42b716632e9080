"""The Vickrey-Clarke-Groves auction: the greatest welfare wins, and each winner pays its externality."""

from collections.abc import Mapping
from typing import ClassVar

from auctionhouse.market.mechanisms.auction import Auction
from auctionhouse.market.mechanisms.protocol import Feature
from auctionhouse.market.solves.pool import Pool
from auctionhouse.market.steps import Done


def vcg_prices(pool: Pool) -> dict[int, int]:
    """A winner pays its accepted values, less what it adds to the welfare. Its floors come on top."""
    return {
        winner: accepted_value - (pool.welfare - pool.welfare_without(winner))
        for winner, accepted_value in pool.winners.items()
    }


class Vcg(Auction):
    title = "VCG payments"
    payment_advice = (
        "You never pay more than your accepted bids. Bidding each job's true profit serves you best."
    )
    truthful = True
    refusals: ClassVar[Mapping[Feature, str]] = {}

    def prices(self, pool: Pool, done: Done) -> Mapping[int, int]:
        return vcg_prices(pool)
