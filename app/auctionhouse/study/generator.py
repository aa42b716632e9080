"""Random rounds after Elendner and Femerling (2003), in the paper's settings or at any other size."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.limits import MAX_RESOURCES
from auctionhouse.market.terms import Resource, Terms
from auctionhouse.study.dice import Dice

Range = tuple[int, int]

CAPACITY_RANGES: dict[int, tuple[Range, ...]] = {
    1: ((9_000, 11_000),),
    2: ((6_000, 8_000), (8_000, 10_000), (10_000, 12_000)),
}
# These three give large, medium and small jobs, in that order.
MIX_PERCENT = {1: (2, 18, 80), 2: (10, 20, 70)}
DEMAND_BASIS_POINTS = ((100, 500), (50, 100), (1, 50))
PROFIT_RANGES: dict[int, tuple[Range, ...]] = {
    1: ((25_000, 50_000),) * 3,
    2: ((15_000, 20_000), (17_500, 22_500), (20_000, 25_000)),
    3: ((20_000, 25_000), (17_500, 22_500), (15_000, 20_000)),
}
UNIT_COST = (500, 750)
DISTRIBUTIONS = (1, 2, 3, 4)
TIER_PERCENT = (40, 40, 20)  # of the big, the middle and the small bidders, each together
BIDDER_NAMES = (
    "motor", "life", "health", "property", "marine", "liability", "pensions", "travel", "legal", "credit",
)  # fmt: skip


@dataclass(frozen=True)
class Setting:
    """One cell of the experiment. The last four fields are the paper's R, M, P and D."""

    bidders: int = 5
    resources: int = 10
    jobs: int = 500
    capacity: int = 1
    mix: int = 1
    profit: int = 1
    distribution: int = 1

    def __post_init__(self) -> None:
        rules = (
            ("bidders", self.bidders >= 1, "must be 1 or more"),
            ("resources", 1 <= self.resources <= MAX_RESOURCES, f"must be from 1 to {MAX_RESOURCES}"),
            ("jobs", self.jobs >= 1, "must be 1 or more"),
            ("capacity", self.capacity in CAPACITY_RANGES, "must be 1 or 2"),
            ("mix", self.mix in MIX_PERCENT, "must be 1 or 2"),
            ("profit", self.profit in PROFIT_RANGES, "must be 1, 2 or 3"),
            ("distribution", self.distribution in DISTRIBUTIONS, "must be 1, 2, 3 or 4"),
        )
        if faults := [Fault(message, field=field) for field, holds, message in rules if not holds]:
            raise InvalidInput(faults)

    @property
    def label(self) -> str:
        return (
            f"i{self.bidders}-j{self.jobs}-k{self.resources}"
            f"-r{self.capacity}-m{self.mix}-p{self.profit}-d{self.distribution}"
        )


def generate_round(setting: Setting, seed: int = 1) -> Round:
    """The same setting and seed give the same round on every machine."""
    name = f"{setting.label}-s{seed}"
    dice = Dice(name)
    ranges = CAPACITY_RANGES[setting.capacity]
    capacities = [dice.draw(*ranges[dice.draw(0, len(ranges) - 1)]) for _ in range(setting.resources)]
    counts = _apportion(setting.jobs, MIX_PERCENT[setting.mix])
    rows = _draw_jobs(dice, setting, capacities, counts)

    bidders = _bidder_names(setting.bidders)
    sheets: list[list[Row]] = [[] for _ in bidders]
    for row, owner in zip(rows, _owners(setting, counts, [row.cost or 0 for row in rows]), strict=True):
        sheets[owner].append(row)
    resources = tuple(
        Resource(f"r{number:02d}", capacity * QUANTITY_SCALE) for number, capacity in enumerate(capacities, 1)
    )
    return Round(Terms(resources, name, decimals=0), dict(zip(bidders, map(tuple, sheets), strict=True)))


def _draw_jobs(dice: Dice, setting: Setting, capacities: Sequence[int], counts: Sequence[int]) -> list[Row]:
    """Large jobs first, then medium, then small."""
    rows: list[Row] = []
    digits = len(str(setting.jobs))
    for count, (low, high), profit in zip(
        counts, DEMAND_BASIS_POINTS, PROFIT_RANGES[setting.profit], strict=True
    ):
        spans = [(-(-capacity * low // 10_000), capacity * high // 10_000) for capacity in capacities]
        for _ in range(count):
            units = [dice.draw(least, most) for least, most in spans]
            cost = dice.draw(*UNIT_COST) * sum(units)
            demand = {position: amount * QUANTITY_SCALE for position, amount in enumerate(units)}
            rows.append(Row(f"j{len(rows) + 1:0{digits}d}", None, dice.draw(*profit), cost, demand))
    return rows


def _bidder_names(count: int) -> list[str]:
    if count <= len(BIDDER_NAMES):
        return list(BIDDER_NAMES[:count])
    return [f"center-{number:0{len(str(count))}d}" for number in range(1, count + 1)]


def _apportion(total: int, weights: Sequence[int]) -> list[int]:
    """Split a whole number by the largest remainders."""
    shares = [divmod(total * weight, sum(weights)) for weight in weights]
    counts = [whole for whole, _ in shares]
    for place in sorted(range(len(shares)), key=lambda place: -shares[place][1])[: total - sum(counts)]:
        counts[place] += 1
    return counts


def _tiers(bidders: int) -> tuple[range, range, range]:
    """A fifth of the bidders are big, two fifths middle, and the rest small."""
    big = max(1, round(bidders / 5))
    first_small = min(big + round(2 * bidders / 5), max(big, bidders - 1))
    return range(big), range(big, first_small), range(first_small, bidders)


def _owners(setting: Setting, counts: Sequence[int], costs: Sequence[int]) -> list[int]:
    """The bidder of each job."""
    everyone = range(setting.bidders)
    if setting.distribution == 1 or setting.bidders == 1:
        return [job % setting.bidders for job in range(setting.jobs)]
    if setting.distribution == 3:
        return _deal_by_cost(costs, [(everyone[:1], sum(costs) // setting.bidders)], everyone[1:])
    tiers = [pair for pair in zip(_tiers(setting.bidders), TIER_PERCENT, strict=True) if pair[0]]
    if setting.distribution == 4:
        targets = [(tier, sum(costs) * percent // (100 * len(tier))) for tier, percent in tiers[:-1]]
        return _deal_by_cost(costs, targets, tiers[-1][0])
    turns = [cycle(tier) for tier, _ in tiers]
    return [
        next(turn)
        for count in counts
        for turn, share in zip(turns, _apportion(count, [percent for _, percent in tiers]), strict=True)
        for _ in range(share)
    ]


def _deal_by_cost(costs: Sequence[int], targets: Sequence[tuple[range, int]], others: range) -> list[int]:
    """Each tier takes jobs in turns until each member holds the tier's target. The others share the rest."""
    owners: list[int] = []
    for tier, target in targets:
        held = dict.fromkeys(tier, 0)
        while len(owners) < len(costs) and (wanting := [bidder for bidder in tier if held[bidder] < target]):
            for bidder in wanting[: len(costs) - len(owners)]:
                held[bidder] += costs[len(owners)]
                owners.append(bidder)
    return owners + [others[turn % len(others)] for turn in range(len(costs) - len(owners))]
