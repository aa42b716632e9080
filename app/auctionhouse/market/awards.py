"""The last check before a result exists, made on the terms and sheets themselves and in integers."""

from collections.abc import Iterable, Mapping

from auctionhouse.errors import ClearingFault
from auctionhouse.market.bids import Round, Row, floor_of
from auctionhouse.market.outcome import Award
from auctionhouse.market.terms import Terms


def quotas_of(bidder: str, terms: Terms) -> dict[int, int]:
    """The bidder's quotas, by position in `terms.resources`."""
    quotas = terms.quotas.get(bidder)
    if not quotas:
        return {}
    return {
        position: quotas[resource.name]
        for position, resource in enumerate(terms.resources)
        if resource.name in quotas
    }


def has_reserves(terms: Terms) -> bool:
    return any(resource.reserve_price for resource in terms.resources)


def checked_awards(
    round: Round, accepted: Iterable[tuple[str, Row]], prices: Mapping[str, int]
) -> tuple[Award, ...]:
    """One award for each sheet. `prices` are the payments before floors."""
    chosen = {(bidder, row.job, row.option) for bidder, row in accepted}
    awards = []
    for bidder, sheet in round.sheets.items():
        rows = tuple(row for row in sheet if (bidder, row.job, row.option) in chosen)
        awards.append(_checked_award(bidder, rows, prices.get(bidder, 0), round.terms))
    for position, resource in enumerate(round.terms.resources):
        if sum(award.granted[position] for award in awards) > resource.capacity:
            raise ClearingFault("the allocation exceeds a capacity")
    return tuple(awards)


def _checked_award(bidder: str, rows: tuple[Row, ...], price: int, terms: Terms) -> Award:
    if len({row.job for row in rows}) < len(rows):
        raise ClearingFault("the allocation accepts two options of one job")
    granted = [0] * len(terms.resources)
    for row in rows:
        for position, amount in row.demand.items():
            granted[position] += amount
    if any(granted[position] > quota for position, quota in quotas_of(bidder, terms).items()):
        raise ClearingFault("the allocation exceeds a quota")
    floors = sum(floor_of(row, terms) for row in rows) if has_reserves(terms) else 0
    if not 0 <= price <= sum(row.bid for row in rows) - floors:
        raise ClearingFault("a payment is below zero or above the accepted bids")
    return Award(bidder, rows, tuple(granted), price + floors, floors)
