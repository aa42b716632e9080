"""Core payments: of those that no coalition could outbid, the least in total and then the nearest to VCG."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from auctionhouse.errors import ClearingFault
from auctionhouse.market.mechanisms.core.searches import Searched, prices_text
from auctionhouse.market.mechanisms.core.surcharges import least_surcharges
from auctionhouse.market.mechanisms.vcg import vcg_prices
from auctionhouse.market.solves.pool import Pool, require_feasible
from auctionhouse.market.solves.worth import worth_of

if TYPE_CHECKING:
    from auctionhouse.solver import Stop


def core_prices(pool: Pool, searches: Sequence[Searched], stop: "Stop | None" = None) -> dict[int, Fraction]:
    """The exact point for the coalitions found so far. It is final once no other coalition blocks it."""
    vcg = vcg_prices(pool)
    winners = sorted(vcg)
    place = {winner: position for position, winner in enumerate(winners)}
    shortfalls = {
        frozenset(place[winner] for winner in displaced): offer - sum(vcg[winner] for winner in displaced)
        for displaced, offer in _offers(pool, searches).items()
    }
    caps = [pool.winners[winner] - vcg[winner] for winner in winners]
    surcharges = least_surcharges(caps, shortfalls, stop)
    return {winner: vcg[winner] + extra for winner, extra in zip(winners, surcharges, strict=True)}


def rounded_core_prices(pool: Pool, searches: Sequence[Searched]) -> dict[int, int]:
    """Rounding up cannot help a coalition, so the last search holds for these prices too."""
    require_feasible(pool.model, (allocation for search in searches for allocation in search.blocking))
    exact, offers = core_prices(pool, searches), _offers(pool, searches)
    if prices_text(exact) != searches[-1].prices:
        raise ClearingFault("the last search for a blocking coalition tested other payments")
    prices = {winner: math.ceil(price) for winner, price in exact.items()}
    if any(sum(prices[winner] for winner in displaced) < offer for displaced, offer in offers.items()):
        raise ClearingFault("a coalition could outbid the core payments")
    return prices


def _offers(pool: Pool, searches: Sequence[Searched]) -> dict[frozenset[int], int]:
    """For each set of winners that a blocking coalition displaces, the least that they must pay together."""
    offers: dict[frozenset[int], int] = {}
    for allocation in (blocking for search in searches for blocking in search.blocking):
        worth = worth_of(pool.model, allocation)
        displaced = frozenset(pool.winners.keys() - worth.shares.keys())
        offer = worth.total - pool.welfare + sum(pool.winners[winner] for winner in displaced)
        offers[displaced] = max(offer, offers.get(displaced, 0))
    return offers
