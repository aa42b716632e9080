"""Smaller values that rank all sets of items alike, so that floats can tell the sets apart."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from auctionhouse.solver.program import Ints


@dataclass(frozen=True, repr=False)
class Scale:
    """A small total `count * small_base + extra` stands for `(count * base + extra) * unit`.

    Where values are a large base plus a little, more items always beat fewer. Any base above the sum of
    all extras does the same. Otherwise both bases are 1, and only the common factor is divided out.
    """

    unit: int
    base: int = 1
    small_base: int = 1

    @classmethod
    def of(cls, values: Ints) -> Self:
        unit = max(1, int(np.gcd.reduce(values)))
        base = int(values.min()) // unit
        small_base = int(values.sum()) // unit - base * len(values) + 1
        return cls(unit, base, small_base) if small_base < base else cls(unit)

    def shrink(self, values: Ints) -> Ints:
        return values // self.unit - (self.base - self.small_base)

    def original(self, small_total: int) -> int:
        count, extra = divmod(small_total, self.small_base)
        return (count * self.base + extra) * self.unit

    def at_most(self, total: int) -> int:
        """The largest small total that stands for no more than this."""
        count, extra = divmod(total // self.unit, self.base)
        return count * self.small_base + min(extra, self.small_base - 1)

    def at_least(self, total: int) -> int:
        """The least small total that stands for no less than this."""
        return self.at_most(total - 1) + 1
