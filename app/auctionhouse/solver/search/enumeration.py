"""Trying every set of a few items: each subset of one half with each of the other (Horowitz and Sahni 1974).

It needs no compiled code, and no bound, so it also serves where jobs fill several capacities exactly.
"""

from dataclasses import dataclass

import numpy as np

from auctionhouse.solver.program import LARGEST, Ints, Mask, Program
from auctionhouse.solver.stop import Stop

_MOST_ITEMS = 62  # each has a bit in a key
_PAIRS_AT_ONCE = 2**18


@dataclass(frozen=True, repr=False)
class _Subsets:
    keys: Ints  # the earlier an item, the higher its bit: so the higher key wins a tie
    values: Ints
    loads: Ints  # by subset and constraint


def enumeration_work(program: Program, allowed: Mask) -> float:
    """About the number of comparisons that it would take."""
    if program.size > _MOST_ITEMS or program.largest_load >= LARGEST:
        return np.inf
    choices = np.bincount(program.jobs[allowed]) + 1.0
    return float(choices.prod()) * (len(program.capacities) + 1)


def best_subset(program: Program, allowed: Mask, stop: Stop | None = None) -> Mask | None:
    """The tie rule's optimum, or None if it was stopped."""
    bits_so_far = np.cumsum(np.log2(np.bincount(program.jobs, allowed) + 1))  # by job
    is_early = (bits_so_far <= bits_so_far[-1] / 2)[program.jobs]
    left, right = _subsets(program, allowed & is_early), _subsets(program, allowed & ~is_early)
    best = (0, 0)
    lines = max(1, _PAIRS_AT_ONCE // len(right.keys))
    for start in range(0, len(left.keys), lines):
        if stop and stop.reached:
            return None
        block = slice(start, start + lines)
        is_wanted = right.values >= best[0] - left.values[block, np.newaxis]
        for row, room in enumerate((program.capacities - left.loads[block]).T):
            is_wanted &= right.loads[:, row] <= room[:, np.newaxis]
        first, second = np.nonzero(is_wanted)
        if len(first):
            values = left.values[start + first] + right.values[second]
            keys = left.keys[start + first] + right.keys[second]
            best = max(best, (int(values.max()), int(keys[values == values.max()].max())))
    chosen: Mask = (best[1] & _bits(program)) > 0
    return chosen


def _subsets(program: Program, items: Mask) -> _Subsets:
    """Those that take one option of a job at most, and could fit."""
    bits, room = _bits(program), program.capacities + program.relief(program.everything)
    keys, values, loads = np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros((1, len(room)), np.int64)
    for item in np.flatnonzero(items).tolist():
        rivals = bits[program.jobs == program.jobs[item]].sum()
        may_grow = ((keys & rivals) == 0) & (loads + program.table[item] <= room).all(axis=1)
        keys = np.concatenate([keys, keys[may_grow] + bits[item]])
        values = np.concatenate([values, values[may_grow] + program.values[item]])
        loads = np.concatenate([loads, loads[may_grow] + program.table[item]])
    return _Subsets(keys, values, np.asfortranarray(loads))


def _bits(program: Program) -> Ints:
    return 1 << np.arange(program.size, dtype=np.int64)[::-1]
