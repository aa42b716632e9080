"""Which jobs a large neighbourhood search sets free, while all others keep their choice."""

from typing import NamedTuple

import numpy as np

from auctionhouse.solver.program import Floats, Mask, Program

_FIRST_SIZE = 15.0
_GROWTH = 1.08
_DISAGREEING, _COMPETING, _BOTH = _KINDS = range(3)


class Neighbourhood(NamedTuple):
    kind: int
    free: Mask  # the items of its jobs


class Neighbourhoods:
    """Each kind grows while its searches finish, and shrinks when they do not."""

    def __init__(self, program: Program, allowed: Mask, levels: Floats, seed: int) -> None:
        """`levels` says how much of each item the relaxation accepts."""
        self._program, self._allowed, self._levels = program, allowed, levels
        self._dice = np.random.default_rng(seed)
        self._jobs = int(program.jobs.max()) + 1
        # Hired capacity and prerequisites earn nothing, and have to follow whatever else changes.
        self._supports = np.bincount(program.jobs, program.values > 0, self._jobs) == 0
        self._unranked = self._supports | (np.bincount(program.jobs, allowed, self._jobs) == 0)
        self._sizes = [_FIRST_SIZE for _ in _KINDS]

    def around(self, chosen: Mask) -> Neighbourhood:
        """Jobs on which the relaxation disagrees, jobs that compete with a lost item, or a mix."""
        program, kind = self._program, int(self._dice.integers(len(_KINDS)))
        scores = self._dice.random(self._jobs)
        if kind != _COMPETING:
            disagreement = np.bincount(program.jobs, np.abs(self._levels - chosen), self._jobs)
            scores += np.minimum(1, disagreement) * (0.5 if kind == _BOTH else 1)
        if kind != _DISAGREEING:
            scores *= self._competition(chosen) + 1e-6
        scores[self._unranked] = -1
        free = self._supports.copy()
        free[np.argsort(-scores)[: int(self._sizes[kind])]] = True
        return Neighbourhood(kind, free[program.jobs] & self._allowed)

    def report(self, neighbourhood: Neighbourhood, finished: bool) -> None:
        size = self._sizes[neighbourhood.kind] * (_GROWTH if finished else _GROWTH**-2)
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
