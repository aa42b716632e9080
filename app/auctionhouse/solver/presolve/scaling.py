"""Smaller values that rank all sets of items alike, so that floats can tell the sets apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from auctionhouse.solver.program import Ints

_LARGE = 2**24  # below this, floats tell values apart so well that looking for a round base is not worth it


@dataclass(frozen=True, repr=False)
class Scale:
    """A small total `count * small_base + extra` stands for `(count * base + extra) * unit`.

    Where each value is a multiple of a large base plus a little, more bases always beat fewer. Any base above
    the sizes of all extras together does the same. Otherwise both bases are 1, and only the common factor is
    divided out.
    """

    unit: int
    base: int = 1
    small_base: int = 1
    least_extra: int = 0  # of any set

    @classmethod
    def of(cls, values: Ints) -> Self:
        unit = max(1, int(np.gcd.reduce(values)))
        values = values // unit
        best = cls(unit)
        for base in _likely_bases(values):
            extras = values - base * _nearest_count(values, base)
            small_base = int(np.abs(extras).sum()) + 1
            if small_base / base < best.small_base / best.base:
                best = cls(unit, base, small_base, int(extras[extras < 0].sum()))
        return best

    def shrink(self, values: Ints) -> Ints:
        values = values // self.unit
        return values - (self.base - self.small_base) * _nearest_count(values, self.base)

    def bases(self, values: Ints) -> Ints | None:
        """How many bases each value holds, if there is a base."""
        return _nearest_count(values // self.unit, self.base) if self.base > 1 else None

    def original(self, small_total: int) -> int:
        count = (small_total - self.least_extra) // self.small_base
        return (small_total + count * (self.base - self.small_base)) * self.unit

    def at_most(self, total: int) -> int:
        """The largest small total that stands for no more than this."""
        count, extra = divmod(total // self.unit - self.least_extra, self.base)
        return count * self.small_base + min(extra, self.small_base - 1) + self.least_extra

    def at_least(self, total: int) -> int:
        """The least small total that stands for no less than this."""
        return self.at_most(total - 1) + 1


def _likely_bases(values: Ints) -> Iterator[int]:
    """The least value, and then the common factors of the values rounded to ever fewer digits."""
    if (least := int(values.min())) > 1:
        yield least
    largest = int(np.abs(values).max())
    if largest >= _LARGE:
        for digits in range(len(str(largest)) - 1, 2, -1):
            power = 10**digits
            yield power * max(1, int(np.gcd.reduce(_nearest_count(values, power))))


def _nearest_count(values: Ints, base: int) -> Ints:
    return (values + base // 2) // base
