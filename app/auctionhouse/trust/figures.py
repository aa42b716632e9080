"""An outcome's figures, written as the signed documents give them."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from auctionhouse.market.amounts import Quantities, money_text, quantities_text
from auctionhouse.market.bids import Round, Row, most_load_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms
from auctionhouse.trust.documents import Amounts, JobName, Usage

_GAP_DIGITS = 2


def gap_text(gap: Fraction, terms: Terms) -> str:
    """Rounded up to two significant digits: the exact ratio would give the welfare away."""
    if not gap:
        return "0"
    places = _GAP_DIGITS
    while gap * 10**places < 10 ** (_GAP_DIGITS - 1) and places < 12:
        places += 1
    rounded = Fraction(math.ceil(gap * 10**places), 10**places)
    shown = min(rounded, Fraction(terms.max_gap)) if gap <= terms.max_gap else rounded
    return money_text(math.ceil(shown * 10**12), 12).rstrip("0").rstrip(".")


def granted_text(granted: Sequence[Quantities], terms: Terms) -> dict[str, Amounts]:
    return {resource.name: quantities_text(q) for resource, q in zip(terms.resources, granted, strict=True)}


def job_names(scheduled: Iterable[tuple[Row, int]], terms: Terms) -> list[JobName]:
    return [
        JobName(job=row.job, option=row.option, start=terms.periods[start] if terms.periods else None)
        for row, start in scheduled
    ]


def hiring_cost_text(cost: int, terms: Terms) -> str | None:
    return money_text(cost, terms.decimals) if any(each.extra for each in terms.resources) else None


def usage_of(round_: Round, outcome: Outcome) -> list[Usage]:
    terms = round_.terms
    used, demand = outcome.used(terms), terms.by_resource(_demand(round_))
    return [
        Usage(
            resource=resource.name,
            capacity=quantities_text(resource.capacity),
            used=quantities_text(used[position]),
            demand=quantities_text(demand[position]),
            hired=quantities_text(outcome.hired[position]) if resource.extra else None,
        )
        for position, resource in enumerate(terms.resources)
    ]


def _demand(round_: Round) -> list[int]:
    """Of each capacity. A job runs only once, so it counts with the most that any option or start needs."""
    terms = round_.terms
    demand = [0] * len(terms.capacities)
    for sheet in round_.sheets.values():
        largest: dict[tuple[str, int], int] = {}
        for row in sheet:
            for place, amount in most_load_of(row, terms).items():
                largest[row.job, place] = max(amount, largest.get((row.job, place), 0))
        for (_, place), amount in largest.items():
            demand[place] += amount
    return demand
