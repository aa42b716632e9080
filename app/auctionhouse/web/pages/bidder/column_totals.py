"""What a sheet adds up to if every job wins. Options exclude each other, so each job counts once."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from auctionhouse.market.amounts import each_period, grouped_quantity, money_text
from auctionhouse.market.bids import Sheet, total_of
from auctionhouse.market.terms import Resource, Terms


@dataclass(frozen=True, repr=False)
class ResourceTotal:
    """A resource with periods is summed over them."""

    needed: str  # with each job at its option that needs most
    capacity: str
    details: list[str]


def total_bid(sheet: Sheet, terms: Terms) -> str:
    highest: dict[str, int] = {}
    for row in sheet:
        highest[row.job] = max(row.bid, highest.get(row.job, row.bid))
    return money_text(sum(highest.values()), terms.decimals)


def resource_totals(sheet: Sheet, terms: Terms, bidder: str) -> dict[str, ResourceTotal]:
    most: dict[str, dict[int, int]] = defaultdict(dict)
    for row in sheet:
        of_job = most[row.job]
        for at in row.demand:
            of_job[at] = max(total_of(row, at, terms), of_job.get(at, 0))
    needed: Counter[int] = Counter()
    for of_job in most.values():
        needed.update(of_job)
    quotas = terms.quotas.get(bidder, {})
    return {
        resource.name: ResourceTotal(
            grouped_quantity(needed[at]) if sheet else "",
            grouped_quantity(sum(each_period(resource.capacity))),
            _details(resource, quotas.get(resource.name)),
        )
        for at, resource in enumerate(terms.resources)
    }


def _details(resource: Resource, quota: int | None) -> list[str]:
    details = []
    if resource.per_period:
        ends = sorted({min(each_period(resource.capacity)), max(each_period(resource.capacity))})
        details.append("–".join(map(grouped_quantity, ends)))
    if resource.extra:
        details.append(f"+{grouped_quantity(resource.extra.quantity)} to hire")
    if quota is not None:
        details.append(f"your quota {grouped_quantity(quota)}")
    return details
