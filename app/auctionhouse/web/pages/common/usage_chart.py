"""Usage and demand as shares of capacity, on one scale for all resources."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from auctionhouse.trust.documents import Usage

# The scale ends here, so that one outlier cannot flatten every other bar.
_MOST_CAPACITIES = 4


@dataclass(frozen=True)
class Bar:
    usage: Usage
    used_share: str
    demand_share: str
    scarce: bool
    # In percent of the chart's width.
    used_width: float
    demand_width: float
    capacity_at: float


def bars(usage: Sequence[Usage]) -> list[Bar]:
    end = max([Fraction(1), *(_drawn(each.demand, each) for each in usage)]) * Fraction(102, 100)

    def width(share: Fraction) -> float:
        return round(float(100 * share / end), 2)

    return [
        Bar(
            each,
            _share_text(each.used, each),
            _share_text(each.demand, each),
            Fraction(each.demand) > Fraction(each.capacity),
            width(_drawn(each.used, each)),
            width(_drawn(each.demand, each)),
            width(Fraction(1)),
        )
        for each in usage
    ]


def _drawn(amount: str, usage: Usage) -> Fraction:
    if not Fraction(usage.capacity):
        return Fraction(_MOST_CAPACITIES if Fraction(amount) else 0)
    return min(Fraction(amount) / Fraction(usage.capacity), Fraction(_MOST_CAPACITIES))


def _share_text(amount: str, usage: Usage) -> str:
    capacity = Fraction(usage.capacity)
    return f"{round(100 * Fraction(amount) / capacity):,}%" if capacity else "–"
