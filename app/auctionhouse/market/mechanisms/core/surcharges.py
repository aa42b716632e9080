"""What the winners pay on top of VCG: the least in total, then the shortest vector, as exact fractions.

Both aims are one quadratic program: minimise weight * sum(x) + |x|^2 / 2, where the weight is so large that
the total comes first. DAQP solves it in floats, but only to guess which constraints are tight. A dual
active-set method in fractions starts from that guess and ends at the one true optimum, however bad the guess.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from auctionhouse.errors import ClearingFault

if TYPE_CHECKING:
    from auctionhouse.solver import Stop

GUIDE_WEIGHT = 1e3
GUIDE_ITERATIONS = 2_000
GUIDE_SECONDS = 0.25


class Stopped(Exception):
    """Time ran out before the point was found."""


class _Constraint(NamedTuple):
    """sign * (the sum of x over members) >= least"""

    members: frozenset[int]
    sign: int
    least: int

    def at(self, point: Sequence[Fraction]) -> Fraction:
        return self.sign * sum((point[member] for member in self.members), Fraction(0))


def least_surcharges(
    caps: Sequence[int], shortfalls: Mapping[frozenset[int], int], stop: "Stop | None" = None
) -> list[Fraction]:
    """Each x[i] is from 0 to caps[i], and each set of positions together covers its shortfall."""
    covers = [_Constraint(members, 1, amount) for members, amount in shortfalls.items() if amount > 0]
    if not covers:
        return [Fraction(0)] * len(caps)
    lower = [_Constraint(frozenset([position]), 1, 0) for position in range(len(caps))]
    upper = [_Constraint(frozenset([position]), -1, -cap) for position, cap in enumerate(caps)]
    # The weight must exceed the multiplier of "the total is least" in the second stage. By Cramer's rule
    # on a matrix of 0, 1 and -1, that multiplier is at most n! times the largest x.
    weight = math.factorial(len(caps)) * max(caps, default=0) + 1
    tight = _ActiveSet([Fraction(-weight)] * len(caps), _guess_tight(lower, upper, covers), stop)
    constraints = [*lower, *upper, *covers]
    while True:
        point = tight.point()
        worst = max(constraints, key=lambda constraint: constraint.least - constraint.at(point))
        if worst.at(point) >= worst.least:
            return point
        tight.enforce(worst, point)


def _guess_tight(
    lower: list[_Constraint], upper: list[_Constraint], covers: list[_Constraint]
) -> list[_Constraint]:
    import daqp  # type: ignore[import-not-found]
    import numpy as np

    size, scale = len(lower), max(cover.least for cover in covers)
    matrix = np.zeros((len(covers), size))
    for row, cover in enumerate(covers):
        matrix[row, list(cover.members)] = 1
    most = np.array([-cap.least / scale for cap in upper] + [1e30] * len(covers))
    least = np.array([constraint.least / scale for constraint in [*lower, *covers]])
    limits = {"iter_limit": GUIDE_ITERATIONS, "time_limit": GUIDE_SECONDS}
    *_, status, details = daqp.solve(np.eye(size), np.full(size, GUIDE_WEIGHT), matrix, most, least, **limits)
    if status < 1:
        return []
    duals = details["lam"]  # below zero at a lower limit, above zero at an upper one
    bounds = [
        (lower if duals[position] < 0 else upper)[position] for position in np.flatnonzero(duals[:size])
    ]
    return bounds + [covers[row] for row in np.flatnonzero(duals[size:])]


class _ActiveSet:
    """The point nearest to `target` on some independent constraints, none with a negative multiplier."""

    def __init__(self, target: list[Fraction], guess: list[_Constraint], stop: "Stop | None") -> None:
        self._target, self._stop = target, stop
        while True:
            missing = [constraint.least - constraint.at(target) for constraint in guess]
            solved = _solve_gram(guess, missing, stop)
            self._multipliers = {constraint: value for constraint, value in solved.items() if value >= 0}
            if len(self._multipliers) == len(guess):
                return
            guess = list(self._multipliers)

    def point(self) -> list[Fraction]:
        return _moved(self._target, self._multipliers)

    def enforce(self, violated: _Constraint, point: list[Fraction]) -> None:
        """Raise the multiplier of a violated constraint until it holds, releasing those that fall to zero."""
        missing, gained = violated.least - violated.at(point), Fraction(0)
        while missing:
            active = list(self._multipliers)
            overlaps = [Fraction(_overlap(constraint, violated)) for constraint in active]
            rates = _solve_gram(active, overlaps, self._stop)
            speed = len(violated.members) - sum(
                rate * _overlap(other, violated) for other, rate in rates.items()
            )
            releases = {other: self._multipliers[other] / rate for other, rate in rates.items() if rate > 0}
            limits = [*releases.values(), *([missing / speed] if speed else [])]
            if not limits:
                raise ClearingFault("no payments within the bids are in the core")
            step = min(limits)
            for other, rate in rates.items():
                self._multipliers[other] -= step * rate
            for other in [other for other, limit in releases.items() if limit == step]:
                del self._multipliers[other]
            missing, gained = missing - step * speed, gained + step
        self._multipliers[violated] = gained


def _overlap(first: _Constraint, second: _Constraint) -> int:
    return first.sign * second.sign * len(first.members & second.members)


def _moved(start: list[Fraction], multipliers: Mapping[_Constraint, Fraction]) -> list[Fraction]:
    point = list(start)
    for constraint, multiplier in multipliers.items():
        for member in constraint.members:
            point[member] += constraint.sign * multiplier
    return point


def _solve_gram(
    constraints: list[_Constraint], right: list[Fraction], stop: "Stop | None"
) -> dict[_Constraint, Fraction]:
    """Solve the system of the constraints' overlaps, leaving out each that depends on those before it."""
    size = len(constraints)
    rows = [
        [*(Fraction(_overlap(first, second)) for second in constraints), value]
        for first, value in zip(constraints, right, strict=True)
    ]
    pivots = []
    for pivot, row in enumerate(rows):
        if stop and stop.reached:
            raise Stopped
        if row[pivot]:
            pivots.append(pivot)
            filled = [column for column in range(pivot + 1, size + 1) if row[column]]
            for position, below in enumerate(filled):
                if below < size:
                    factor = row[below] / row[pivot]
                    for column in filled[position:]:  # the matrix is symmetric: its upper half is enough
                        rows[below][column] -= factor * row[column]
    values: dict[int, Fraction] = {}
    for pivot in reversed(pivots):
        row = rows[pivot]
        known = sum(row[column] * value for column, value in values.items() if row[column])
        values[pivot] = (row[size] - known) / row[pivot]
    return {constraints[pivot]: values[pivot] for pivot in pivots}
