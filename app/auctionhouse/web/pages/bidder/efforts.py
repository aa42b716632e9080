"""What a job of several periods needs of a team, both in each period and in all."""

import re
from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.formats.sheets.structure.headings import Column, Headings
from auctionhouse.market.amounts import QUANTITY_SCALE, grouped_quantity
from auctionhouse.market.bids import Effort, Sheet, spread
from auctionhouse.market.limits import MAX_PERIODS
from auctionhouse.market.terms import Terms
from auctionhouse.web.plumbing.forms import whole_number
from auctionhouse.web.plumbing.rendering import about

_FIGURE = re.compile(r"[0-9]{1,10}(?:[.,][0-9]{1,4})?")


@dataclass(frozen=True, repr=False)
class BothFigures:
    each: str  # "30 a quarter"
    in_all: str  # "90 in all"
    cell_holds_total: bool


def period_of_teams(terms: Terms) -> str:
    """A word such as "quarter", or nothing where no resource is counted by period."""
    return next((column.period for column in Headings(terms).resources if column.period), "")


def usual_effort(sheet: Sheet) -> Effort:
    """A sheet whose uneven demands are all totals that did not divide evenly was written in totals."""
    uneven = [figures for row in sheet for figures in row.varying.values()]
    if uneven and all(spread(sum(figures), len(figures)) == figures for figures in uneven):
        return "total"
    return "per_period"


def both_figures(
    cells: list[str], faulty: set[int], columns: list[Column], effort: Effort
) -> dict[int, BothFigures]:
    """By column. It goes by the cells as they were understood, so a fault in another row hides nothing."""
    duration, given = 1, {}
    for at, column in enumerate(columns):
        if column.field == "duration":
            if at in faulty:
                return {}
            duration = max(duration, whole_number(cells[at]))
        elif column.resource and column.period and at not in faulty:
            given[at] = _figures(cells[at])
            duration = max(duration, len(given[at]))
    if not 1 < duration <= MAX_PERIODS:
        return {}
    return {
        at: _both(figures, duration, columns[at].period, effort)
        for at, figures in given.items()
        if any(figures)
    }


def _figures(text: str) -> list[int]:
    parts = text.split("; ")
    if not all(map(_FIGURE.fullmatch, parts)):
        return []
    return [int(Decimal(part.replace(",", ".")) * QUANTITY_SCALE) for part in parts]


def _both(figures: list[int], duration: int, period: str, effort: Effort) -> BothFigures:
    holds_total = effort == "total" and len(figures) == 1
    if len(figures) > 1:
        total = sum(figures)
        each = f"{'; '.join(map(grouped_quantity, figures))} by {period}"
    else:
        total = figures[0] if holds_total else figures[0] * duration
        each = f"{_share(total, duration)} a {period}"
    return BothFigures(each, f"{grouped_quantity(total)} in all", holds_total)


def _share(total: int, duration: int) -> str:
    if total % duration == 0:
        return grouped_quantity(total // duration)
    return f"≈{about(Decimal(total) / duration / QUANTITY_SCALE)}"
