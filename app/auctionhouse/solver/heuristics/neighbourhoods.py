"""Which jobs a large neighbourhood search sets free, while all others keep their choice."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from auctionhouse.solver.program import Floats, Mask, Program

_FIRST_SIZE = 15.0
_GROWTH = 1.05
_SHRINKAGE = _GROWTH**-5


class Kind(IntEnum):
    ROUNDED = 0  # what the relaxation leaves undecided, and small jobs; the rest as it has them (RENS)
    DISAGREEING = 1  # where the solution and the relaxation differ (RINS)
    COMPETING = 2  # the jobs in the way of a lost item


class Neighbourhood(NamedTuple):
    kind: Kind
    allowed: Mask
    taken: Mask


class Neighbourhoods:
    """Each kind grows while its searches finish, and shrinks when they do not."""

    def __init__(self, program: Program, allowed: Mask, dice: np.random.Generator) -> None:
        self._program, self._allowed = program, allowed
        self._dice = dice
        self._jobs = int(program.jobs.max()) + 1
        # Hired capacity and prerequisites earn nothing, and have to follow whatever else changes.
        self._supports = np.bincount(program.jobs, program.values > 0, self._jobs) == 0
        self._unranked = self._supports | (np.bincount(program.jobs, allowed, self._jobs) == 0)
        self._sizes = [_FIRST_SIZE for _ in Kind]
        self._worth = np.ones(self._jobs)
        np.maximum.at(self._worth, program.jobs, program.values)

    def around(self, chosen: Mask, levels: Floats) -> Neighbourhood:
        """`levels` says how much of each item a relaxation accepts."""
        program, kind = self._program, Kind(int(self._dice.integers(len(Kind))))
        scores = self._dice.random(self._jobs)
        if kind is Kind.ROUNDED:
            chosen = levels > 0.5
        distance = np.bincount(program.jobs, np.abs(levels - chosen), self._jobs)
        if kind is Kind.ROUNDED:
            scores = np.where(distance > 1e-6, 1 + scores, scores / np.sqrt(self._worth))
        elif kind is Kind.DISAGREEING:
            scores += np.minimum(1, distance)
        else:
            scores *= self._competition(chosen) + 1e-6
        scores[self._unranked] = -1
        jobs = self._supports.copy()
        jobs[np.argsort(-scores)[: int(self._sizes[kind])]] = True
        free = jobs[program.jobs]
        return Neighbourhood(kind, self._allowed & (free | chosen), self._allowed & chosen & ~free)

    def report(self, neighbourhood: Neighbourhood, finished: bool) -> None:
        size = self._sizes[neighbourhood.kind] * (_GROWTH if finished else _SHRINKAGE)
        self._sizes[neighbourhood.kind] = min(max(size, 4), self._jobs)

    def _competition(self, chosen: Mask) -> Floats:
        """By job: grows with the constraints that it shares with one or two items that are not accepted."""
        program, scores = self._program, np.zeros(self._jobs)
        lost = np.flatnonzero(self._allowed & ~chosen)
        if not lost.size:
            return scores
        seeds = program.nothing
        seeds[lost[self._dice.integers(len(lost), size=1 + self._dice.integers(2))]] = True
        rows = np.zeros(len(program.capacities), np.bool_)
        rows[program.rows[seeds[program.items]]] = True
        in_play = chosen | ~program.same_jobs(chosen)
        shared = np.bincount(program.items, rows[program.rows] & in_play[program.items], program.size)
        np.maximum.at(scores, program.jobs, np.sqrt(shared))
        scores[program.jobs[seeds]] = 1e6
        return scores
