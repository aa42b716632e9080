"""What can be said of a bidder's jobs from its own figures alone."""

from dataclasses import dataclass

from auctionhouse.errors import NotFound
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.house.bidding import service as bidding
from auctionhouse.market.amounts import grouped_quantity, money_text
from auctionhouse.market.bids import Row, Sheet
from auctionhouse.market.reasons import Reason
from auctionhouse.market.terms import Terms
from auctionhouse.web.plumbing.visit import Visit


@dataclass(frozen=True, repr=False)
class Job:
    job: str
    option: str | None
    bid: str
    cost: str | None
    needs: list[tuple[str, str]]
    plan: list[str]  # when it may run, and what it needs besides resources
    reference: str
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


def _plan(row: Row, terms: Terms) -> list[str]:
    parts = []
    if row.duration > 1:
        parts.append(f"Runs for {row.duration} periods")
    if row.earliest is not None:
        parts.append(f"From {terms.periods[row.earliest]}")
    if row.due is not None:
        parts.append(f"Due {terms.periods[row.due]}")
    if row.delay_cost:
        parts.append(f"Loses {terms.money(row.delay_cost):,f} {terms.currency} a period of delay")
    if row.requires:
        parts.append(f"Requires {'; '.join(row.requires)}")
    if row.after:
        parts.append(f"After {'; '.join(row.after)}")
    return parts


def needs_of(row: Row, terms: Terms) -> list[tuple[str, str]]:
    """Each resource with its quantity, or with one for each period where they differ."""
    needs = []
    for at, amount in sorted(row.demand.items()):
        figures = row.varying.get(at) or (amount,)
        needs.append((terms.resources[at].name, "; ".join(map(grouped_quantity, figures))))
    return needs


def described(row: Row, obstacle: Reason | None, terms: Terms) -> Job:
    cost = None if row.cost is None else money_text(row.cost, terms.decimals)
    return Job(
        row.job,
        row.option,
        money_text(row.bid, terms.decimals),
        cost,
        needs_of(row, terms),
        _plan(row, terms),
        row.reference,
        obstacle.text if obstacle else "",
    )
