"""What every engine is asked, and what it answers."""

from dataclasses import dataclass

from auctionhouse.solver.problem import LARGEST, Mask


@dataclass(frozen=True, repr=False)
class Query:
    allowed: Mask
    start: Mask  # a feasible set of allowed items
    floor: int = 0  # sets worth less are of no interest
    ceiling: int = LARGEST  # no set is worth more
    watch_ties: bool = False


@dataclass(frozen=True, repr=False)
class Answer:
    """Unless the engine was stopped, `bound` is the value of `chosen` or else below the floor."""

    chosen: Mask
    bound: int
    ties_broken: bool = False
