"""Seeded draws. Python keeps the stream of random() the same in every version, but not that of the rest."""

import math
import random
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from statistics import NormalDist
from typing import TypeVar

T = TypeVar("T")

_RANK_EXPONENT = 0.7


class Dice:
    def __init__(self, seed: str) -> None:
        self._next = random.Random(seed).random

    def draw(self, low: int, high: int) -> int:
        return low + int(self._next() * (high - low + 1))

    def uniform(self, low: float, high: float) -> float:
        return low + self._next() * (high - low)

    def log_normal(self, median: float, spread: float) -> float:
        return median * math.exp(spread * NormalDist().inv_cdf(self._next() or 0.5))

    def choice(self, things: Sequence[T]) -> T:
        return things[self.draw(0, len(things) - 1)]

    def sample(self, things: Sequence[T], count: int) -> list[T]:
        left = list(things)
        return [left.pop(self.draw(0, len(left) - 1)) for _ in range(count)]

    def rank(self, count: int) -> int:
        """A position below `count` by Zipf's law: the first is the likeliest."""
        sums = list(accumulate(place**-_RANK_EXPONENT for place in range(1, count + 1)))
        return bisect_right(sums, self._next() * sums[-1], hi=count - 1)
