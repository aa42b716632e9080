"""What can be said of a bidder's jobs from its own figures alone."""

from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.errors import NotFound
from auctionhouse.formats.numbers import grouped
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.result_views import Result
from auctionhouse.market.amounts import QUANTITY_PLACES, money_text
from auctionhouse.market.bids import Row, Sheet, floor_of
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
    accepted: bool
    remark: str


@dataclass(frozen=True, repr=False)
class Totals:
    jobs: int
    won: int
    accepted_bids: str
    floors: Decimal  # of the accepted rows
    above_floors: Decimal  # the rest of the payment
    kept: Decimal  # the accepted bids less the payment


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


class OwnJobs:
    def __init__(self, sheet: Sheet, terms: Terms, bidder: str, result: Result | None) -> None:
        self._sheet, self._terms, self._bidder = sheet, terms, bidder
        self._won = {each.job: each.option for each in result.accepted} if result else {}

    def is_accepted(self, row: Row) -> bool:
        return row.job in self._won and self._won[row.job] == row.option

    def described(self, row: Row) -> Job:
        terms, accepted = self._terms, self.is_accepted(row)
        passed_over = row.job in self._won and not accepted
        return Job(
            row.job,
            row.option,
            money_text(row.bid, terms.decimals),
            None if row.cost is None else money_text(row.cost, terms.decimals),
            [
                (terms.resources[at].name, grouped(amount, QUANTITY_PLACES))
                for at, amount in sorted(row.demand.items())
            ],
            accepted,
            "Another option of this job won." if passed_over else obstacle(row, terms, self._bidder),
        )

    def totals(self, payment: str) -> Totals:
        accepted = list(filter(self.is_accepted, self._sheet))
        bids = money_text(sum(row.bid for row in accepted), self._terms.decimals)
        floors = Decimal(
            money_text(sum(floor_of(row, self._terms) for row in accepted), self._terms.decimals)
        )
        jobs = len({row.job for row in self._sheet})
        paid = Decimal(payment)
        return Totals(jobs, len(accepted), bids, floors, paid - floors, Decimal(bids) - paid)
