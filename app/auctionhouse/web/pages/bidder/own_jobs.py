"""What can be said of a bidder's jobs from its own figures alone."""

from dataclasses import dataclass

from auctionhouse.errors import NotFound
from auctionhouse.formats.numbers import grouped
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.house.bidding import service as bidding
from auctionhouse.market.amounts import QUANTITY_PLACES, money_text
from auctionhouse.market.bids import Row, Sheet, floor_of
from auctionhouse.market.reasons import Reason
from auctionhouse.market.terms import Terms
from auctionhouse.web.plumbing.rendering import number
from auctionhouse.web.plumbing.visit import Visit


@dataclass(frozen=True, repr=False)
class Job:
    job: str
    option: str | None
    bid: str
    cost: str | None
    needs: list[tuple[str, str]]
    remark: str


def stored_sheet(visit: Visit, terms: Terms) -> tuple[Sheet, str]:
    """The profit center's rows and their version. Both are empty when it has no sheet."""
    try:
        stored = bidding.own_sheet(*visit.of_round)
    except NotFound:
        return (), bidding.NO_SHEET
    return read_sheet({"jobs": stored.jobs}, terms), stored.commitment


def stored_version(visit: Visit) -> str:
    try:
        return bidding.own_sheet(*visit.of_round).commitment
    except NotFound:
        return bidding.NO_SHEET


def obstacle(row: Row, terms: Terms, bidder: str) -> str:
    """Why the row loses whatever the others bid, if it does."""
    if row.bid < (floor := floor_of(row, terms)):
        amount = f"{number(money_text(floor, terms.decimals))} {terms.currency}"
        return f"The bid is below its floor of {amount}, which is its demand at the reserve prices."
    quota = terms.quotas.get(bidder, {})
    for position, needed in row.demand.items():
        resource = terms.resources[position]
        for limit, most in (("the capacity", resource.capacity), ("your quota", quota.get(resource.name))):
            if most is not None and needed > most:
                return f"It needs more {resource.name} than {limit} of {grouped(most, QUANTITY_PLACES)}."
    return ""


def described(row: Row, obstacle: Reason | None, terms: Terms) -> Job:
    needs = [
        (terms.resources[at].name, grouped(amount, QUANTITY_PLACES))
        for at, amount in sorted(row.demand.items())
    ]
    cost = None if row.cost is None else money_text(row.cost, terms.decimals)
    return Job(
        row.job,
        row.option,
        money_text(row.bid, terms.decimals),
        cost,
        needs,
        obstacle.text if obstacle else "",
    )
