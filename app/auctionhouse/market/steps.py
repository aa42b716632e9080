"""The steps of a clearing: their names, what they may spend, and their results as they are stored."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation, Model

if TYPE_CHECKING:
    from auctionhouse.solver import Engine, Stop

StepResult = dict[str, Any]
Done = Mapping[str, StepResult]

VERSION = 1
PRIORITY = "priority"
ALLOCATE = "allocate"
TIES = "ties"
FEEDBACK = "feedback"  # after the settlement, and never among the stored steps


def rerun_step(bidder: int) -> str:
    return f"rerun-{bidder + 1}"


def is_payment_step(step: str) -> bool:
    return step not in (PRIORITY, ALLOCATE, TIES)


@dataclass(frozen=True)
class Budget:
    engine: "Engine"
    stop: "Stop"
    threads: int = 1
    seconds_left: float | None = None  # of the whole clearing; without it no step is held to a share
    lanes: int = 1  # how many steps of the round run at once, here or elsewhere
    progress: Callable[[int], None] = lambda finished: None


@dataclass(frozen=True, repr=False)
class Solved:
    """The best that one solve has reached."""

    accepted: Allocation
    bound: int
    ties_broken: bool = False
    attempts: int = 0  # how often it has had a share of the time and stayed unproven

    def stored(self) -> StepResult:
        return {
            "version": VERSION,
            "accepted": list(self.accepted),
            "bound": self.bound,
            "ties_broken": self.ties_broken,
            "turns": self.attempts,
        }

    @classmethod
    def read(cls, result: object, model: Model) -> Self:
        accepted, bound, ties_broken, attempts = stored_fields(
            result, accepted=list, bound=int, ties_broken=bool, turns=int
        )
        return cls(stored_numbers(accepted, len(model.values)), bound, ties_broken, attempts)


def expect_form(holds: bool) -> None:
    if not holds:
        raise ClearingFault("a stored step is malformed")


def stored_fields(result: object, **kinds: type) -> list[Any]:
    if not isinstance(result, dict) or result.get("version") != VERSION:
        raise ClearingFault(f"a stored step is not of format version {VERSION}")
    expect_form(all(type(result.get(name)) is kind for name, kind in kinds.items()))
    return [result[name] for name in kinds]


def stored_numbers(numbers: Any, count: int) -> tuple[int, ...]:
    """Distinct numbers below `count`, in ascending order."""
    expect_form(type(numbers) is list and set(map(type, numbers)) <= {int})
    expect_form(all(map(operator.lt, [-1, *numbers], [*numbers, count])))
    return tuple(numbers)
