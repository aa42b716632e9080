"""Core payments: of those that no coalition could outbid, the least in total and then the nearest to VCG."""

import math
from fractions import Fraction

from auctionhouse.errors import ClearingFault
from auctionhouse.market.mechanisms.core.surcharges import least_surcharges
from auctionhouse.market.pool import Pool
from auctionhouse.market.steps import prices_text


def core_prices(pool: Pool) -> dict[int, Fraction]:
    """The exact point for the coalitions found so far. It is final once no other coalition blocks it."""
    vcg = pool.vcg_prices()
    winners = sorted(vcg)
    place = {winner: position for position, winner in enumerate(winners)}
    shortfalls = {
        frozenset(place[winner] for winner in displaced): offer - sum(vcg[winner] for winner in displaced)
        for displaced, offer in _offers(pool).items()
    }
    surcharges = least_surcharges([pool.winners[winner] - vcg[winner] for winner in winners], shortfalls)
    return {winner: vcg[winner] + extra for winner, extra in zip(winners, surcharges, strict=True)}


def rounded_core_prices(pool: Pool) -> dict[int, int]:
    """Rounding up cannot help a coalition, so the last search holds for these prices too."""
    exact = core_prices(pool)
    if prices_text(exact) != pool.searches[-1].prices:
        raise ClearingFault("the last search for a blocking coalition tested other payments")
    prices = {winner: math.ceil(price) for winner, price in exact.items()}
    if any(sum(prices[winner] for winner in displaced) < offer for displaced, offer in _offers(pool).items()):
        raise ClearingFault("a coalition could outbid the core payments")
    return prices


def _offers(pool: Pool) -> dict[frozenset[int], int]:
    """For each set of winners that a blocking coalition displaces, the least that they must pay together."""
    offers: dict[frozenset[int], int] = {}
    for allocation in (blocking for search in pool.searches for blocking in search.blocking):
        displaced = frozenset(pool.winners.keys() - pool.shares[allocation].keys())
        offer = pool.totals[allocation] - pool.welfare + sum(pool.winners[winner] for winner in displaced)
        offers[displaced] = max(offer, offers.get(displaced, 0))
    return offers
