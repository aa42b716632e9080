"""The steps of a clearing: their names, what they may spend, and their results as they are stored."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import TYPE_CHECKING, Any, Self

from auctionhouse.errors import ClearingFault
from auctionhouse.market.model import Allocation, Model

if TYPE_CHECKING:
    from auctionhouse.solver import Engine, Stop, Tuning

StepResult = dict[str, Any]
Done = Mapping[str, StepResult]

VERSION = 1
# Two hundred lists of a large round's items would take gigabytes, so such a solution is stored as bits.
_VERSION_WITH_BITS = 2
_MOST_LISTED = 10_000

PRIORITY = "priority"
ALLOCATE = "allocate"
TIES = "ties"
TOGETHER = "together"  # goes on with the allocation and every rerun, and is stored under their names
FEEDBACK = "feedback"  # after the settlement, and never among the stored steps


def rerun_step(bidder: int) -> str:
    return f"rerun-{bidder + 1}"


def is_payment_step(step: str) -> bool:
    return step not in (PRIORITY, ALLOCATE, TIES, TOGETHER)


def default_tuning() -> "Tuning":
    from auctionhouse.solver.tuning import DEFAULT_TUNING

    return DEFAULT_TUNING


@dataclass(frozen=True)
class Budget:
    engine: "Engine"
    stop: "Stop"
    threads: int = 1
    seconds_left: float | None = None  # of the whole clearing; without it no step is held to a share
    lanes: int = 1  # how many steps of the round run at once, here or elsewhere
    progress: Callable[[int], None] = lambda finished: None
    tuning: "Tuning" = field(default_factory=default_tuning)


@dataclass(frozen=True, repr=False)
class Audit:
    """What solving again shows about a clearing that settled with a gap. Amounts are in the last digit."""

    false_claims: Sequence[str] = ()  # a message for each bound that does not hold, or was not confirmed
    welfare_gain: int = 0  # of the best plan that it found itself
    payment_shifts: Mapping[str, int] = field(default_factory=dict)  # by winner, had its plans been known


@dataclass(frozen=True, repr=False)
class Solved:
    """The best that one solve has reached."""

    accepted: Allocation
    bound: int
    ties_broken: bool = False

    def stored(self) -> StepResult:
        figures = {"bound": self.bound, "ties_broken": self.ties_broken}
        if len(self.accepted) > _MOST_LISTED:
            return {"version": _VERSION_WITH_BITS, "accepted": _as_bits(self.accepted), **figures}
        # Earlier releases counted turns here, and their verifiers expect the field.
        return {"version": VERSION, "accepted": list(self.accepted), **figures, "turns": 0}

    @classmethod
    def read(cls, result: object, model: Model) -> Self:
        if isinstance(result, dict) and result.get("version") == _VERSION_WITH_BITS:
            bits, bound, ties_broken = stored_fields(
                result, _VERSION_WITH_BITS, accepted=str, bound=int, ties_broken=bool
            )
            return cls(_from_bits(bits, model), bound, ties_broken)
        accepted, bound, ties_broken = stored_fields(result, accepted=list, bound=int, ties_broken=bool)
        return cls(stored_numbers(accepted, len(model.values)), bound, ties_broken)


def _as_bits(accepted: Allocation) -> str:
    """A hexadecimal number, in which the bit of each accepted item is set."""
    digits = bytearray(b"0" * (accepted[-1] + 1))
    one = ord("1")
    for item in accepted:
        digits[item] = one
    return format(int(digits[::-1], 2), "x")


def _from_bits(text: str, model: Model) -> Allocation:
    expect_form(re.fullmatch("[0-9a-f]+", text) is not None)
    number = int(text, 16)
    expect_form(number.bit_length() <= len(model.items))
    digits = format(number, "b")[::-1].encode()
    return tuple(compress(model.items, digits.replace(b"0", b"\0")))


def expect_form(holds: bool) -> None:
    if not holds:
        raise ClearingFault("a stored step is malformed")


def stored_fields(result: object, version: int = VERSION, /, **kinds: type) -> list[Any]:
    if not isinstance(result, dict) or result.get("version") != version:
        raise ClearingFault(f"a stored step is not of format version {version}")
    expect_form(all(type(result.get(name)) is kind for name, kind in kinds.items()))
    return [result[name] for name in kinds]


def stored_numbers(numbers: Any, count: int) -> tuple[int, ...]:
    """Distinct numbers below `count`, in ascending order."""
    expect_form(type(numbers) is list and set(map(type, numbers)) <= {int})
    expect_form(all(map(operator.lt, [-1, *numbers], [*numbers, count])))
    return tuple(numbers)
