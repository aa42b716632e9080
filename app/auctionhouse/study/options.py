"""A plan written without periods: one resource for each team and period, and one option for each start."""

from dataclasses import replace

from auctionhouse.errors import InvalidInput
from auctionhouse.market.awards import quotas_of
from auctionhouse.market.bids import Round, Row, enablers, load_of
from auctionhouse.market.terms import Resource, Terms


def as_options(round: Round) -> Round:
    """A round with the same optima and payments. Its ties may fall otherwise, since options have names."""
    terms = round.terms
    if not terms.periods:
        return round
    if any(row.after for sheet in round.sheets.values() for row in sheet):
        raise InvalidInput("Options cannot say that one job comes after another.")
    resources = tuple(each for resource in terms.resources for each in _by_period(resource, terms))
    quotas = {
        bidder: {resources[place].name: quota for place, quota in quotas_of(bidder, terms).items()}
        for bidder in terms.quotas
    }
    sheets = {}
    for bidder, sheet in round.sheets.items():
        named = enablers(sheet)
        options = (_option(row, start, terms) for row in sheet for start in row.starts(terms))
        sheets[bidder] = tuple(row for row in options if row.bid >= 0 or row.job in named)
    return replace(round, terms=replace(terms, resources=resources, quotas=quotas, periods=()), sheets=sheets)


def _by_period(resource: Resource, terms: Terms) -> list[Resource]:
    if not isinstance(resource.capacity, tuple):
        return [resource]
    return [
        replace(resource, name=f"{resource.name} {period}", capacity=capacity)
        for period, capacity in zip(terms.periods, resource.capacity, strict=True)
    ]


def _option(row: Row, start: int, terms: Terms) -> Row:
    option = ", ".join(filter(None, [row.option, f"start {terms.periods[start]}"]))
    load = load_of(row, start, terms)
    return Row(row.job, option, row.value_at(start), row.cost, load, requires=row.requires)
