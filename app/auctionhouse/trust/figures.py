"""An outcome's figures, written as the signed documents give them."""

import math
from collections.abc import Sequence
from fractions import Fraction

from auctionhouse.market.amounts import money_text, quantity_text
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms
from auctionhouse.trust.documents import JobName, Usage

_GAP_DIGITS = 2


def gap_text(gap: Fraction, terms: Terms) -> str:
    """Rounded up to two significant digits: the exact ratio would give the welfare away."""
    if not gap:
        return "0"
    places = _GAP_DIGITS
    while gap * 10**places < 10 ** (_GAP_DIGITS - 1) and places < 12:
        places += 1
    rounded = Fraction(math.ceil(gap * 10**places), 10**places)
    shown = min(rounded, max(gap, Fraction(terms.max_gap)))
    return money_text(math.ceil(shown * 10**12), 12).rstrip("0").rstrip(".")


def granted_text(granted: Sequence[int], terms: Terms) -> dict[str, str]:
    return {resource.name: quantity_text(q) for resource, q in zip(terms.resources, granted, strict=True)}


def job_names(rows: Sequence[Row]) -> list[JobName]:
    return [JobName(job=row.job, option=row.option) for row in rows]


def usage_of(round_: Round, outcome: Outcome) -> list[Usage]:
    demand = [0] * len(round_.terms.resources)
    for sheet in round_.sheets.values():
        # Only one option of a job can run, so the job counts once, with its largest need.
        largest: dict[tuple[str, int], int] = {}
        for row in sheet:
            for position, amount in row.demand.items():
                largest[row.job, position] = max(amount, largest.get((row.job, position), 0))
        for (_, position), amount in largest.items():
            demand[position] += amount
    return [
        Usage(
            resource=resource.name,
            capacity=quantity_text(resource.capacity),
            used=quantity_text(sum(award.granted[position] for award in outcome.awards)),
            demand=quantity_text(demand[position]),
        )
        for position, resource in enumerate(round_.terms.resources)
    ]
