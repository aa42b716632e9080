"""What a solution is worth, as it stands and without each of its bidders."""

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
_MOST_KNOWN_ITEMS = 16_000_000


def worth_of(model: Model, allocation: Allocation) -> Worth:
    """Of the solution less every bidder that lowers its worth, as one can in a solution short of the optimum.

    So no bidder's absence raises the total, which keeps every payment within the bids.
    """
    known = _known.setdefault(model, {})
    if (worth := known.get(allocation)) is None:
        worth = _as_it_stands(model, allocation)
        while min(worth.gains.values(), default=0) < 0:
            # Stored evidence rests on this order: the bidder with the earliest accepted item goes first.
            owners = (model.owners[item] for item in worth.allocation)
            burden = next(owner for owner in owners if worth.gains[owner] < 0)
            rest = tuple(item for item in worth.allocation if model.owners[item] != burden)
            worth = _as_it_stands(model, rest)
        if len(known) * len(allocation) > _MOST_KNOWN_ITEMS:
            known.clear()
        known[allocation] = worth
    return worth


def _as_it_stands(model: Model, allocation: Allocation) -> Worth:
    if not allocation:  # so that a clearing can be planned before the solver is loaded
        return Worth((), 0, {}, {})
    found = model.contributions(allocation)
    shares = dict(zip(found.owners, found.values, strict=True))
    gains = {owner: shares[owner] - saving for owner, saving in zip(found.owners, found.savings, strict=True)}
    return Worth(allocation, sum(found.values) - found.hiring_cost, shares, gains)
