"""Simulated annealing over ejection chains (Glover 1996), among a few hundred options.

A chain starts with a random move, and goes on with the best next move for as long as that mends what the
earlier ones broke. A constraint may be broken at a penalty, which rises while it is broken and falls while
none is, as in Yagiura, Ibaraki and Glover (2004). Every move's score is kept up to date, one constraint at
a time, in loops that the processor runs on many moves at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from auctionhouse.solver.compiled.compiling import entry_point, inlined
from auctionhouse.solver.compiled.intrinsics import copy_words, with_pointers
from auctionhouse.solver.program import Floats, Ints

Singles = NDArray[np.float32]

LONGEST_CHAIN = 8
LUCKS = 4096
MOST_OPTIONS = 4096
_CHAINS_PER_STAGE = 50
_MOST_LOST_ON_THE_WAY = 1.5  # by a move after the first, unless it completes the chain
_PENALTY_RISE, _PENALTY_FALL = 1.06, 0.96
BARRED = np.float32(-1e30)
_ZERO = np.float32(0)


class Walk(NamedTuple):
    """Money is in units of what a good plan loses on each scarce constraint. Options are job by job."""

    options: int
    width: int  # the options, and padding up to whole vectors
    rows: int
    job: Ints
    first_option: Ints
    value: Floats
    appeal: Floats  # what the walk follows in place of the value
    demand: Ints  # by option, then by constraint
    hire_most: Ints  # by constraint, as are the next five
    hire_step: Floats
    hire_price: Floats
    penalty: Floats
    least_penalty: Floats
    excess: Ints
    luck: Floats  # exponentially distributed
    current: Ints  # by job
    best: Ints
    best_value: Floats  # one number
    change: Singles  # by constraint, then by option: how the load changes if its job takes it
    score: Singles  # by option: what taking it gains, after penalties
    # The chain that is being tried, and what it would lead to.
    chain: Ints
    trial_excess: Ints
    trial_score: Singles


@entry_point
def walk(state: Walk, work: int, temperature: float, seed: int) -> None:
    """Go on for about `work` nanoseconds. A plan that fits and beats `best_value` replaces `best`."""
    w = with_pointers(state)
    for option in range(w.options):
        _rescore(w, option)
    _keep_if_best(w)
    while work > 0:
        _adapt_penalties(w)
        work -= w.rows * (w.width // 4 + 1)
        for _ in range(_CHAINS_PER_STAGE):
            seed = seed * 6364136223846793005 + 1442695040888963407
            first = (seed >> 33 & 2**31 - 1) * w.options >> 31
            work -= _try_chain(w, first, -temperature * w.luck[seed >> 20 & LUCKS - 1])


@inlined
def _try_chain(w: Walk, first: int, least_gain: float) -> int:
    """Make the chain's moves if they gain enough. Returns the work that it took."""
    if first == w.current[w.job[first]]:
        return 10
    copy_words(w.trial_score, 0, w.score, 0, w.width // 2)
    copy_words(w.trial_excess, 0, w.excess, 0, w.rows)
    w.chain[0] = first
    length, gain, work = 1, float(w.score[first]), 50
    offset = 0.0  # what every trial score lacks; adding it to each would slow the loops down
    while True:
        more_offset, changed_rows = _try_move(w, w.chain[length - 1])
        offset += more_offset
        work += 2 * w.rows + (changed_rows + 2) * w.width // 4
        if gain >= least_gain:
            return work + _make_moves(w, length, offset)
        option = _best_move(w, offset)
        score = w.trial_score[option] + offset
        gain += score
        if length == LONGEST_CHAIN or (gain < least_gain and score < -_MOST_LOST_ON_THE_WAY):
            return work
        w.chain[length] = option
        length += 1


@inlined
def _try_move(w: Walk, option: int) -> tuple[float, int]:
    """Returns the offset that it adds to the trial scores, and how many loads it changed."""
    job = w.job[option]
    new, old = option * w.rows, w.current[job] * w.rows
    offset, changed_rows = 0.0, 0
    for row in range(w.rows):
        if w.demand[new + row] != w.demand[old + row]:
            before = w.trial_excess[row]
            w.trial_excess[row] += w.demand[new + row] - w.demand[old + row]
            offset += _follow_load(w, row, before, w.trial_excess[row])
            changed_rows += 1
    for other in range(w.first_option[job], w.first_option[job + 1]):
        w.trial_score[other] = BARRED
    return offset, changed_rows


@inlined
def _best_move(w: Walk, offset: float) -> int:
    """Each score is rounded and joined with its option's number, since only integers compare in vectors."""
    highest, shift = np.int32(-(2**31)), np.float32(offset)
    for option in range(w.width):
        score = _clamped(w.trial_score[option] + shift, np.float32(-1000), np.float32(1000))
        key = np.int32(np.int32(score * np.float32(256)) * MOST_OPTIONS + option)
        highest = key if key > highest else highest
    return int(highest) & MOST_OPTIONS - 1


@inlined
def _make_moves(w: Walk, length: int, offset: float) -> int:
    for option in range(w.width):
        w.score[option] = w.trial_score[option] + np.float32(offset)
    for row in range(w.rows):
        w.excess[row] = w.trial_excess[row]
    work = 0
    for position in range(length):
        job = w.job[w.chain[position]]
        w.current[job] = w.chain[position]
        for option in range(w.first_option[job], w.first_option[job + 1]):
            _rescore(w, option)
            work += 4 * w.rows
    _keep_if_best(w)
    return work


@inlined
def _rescore(w: Walk, option: int) -> None:
    current = w.current[w.job[option]]
    score = w.appeal[option] - w.appeal[current]
    for row in range(w.rows):
        change = w.demand[option * w.rows + row] - w.demand[current * w.rows + row]
        w.change[row * w.width + option] = change
        if change:
            score -= _cost(w, row, w.excess[row] + change) - _cost(w, row, w.excess[row])
    w.score[option] = BARRED if option == current else score


@inlined
def _cost(w: Walk, row: int, excess: int) -> float:
    """What is hired for this load, and the penalty for what even that does not cover."""
    hired = w.hire_price[row] * np.ceil(max(excess - 0.5, 0) / w.hire_step[row])
    return float(hired + w.penalty[row] * max(excess - w.hire_most[row], 0))


@inlined
def _follow_load(w: Walk, row: int, before: int, after: int) -> float:
    """Bring every trial score up to date with a new load on one constraint, but for the offset returned.

    A move's penalty changes with the part of the step between the two loads that it leaves over the limit.
    """
    start = row * w.width
    least_room, most_room = w.hire_most[row] - max(before, after), w.hire_most[row] - min(before, after)
    slope = w.penalty[row] if after > before else -w.penalty[row]
    low, high, factor = np.float32(least_room), np.float32(most_room), np.float32(slope)
    for option in range(w.width):
        w.trial_score[option] -= factor * (_clamped(w.change[start + option], low, high) - low)
    if w.hire_price[row] > 0:
        price, per_step = np.float32(w.hire_price[row]), np.float32(1 / w.hire_step[row])
        hired_before, hired_after = np.float32(before - 0.5), np.float32(after - 0.5)
        for option in range(w.width):
            change = w.change[start + option]
            steps_after = np.ceil(_positive(hired_after + change) * per_step)
            steps_before = np.ceil(_positive(hired_before + change) * per_step)
            w.trial_score[option] -= price * (steps_after - steps_before)
    return _cost(w, row, after) - _cost(w, row, before)


@inlined
def _adapt_penalties(w: Walk) -> None:
    fits = _fits(w)
    for row in range(w.rows):
        penalty = w.penalty[row]
        if fits:
            penalty = max(penalty * _PENALTY_FALL, w.least_penalty[row])
        elif w.excess[row] > w.hire_most[row]:
            penalty = min(penalty * _PENALTY_RISE, 1e4 * w.least_penalty[row])
        if penalty != w.penalty[row]:
            _change_penalty(w, row, penalty)


@inlined
def _change_penalty(w: Walk, row: int, penalty: float) -> None:
    start, rise = row * w.width, np.float32(penalty - w.penalty[row])
    over = np.float32(w.excess[row] - w.hire_most[row])
    for option in range(w.width):
        w.score[option] -= rise * (_positive(over + w.change[start + option]) - _positive(over))
    w.penalty[row] = penalty


@inlined
def _fits(w: Walk) -> bool:
    broken = 0
    for row in range(w.rows):
        broken += w.excess[row] > w.hire_most[row]
    return broken == 0


@inlined
def _keep_if_best(w: Walk) -> None:
    if not _fits(w):
        return
    jobs, value = w.job[w.options - 1] + 1, 0.0
    for job in range(jobs):
        value += w.value[w.current[job]]
    for row in range(w.rows):
        value -= _cost(w, row, w.excess[row])
    if value > w.best_value[0]:
        w.best_value[0] = value
        for job in range(jobs):
            w.best[job] = w.current[job]


@inlined
def _clamped(number: np.float32, low: np.float32, high: np.float32) -> np.float32:
    raised = number if number > low else low
    return raised if raised < high else high


@inlined
def _positive(number: np.float32) -> np.float32:
    return number if number > _ZERO else _ZERO
