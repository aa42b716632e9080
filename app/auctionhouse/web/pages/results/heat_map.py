"""How much each resource turned away in each period, how full it is, and what is hired."""

from bisect import bisect_right
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from itertools import groupby

from auctionhouse.house.results.views import Summary
from auctionhouse.house.views import ResourceView, RoundView
from auctionhouse.trust.documents import Usage
from auctionhouse.web.plumbing.rendering import each_period, total_of

# In percent used. A capacity that stays largely free is no bottleneck, even if one large job did not fit it.
_IDLE_BELOW, _BUSY, _NEARLY_FULL = 50, 75, 90
# In percent turned away. The shade gets darker at three neighbours among these.
_ROUND_FIGURES = (5, 10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000)
_DARKEST_SHARE = 0.2  # of the cells, at most


@dataclass(frozen=True, repr=False)
class Cell:
    period: str  # empty for a pool, and for a sum over the periods
    capacity: Decimal
    hired: Decimal
    used: Decimal
    turned_away: Decimal | None  # not known for a round that an earlier release settled

    @property
    def available(self) -> Decimal:
        return self.capacity + self.hired

    @property
    def percent(self) -> int | None:
        """It reads 100 only when nothing is left."""
        if not self.available:
            return None
        exact = 100 * self.used / self.available
        return int(exact.to_integral_value(ROUND_DOWN if exact > 99 else ROUND_HALF_UP))

    @property
    def shortage(self) -> int:
        """What it turned away, in percent of its size."""
        if not (self.turned_away and self.available):
            return 0
        return int(100 * self.turned_away / self.available)

    @property
    def is_scarce(self) -> bool:
        if self.turned_away is None:
            return (self.percent or 0) >= _NEARLY_FULL
        is_short = self.turned_away > self.available - self.used
        return self.hired > 0 or (is_short and (self.percent or 0) >= _BUSY)


@dataclass(frozen=True, repr=False)
class Line:
    """One resource."""

    resource: ResourceView
    cells: list[Cell]
    total: Cell
    hiring_cost: str | None

    @property
    def per_period(self) -> bool:
        return isinstance(self.resource.capacity, list)

    @property
    def scarce(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.is_scarce]

    def hires(self) -> list[list[Cell]]:
        """Each run of periods that hire the same amount."""
        return [list(run) for hired, run in groupby(self.cells, lambda cell: cell.hired) if hired]

    def cost_of(self, cell: Cell) -> Decimal | None:
        """Every step costs the same, in whichever period it is hired."""
        if self.hiring_cost is None:
            return None
        cost = Decimal(self.hiring_cost)
        return (cost * cell.hired / (self.total.hired or 1)).quantize(cost)

    @property
    def turned_away_while_scarce(self) -> Decimal:
        return total_of([cell.turned_away for cell in self.scarce if cell.turned_away])

    @property
    def pressure(self) -> tuple[Decimal, int]:
        """How far its own capacity fell short in its scarce periods, for its size; then its use."""
        excesses = [cell.used + (cell.turned_away or 0) - cell.capacity for cell in self.scarce]
        short = sum(excess for excess in excesses if excess > 0)
        return short / (self.total.capacity or self.total.available), self.total.percent or 0

    @property
    def is_idle(self) -> bool:
        return self.total.percent is not None and self.total.percent < _IDLE_BELOW and not self.scarce

    @property
    def wants_more_extra(self) -> bool:
        """Whether it turned work away where nothing more could be hired."""
        most = Decimal(self.resource.extra.quantity) if self.resource.extra else 0
        return any(cell.hired == most and cell.turned_away != 0 for cell in self.scarce)


class HeatMap:
    def __init__(self, summary: Summary, view: RoundView) -> None:
        self.lines = [
            _line(resource, usage, summary, view.periods)
            for resource, usage in zip(view.resources, summary.usage, strict=True)
        ]
        self.has_turned_away = summary.turned_away is not None
        self.scarce = sorted(
            (line for line in self.lines if line.scarce), key=lambda line: line.pressure, reverse=True
        )
        self.hired = [line for line in self.lines if line.total.hired]
        idle = (line for line in self.lines if line.is_idle)
        self.idle = sorted(idle, key=lambda line: line.total.percent or 0)
        self.shades_from: tuple[int, ...] = (_IDLE_BELOW, _BUSY, _NEARLY_FULL)
        if self.has_turned_away:
            self.shades_from = shade_steps([cell.shortage for line in self.lines for cell in line.cells])

    def shade(self, cell: Cell) -> int:
        """From 0 to 3. A round that does not know what was turned away is shaded by its use."""
        measure = cell.shortage if self.has_turned_away else cell.percent or 0
        return bisect_right(self.shades_from, measure)


def shade_steps(shortages: list[int]) -> tuple[int, ...]:
    """Three round figures, of which the highest is reached by the few worst cells alone."""
    few = max(1, int(len(shortages) * _DARKEST_SHARE))
    top = 2
    while top + 1 < len(_ROUND_FIGURES):
        darkest = [each for each in shortages if each >= _ROUND_FIGURES[top]]
        if len(darkest) <= few or max(darkest) < _ROUND_FIGURES[top + 1]:
            break
        top += 1
    return _ROUND_FIGURES[top - 2 : top + 1]


def _line(resource: ResourceView, usage: Usage, summary: Summary, periods: list[str]) -> Line:
    capacity, used = each_period(usage.capacity), each_period(usage.used)
    hired = each_period(usage.hired) if usage.hired else [Decimal(0)] * len(used)
    away = each_period(summary.turned_away[resource.name]) if summary.turned_away else None
    names = periods if isinstance(usage.capacity, list) else [""]
    cells = [
        Cell(name, capacity[at], hired[at], used[at], away[at] if away else None)
        for at, name in enumerate(names)
    ]
    total = Cell("", total_of(capacity), total_of(hired), total_of(used), total_of(away) if away else None)
    return Line(resource, cells, total, (summary.hiring_cost_by_resource or {}).get(resource.name))
