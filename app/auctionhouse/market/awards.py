"""The last check before a result exists, made on the terms and sheets themselves and in integers."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from auctionhouse.errors import ClearingFault
from auctionhouse.market.amounts import Quantities
from auctionhouse.market.bids import Candidate, Round, Row, enablers, floor_of, load_of
from auctionhouse.market.outcome import Award, Outcome
from auctionhouse.market.terms import Terms

Scheduled = Sequence[tuple[Row, int]]  # rows of one sheet, each with its start


def quotas_of(bidder: str, terms: Terms) -> dict[int, int]:
    """The bidder's quotas, by position in `terms.capacities`."""
    quotas = terms.quotas.get(bidder)
    if not quotas:
        return {}
    return {
        place: quotas[resource.name]
        for resource, span in zip(terms.resources, terms.spans, strict=True)
        if resource.name in quotas
        for place in span
    }


def has_reserves(terms: Terms) -> bool:
    return any(resource.reserve_price for resource in terms.resources)


def total_load(scheduled: Iterable[tuple[Row, int]], terms: Terms) -> list[int]:
    """What the rows take together, in the order of `terms.capacities`."""
    load = [0] * len(terms.capacities)
    for row, start in scheduled:
        for place, amount in load_of(row, start, terms).items():
            load[place] += amount
    return load


def checked_outcome(
    round: Round,
    accepted: Iterable[Candidate],
    prices: Mapping[str, int] | None = None,
    *,
    optimal: bool = True,
    gap: Fraction = Fraction(0),
) -> Outcome:
    """The outcome with one award for each sheet. `prices` are the payments before floors, if any are due."""
    terms = round.terms
    starts: dict[tuple[str, str, str | None], int] = {}
    for bidder, row, start in accepted:
        if starts.setdefault((bidder, row.job, row.option), start) != start:
            raise ClearingFault("the allocation starts one job twice")
    awards = []
    used = [0] * len(terms.capacities)
    for bidder, sheet in round.sheets.items():
        scheduled = [(row, starts[key]) for row in sheet if (key := (bidder, row.job, row.option)) in starts]
        _check_schedule(scheduled, terms)
        load = total_load(scheduled, terms)
        if any(load[place] > quota for place, quota in quotas_of(bidder, terms).items()):
            raise ClearingFault("the allocation exceeds a quota")
        used = [before + more for before, more in zip(used, load, strict=True)]
        price = 0 if prices is None else prices.get(bidder, 0)
        floors = 0 if prices is None else _checked_floors(scheduled, sheet, price, terms)
        rows, begins = tuple(row for row, _ in scheduled), tuple(start for _, start in scheduled)
        awards.append(Award(bidder, rows, terms.by_resource(load), price + floors, floors, begins))
    hired, cost = _checked_hiring(used, terms)
    return Outcome(tuple(awards), sum(award.value for award in awards) - cost, optimal, gap, hired, cost)


def _check_schedule(scheduled: Scheduled, terms: Terms) -> None:
    ends = {row.job: start + row.duration for row, start in scheduled}
    if len(ends) < len(scheduled):
        raise ClearingFault("the allocation accepts two options of one job")
    for row, start in scheduled:
        if (start or terms.periods) and start not in row.starts(terms):
            raise ClearingFault("the allocation runs a job outside its window")
        if (row.requires or row.after) and any(job not in ends for job in row.links):
            raise ClearingFault("the allocation accepts a job without one that it needs")
        if row.after and any(ends[job] > start for job in row.after):
            raise ClearingFault("the allocation starts a job before one that it follows has ended")


def _checked_floors(scheduled: Scheduled, sheet: Iterable[Row], price: int, terms: Terms) -> int:
    reserves = has_reserves(terms)
    floors = surplus = 0
    named = enablers(sheet)
    for row, start in scheduled:
        floor = floor_of(row, terms) if reserves else 0
        if row.value_at(start) < floor and row.job not in named:
            raise ClearingFault("the allocation accepts a job below its floor")
        floors += floor
        surplus += row.value_at(start) - floor
    if not 0 <= price <= surplus:
        raise ClearingFault("a payment is below zero or above the accepted bids")
    return floors


def _checked_hiring(used: Sequence[int], terms: Terms) -> tuple[dict[int, Quantities], int]:
    """The fewest steps that cover the use of each resource with extra capacity, and their cost."""
    hired: dict[int, Quantities] = {}
    cost = 0
    for position, (resource, span) in enumerate(zip(terms.resources, terms.spans, strict=True)):
        if any(used[place] > most for place, most in zip(span, resource.ceilings, strict=True)):
            raise ClearingFault("the allocation exceeds a capacity")
        if extra := resource.extra:
            amounts = tuple(extra.covering(used[place] - terms.capacities[place]) for place in span)
            hired[position] = amounts if resource.per_period else amounts[0]
            cost += extra.cost(amounts)
    return hired, cost
