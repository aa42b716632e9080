"""Simulated annealing in which a constraint may be broken, at a penalty that rises for as long as it is.

It moves large jobs past each other, which no small neighbourhood can. The caller checks what it finds.
"""

from typing import NamedTuple

import numpy as np

from auctionhouse.solver.compiled.compiling import entry_point, inlined
from auctionhouse.solver.program import Floats, Ints, Mask, Program

WORK = 250_000_000  # about as many nanoseconds
_WORK_PER_ENTRY = 4
_MOVES_PER_STAGE = 500
_LAST_TEMPERATURE = 0.015  # of the average value
_LEAST_PENALTY = 0.3  # of the first one


class _Walk(NamedTuple):
    value: Floats
    job: Ints
    start: Ints  # by item: its entries
    row: Ints
    amount: Floats
    allowed: Ints
    luck: Floats  # exponentially distributed
    excess: Floats  # by constraint: its load less its capacity
    penalty: Floats
    least_penalty: Floats
    current: Ints  # by job: its item, or -1
    best: Ints


def anneal(program: Program, allowed: Mask, dice: np.random.Generator) -> Mask:
    """One run from nothing, with settings drawn by chance, since no single one suits every round."""
    start = np.searchsorted(program.items, np.arange(program.size + 1))
    worth = np.abs(program.values).astype(float)
    by_entry = (worth / np.maximum(1, np.diff(start)))[program.items]
    rows = len(program.capacities)
    taken = np.bincount(program.rows, np.abs(program.amounts), rows)
    penalty = np.bincount(program.rows, by_entry, rows) / np.maximum(1, taken)
    nothing = np.full(int(program.jobs.max()) + 1, -1)
    walk = _Walk(
        value=program.values.astype(float),
        job=np.ascontiguousarray(program.jobs),
        start=start,
        row=np.ascontiguousarray(program.rows),
        amount=program.amounts.astype(float),
        allowed=np.flatnonzero(allowed),
        luck=dice.exponential(size=4096),
        excess=-program.capacities.astype(float),
        penalty=penalty,
        least_penalty=_LEAST_PENALTY * penalty,
        current=nothing,
        best=nothing.copy(),
    )
    stage_work = _WORK_PER_ENTRY * (_MOVES_PER_STAGE * (len(by_entry) / program.size + 2) + len(penalty))
    stages = int(min(WORK / stage_work, program.size**2)) + 1
    heat, rise = dice.uniform(0.03, 0.15), 0.01 * 20 ** dice.random()
    cooling = (_LAST_TEMPERATURE / heat) ** (1 / stages)
    _walk(walk, stages, heat * worth.mean(), cooling, rise, int(dice.integers(2**62)))
    chosen = program.nothing
    chosen[walk.best[walk.best >= 0]] = True
    return chosen


@entry_point
def _walk(w: _Walk, stages: int, temperature: float, cooling: float, rise: float, seed: int) -> None:
    value = best_value = 0.0
    broken = 0
    for _ in range(stages):
        fall = rise / 10
        for _ in range(_MOVES_PER_STAGE):
            seed = seed * 6364136223846793005 + 1442695040888963407
            item = w.allowed[(seed >> 33 & 2**31 - 1) * len(w.allowed) >> 31]
            job = w.job[item]
            old = w.current[job]
            new = -1 if item == old else item
            gain_out, broken_out = _shift(w, old, -1.0)
            gain_in, broken_in = _shift(w, new, 1.0)
            if gain_out + gain_in < -temperature * w.luck[seed >> 20 & 4095]:
                _shift(w, new, -1.0)
                _shift(w, old, 1.0)
                continue
            w.current[job], broken = new, broken + broken_out + broken_in
            value += (w.value[new] if new >= 0 else 0.0) - (w.value[old] if old >= 0 else 0.0)
            if not broken:
                fall = 0.4 * rise
                if value > best_value:
                    best_value = value
                    for other in range(len(w.best)):
                        w.best[other] = w.current[other]
        for row in range(len(w.excess)):
            factor = 1 + rise if w.excess[row] > 0 else 1 - fall
            w.penalty[row] = max(w.penalty[row] * factor, w.least_penalty[row])
        temperature *= cooling


@inlined
def _shift(w: _Walk, item: int, sign: float) -> tuple[float, int]:
    """Add or remove an item. Returns the gain after penalties, and how many more constraints are broken."""
    if item < 0:
        return 0.0, 0
    gain, broken = sign * w.value[item], 0
    for at in range(w.start[item], w.start[item + 1]):
        row = w.row[at]
        before = w.excess[row]
        after = w.excess[row] = before + sign * w.amount[at]
        gain -= w.penalty[row] * (max(after, 0.0) - max(before, 0.0))
        broken += (after > 0) - (before > 0)
    return gain, broken
