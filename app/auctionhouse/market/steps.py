"""The names of a clearing's steps, and their results as they are stored."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation, Model

StepResult = dict[str, Any]

VERSION = 1
PRIORITY = "priority"
ALLOCATE = "allocate"
TIES = "ties"


def rerun_step(bidder: int) -> str:
    return f"rerun-{bidder + 1}"


def core_step(iteration: int) -> str:
    return f"core-{iteration + 1}"


@dataclass(frozen=True, repr=False)
class Solved:
    """The best that one solve has reached."""

    accepted: Allocation
    bound: int
    ties_broken: bool = False
    turns: int = 0  # how often it has used up its share of the time

    def stored(self) -> StepResult:
        return {
            "version": VERSION,
            "accepted": list(self.accepted),
            "bound": self.bound,
            "ties_broken": self.ties_broken,
            "turns": self.turns,
        }

    @classmethod
    def read(cls, result: object, model: Model) -> Self:
        accepted, bound, ties_broken, turns = _fields(
            result, accepted=list, bound=int, ties_broken=bool, turns=int
        )
        return cls(_numbers(accepted, len(model.values)), bound, ties_broken, turns)


@dataclass(frozen=True, repr=False)
class Searched:
    """One search for coalitions that could outbid the payments."""

    prices: list[str]  # the exact prices that it tested
    blocking: tuple[Allocation, ...]
    bounds: dict[frozenset[int], int]  # on the welfare without these bidders; later searches reuse them
    complete: bool

    def stored(self) -> StepResult:
        return {
            "version": VERSION,
            "prices": self.prices,
            "blocking": [list(allocation) for allocation in self.blocking],
            "bounds": [[sorted(absent), bound] for absent, bound in self.bounds.items()],
            "complete": self.complete,
        }

    @classmethod
    def read(cls, result: object, model: Model) -> Self:
        prices, blocking, bounds, complete = _fields(
            result, prices=list, blocking=list, bounds=list, complete=bool
        )
        _expect(all(type(pair) is list and len(pair) == 2 and type(pair[1]) is int for pair in bounds))
        return cls(
            prices,
            tuple(_numbers(allocation, len(model.values)) for allocation in blocking),
            {frozenset(_numbers(absent, len(model.bidders))): bound for absent, bound in bounds},
            complete,
        )


def prices_text(prices: Mapping[int, Fraction]) -> list[str]:
    return [str(prices[winner]) for winner in sorted(prices)]


def _expect(holds: bool) -> None:
    if not holds:
        raise ClearingFault("a stored step is malformed")


def _fields(result: object, **kinds: type) -> list[Any]:
    if not isinstance(result, dict) or result.get("version") != VERSION:
        raise ClearingFault(f"a stored step is not of format version {VERSION}")
    _expect(all(type(result.get(name)) is kind for name, kind in kinds.items()))
    return [result[name] for name in kinds]


def _numbers(numbers: Any, count: int) -> tuple[int, ...]:
    """Distinct numbers below `count`, in ascending order."""
    _expect(type(numbers) is list and set(map(type, numbers)) <= {int})
    _expect(all(map(operator.lt, [-1, *numbers], [*numbers, count])))
    return tuple(numbers)
