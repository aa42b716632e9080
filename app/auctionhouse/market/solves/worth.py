"""What a solution is worth, as it stands and without each of its bidders."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from auctionhouse.market.model import Allocation, Model


@dataclass(frozen=True, repr=False)
class Worth:
    allocation: Allocation
    total: int  # the values, less the hiring cost
    shares: Mapping[int, int]  # of each bidder with an accepted item: their values
    gains: Mapping[int, int]  # of the same bidders: their values, less the hiring that they alone cause

    def without(self, bidder: int) -> int:
        return self.total - self.gains.get(bidder, 0)


# Each step of a clearing asks again about the solutions of all earlier ones.
_known: WeakKeyDictionary[Model, dict[Allocation, Worth]] = WeakKeyDictionary()


def worth_of(model: Model, allocation: Allocation) -> Worth:
    """Of the solution less every bidder that lowers its worth, as one can in a solution short of the optimum.

    So no bidder's absence raises the total, which keeps every payment within the bids.
    """
    known = _known.setdefault(model, {})
    if (worth := known.get(allocation)) is None:
        worth = _as_it_stands(model, allocation)
        while burdens := [bidder for bidder, gain in worth.gains.items() if gain < 0]:
            rest = tuple(item for item in worth.allocation if model.owners[item] != burdens[0])
            worth = _as_it_stands(model, rest)
        known[allocation] = worth
    return worth


def _as_it_stands(model: Model, allocation: Allocation) -> Worth:
    shares: dict[int, int] = {}
    owners, values = model.owners, model.values
    for item in allocation:
        shares[owners[item]] = shares.get(owners[item], 0) + values[item]
    total, gains = sum(shares.values()), dict(shares)
    loads: dict[int, Counter[int]] = defaultdict(Counter)  # by constraint and bidder
    for item in allocation if model.hires else ():
        for constraint, amount in model.demands[item].items():
            loads[constraint][owners[item]] += amount
    for hire in model.hires:
        excess = loads[hire.constraint].total() - model.capacities[hire.constraint]
        if steps := _steps(excess, hire.step):
            total -= steps * hire.cost
            for bidder, load in loads[hire.constraint].items():
                gains[bidder] -= (steps - _steps(excess - load, hire.step)) * hire.cost
    return Worth(allocation, total, shares, gains)


def _steps(excess: int, step: int) -> int:
    return max(0, -(-excess // step))
