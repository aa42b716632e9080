"""Extra capacity as a cost of each constraint's load, so that a local search need not choose the lots."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from auctionhouse.solver.program import Ints, Mask, Program


@dataclass(frozen=True, repr=False)
class Hiring:
    """The arrays are by constraint. One with nothing to hire has a step of 1, and zeros."""

    step: Ints
    price: Ints  # of one step
    most: Ints  # the largest amount that can be added
    lots: list[tuple[int, int, int]]  # each with its item, its constraint and its amount, the largest first

    @classmethod
    def of(cls, program: Program) -> Self:
        row_count = len(program.capacities)
        zeros = np.zeros(row_count, np.int64)
        hiring = cls(step=zeros + 1, price=zeros.copy(), most=zeros.copy(), lots=[])
        for row, entries in _lots_by_row(program).items():
            items, amounts = program.items[entries].tolist(), (-program.amounts[entries]).tolist()
            lots = sorted(zip(amounts, (-program.values[items]).tolist(), items, strict=True))
            if _are_whole_steps(lots):
                hiring.step[row], hiring.price[row], _ = lots[0]
                hiring.most[row] = sum(amounts)
                hiring.lots.extend((item, row, amount) for amount, _, item in reversed(lots))
        return hiring

    def cost(self, excess: Ints) -> Ints:
        """By constraint: the price of the fewest steps that cover so much load beyond its capacity."""
        return self.price * self._steps(np.minimum(excess, self.most))

    def items_for(self, excess: Ints) -> list[int]:
        """The lots that make up those steps."""
        missing = (self.step * self._steps(excess)).tolist()
        items = []
        for item, row, amount in self.lots:
            if amount <= missing[row]:
                missing[row] -= amount
                items.append(item)
        return items

    def _steps(self, excess: Ints) -> Ints:
        return -(-np.maximum(excess, 0) // self.step)


def _lots_by_row(program: Program) -> dict[int, list[int]]:
    """The entries of items that earn nothing, and do nothing but add to one capacity."""
    has_one_entry = np.bincount(program.items, minlength=program.size) == 1
    has_no_options = np.bincount(program.jobs)[program.jobs] == 1
    may_be_lot: Mask = has_one_entry & has_no_options & (program.values <= 0)
    by_row: dict[int, list[int]] = {}
    for entry in np.flatnonzero(may_be_lot[program.items] & (program.amounts < 0)).tolist():
        by_row.setdefault(int(program.rows[entry]), []).append(entry)
    return by_row


def _are_whole_steps(lots: list[tuple[int, int, int]]) -> bool:
    """Whether the lots, smallest first, have one price a step and can make up any number of steps."""
    step, price, _ = lots[0]
    reachable = 0
    for amount, cost, _ in lots:
        if amount % step or cost != price * (amount // step) or amount > reachable + step:
            return False
        reachable += amount
    return True
