"""What is asked and what is answered. No repr and no error shows a value."""

from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import index
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from auctionhouse.errors import InvalidInput
from auctionhouse.solver.program import LARGEST, Ints, Mask, Program, sums_by_label

_MOST_SINGLE_STEPS = 31  # with more, the lots double in size


class Implication(NamedTuple):
    """If one of `items` is accepted, one of `needs` must be. The items are options of one group."""

    items: Sequence[int]
    needs: Sequence[int]


class Extra(NamedTuple):
    """Up to `most` steps, each of which adds `step` to a capacity and costs `price`."""

    constraint: int
    step: int
    price: int
    most: int


@dataclass(frozen=True, repr=False)
class Solution:
    """A feasible set of items, in ascending order, and a bound that no feasible set exceeds."""

    accepted: tuple[int, ...]
    value: int
    bound: int
    ties_broken: bool = False  # it is also proven to be the tie rule's choice among the optima

    @property
    def proven(self) -> bool:
        return self.bound == self.value


@dataclass(frozen=True, repr=False)
class Reach:
    """A set that is worth the target, if one was found. A bound below the target proves that none is."""

    accepted: tuple[int, ...] | None
    value: int
    bound: int


@dataclass(frozen=True, repr=False)
class Contributions:
    """What the owners of a set's items add to its value. The lists go together."""

    owners: list[int]
    values: list[int]
    savings: list[int]  # the hiring cost that the owner's absence would save
    hiring_cost: int


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """A multidimensional 0-1 knapsack with implications and extra capacity. Make one with `build`.

    A set's value is that of its items, less the price of the fewest steps that make room for them.
    """

    size: int
    # An implication is one more constraint of the program. Steps come in lots, which follow the items as
    # items of negative value and negative demand.
    program: Program
    _extras: tuple[Extra, ...] = ()
    _lots: tuple[tuple[int, int], ...] = ()  # each with its extra and its number of steps, the largest first

    @classmethod
    def build(
        cls,
        values: Sequence[int],
        demands: Sequence[Mapping[int, int]],
        capacities: Sequence[int],
        groups: Sequence[int] | None = None,
        implications: Sequence[Implication] = (),
        extras: Sequence[Extra] = (),
    ) -> Self:
        """At most one item of each group is accepted.

        Item order is the tie order: of two optima, the one that accepts the first item on which they
        differ wins.
        """
        knapsack = _knapsack(values, demands, capacities, groups)
        if not implications and not extras:
            return cls(knapsack.size, knapsack)
        offers = _useful_extras(knapsack, extras)
        lots = tuple(
            (position, steps) for position, extra in enumerate(offers) for steps in _lot_sizes(extra.most)
        )
        program = _with_lots(_with_implications(knapsack, implications), offers, lots)
        return cls(knapsack.size, program, offers, lots)

    def mask(self, items: Collection[int]) -> Mask:
        chosen = np.zeros(self.size, np.bool_)
        chosen[_item_numbers(items, self.size)] = True
        return chosen

    def hired(self, chosen: Mask) -> list[int]:
        """For each extra, the fewest steps that make room for these items, or all if none do."""
        if not self._extras:
            return []
        excess = (self.program.load(self.padded(chosen)) - self.program.capacities).tolist()
        return [min(extra.most, max(0, -(-excess[extra.constraint] // extra.step))) for extra in self._extras]

    def value_of(self, chosen: Mask) -> int:
        return self.program.value_of(self.completed(chosen))

    def fits(self, chosen: Mask) -> bool:
        return self.program.fits(self.completed(chosen))

    def contributions(self, chosen: Mask, owners: Ints) -> Contributions:
        """`owners` has a number for each item."""
        program, items = self.program, np.flatnonzero(chosen)
        present, owner_of = np.unique(owners[items], return_inverse=True)
        values = sums_by_label(owner_of, program.values[items], len(present))
        if not self._extras:
            return Contributions(present.tolist(), values.tolist(), [0] * len(present), 0)

        rows, steps, prices, most = np.array(self._extras, np.int64).T
        extra_of_row = np.full(len(program.capacities), -1)
        extra_of_row[rows] = np.arange(len(rows))
        entries = np.flatnonzero(self.padded(chosen)[program.items] & (extra_of_row[program.rows] >= 0))
        entry_owners = np.searchsorted(present, owners[program.items[entries]])
        cells = entry_owners * len(rows) + extra_of_row[program.rows[entries]]
        loads = sums_by_label(cells, program.amounts[entries], len(present) * len(rows)).reshape(
            -1, len(rows)
        )

        def hiring_cost(excess: Ints) -> Ints:
            cost: Ints = np.clip(-(-excess // steps), 0, most) @ prices
            return cost

        excess = loads.sum(axis=0) - program.capacities[rows]
        savings = hiring_cost(excess) - hiring_cost(excess - loads)
        return Contributions(present.tolist(), values.tolist(), savings.tolist(), int(hiring_cost(excess)))

    def padded(self, chosen: Mask) -> Mask:
        """The same items in the program, with no lot."""
        return np.concatenate([chosen, self._no_lots]) if self._lots else chosen

    def completed(self, chosen: Mask) -> Mask:
        """The same items in the program, with the lots that they need."""
        complete, missing = self.padded(chosen), self.hired(chosen)
        for item, (extra, steps) in enumerate(self._lots, self.size):
            if steps <= missing[extra]:
                complete[item] = True
                missing[extra] -= steps
        return complete

    @cached_property
    def _no_lots(self) -> Mask:
        return np.zeros(len(self._lots), np.bool_)


def _knapsack(
    values: Sequence[int],
    demands: Sequence[Mapping[int, int]],
    capacities: Sequence[int],
    groups: Sequence[int] | None,
) -> Program:
    size = len(demands)
    if groups is not None and len(groups) != size:
        raise InvalidInput("every item needs exactly one group")
    numbers: dict[int, int] = {}
    jobs = [numbers.setdefault(group, len(numbers)) for group in (range(size) if groups is None else groups)]
    items = np.repeat(np.arange(size), np.fromiter(map(len, demands), np.int64, size))
    rows = _integers(chain.from_iterable(demands), "constraint numbers")
    amounts = _integers(chain.from_iterable([demand.values() for demand in demands]), "demands")
    limits = _integers(capacities, "capacities")
    if rows.size and rows.max() >= limits.size:
        raise InvalidInput("a demand names a constraint that has no capacity")
    program = Program(_values(values, size), np.array(jobs, np.int64), limits, items, rows, amounts)
    return program if amounts.all() else program.with_entries(amounts > 0)


def _with_implications(program: Program, implications: Sequence[Implication]) -> Program:
    """Each says that its items number no more than its needs."""
    entries, jobs = array("q"), program.jobs.tolist()  # millions of tuples would take ten times the memory
    _item_numbers(chain.from_iterable(chain.from_iterable(implications)), program.size)
    for row, (items, needs) in enumerate(implications, len(program.capacities)):
        if len({jobs[item] for item in items}) > 1:
            raise InvalidInput("the items of an implication must be of one group")
        for members, others, amount in ((items, needs, 1), (needs, items, -1)):
            for item in set(members).difference(others):
                entries.extend((item, row, amount))
    capacities = np.concatenate([program.capacities, np.zeros(len(implications), np.int64)])
    return _with_more_entries(replace(program, capacities=capacities), entries)


def _useful_extras(program: Program, extras: Sequence[Extra]) -> tuple[Extra, ...]:
    """The same, with no more steps than all items together could need."""
    _integers(chain.from_iterable(extras), "the figures of extra capacity")
    rows = {extra.constraint for extra in extras}
    if len(rows) < len(extras) or max(rows, default=-1) >= len(program.capacities):
        raise InvalidInput("every extra needs a constraint of its own")
    capacities, loads = program.capacities.tolist(), program.load(program.everything).tolist()
    useful = []
    for row, step, price, most in extras:
        if not step or capacities[row] + step * most >= LARGEST:
            raise InvalidInput("extra capacity needs a step above 0 and a total below 2^62")
        useful.append(Extra(row, step, price, min(most, max(0, -((capacities[row] - loads[row]) // step)))))
    return tuple(useful)


def _lot_sizes(most: int) -> list[int]:
    """Few lots, the largest first, such that taking each one that fits gives any number up to `most`."""
    if most <= _MOST_SINGLE_STEPS:
        return [1] * most
    sizes, size = [], 1
    while most:
        count = 1 if most % 2 else 2
        sizes += [size] * count
        most, size = (most - count) // 2, 2 * size
    return sizes[::-1]


def _with_lots(program: Program, extras: Sequence[Extra], lots: Sequence[tuple[int, int]]) -> Program:
    prices = [-extras[extra].price * steps for extra, steps in lots]
    entries = [
        (item, extras[extra].constraint, -extras[extra].step * steps)
        for item, (extra, steps) in enumerate(lots, program.size)
    ]
    larger = replace(
        program,
        values=_values([*program.values.tolist(), *prices], program.size + len(lots)),
        jobs=np.concatenate([program.jobs, program.jobs.max(initial=-1) + 1 + np.arange(len(lots))]),
    )
    return _with_more_entries(larger, entries)


def _with_more_entries(program: Program, entries: ArrayLike) -> Program:
    """Each is an item, a constraint and an amount."""
    new = np.asarray(entries, np.int64).reshape(-1, 3).T
    order = np.argsort(np.concatenate([program.items, new[0]]), kind="stable")
    old = (program.items, program.rows, program.amounts)
    items, rows, amounts = (np.concatenate(pair)[order] for pair in zip(old, new, strict=True))
    return replace(program, items=items, rows=rows, amounts=amounts)


def _item_numbers(items: Iterable[int], size: int) -> Ints:
    numbers = _integers(items, "item numbers")
    if numbers.size and numbers.max() >= size:
        raise InvalidInput("an item number is not part of the problem")
    return numbers


def _integers(numbers: Iterable[int], what: str, least: int = 0) -> Ints:
    try:
        checked = np.fromiter(map(index, numbers), np.int64)
        if least <= checked.min(initial=0) and checked.max(initial=0) <= LARGEST:
            return checked
    except (TypeError, OverflowError):
        pass
    raise InvalidInput(f"{what} must be whole numbers from {'-2^62' if least else 0} to 2^62")


def _values(values: Sequence[int], size: int) -> Ints:
    if len(values) != size:
        raise InvalidInput("every item needs exactly one value")
    checked = _integers(values, "values", -LARGEST)
    if sum(np.abs(checked).tolist()) > LARGEST:
        raise InvalidInput("the values sum to more than 2^62, which cannot be solved exactly")
    return checked
