"""What follows from a node's bounds, row by row. The arithmetic is exact."""

import numpy as np

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.search.sparse.state import State, is_free

SUM_WORDS = 256  # sums are listed for a room of up to 64 times this


@compiled
def tighten(s: State, variable: int, lower: float, upper: float) -> None:
    short_loops()
    change = s.node.changes
    s.trail[change] = variable
    s.trail_bounds[2 * change], s.trail_bounds[2 * change + 1] = s.lower[variable], s.upper[variable]
    s.node.changes += 1
    s.lower[variable], s.upper[variable] = lower, upper
    if variable >= s.size:
        enqueue(s, variable)
    else:
        at = s.last_entry[variable]
        while at >= 0:
            if s.row_of[at] < s.cuts_start:
                enqueue(s, s.row_of[at])
            at = s.above[at]


@inlined
def has_room_on_trail(s: State) -> bool:
    """For a change that the search can do without."""
    return bool(s.node.changes < s.most_changes)


@inlined
def enqueue(s: State, row: int) -> None:
    if not s.in_queue[row]:
        s.in_queue[row], s.queue[s.search.queued] = True, row
        s.search.queued += 1


@compiled
def propagate(s: State) -> bool:
    """False if the node has no solution."""
    short_loops()
    feasible = True
    while s.search.queued:
        s.search.queued -= 1
        row = s.queue[s.search.queued]
        s.in_queue[row] = False
        feasible = feasible and _propagate_row(s, row)
    return feasible


@inlined
def _propagate_row(s: State, row: int) -> bool:
    least = most = largest = 0.0
    for at in range(s.start[row], s.start[row + 1]):
        at_lower, at_upper = s.entry[at] * s.lower[s.item[at]], s.entry[at] * s.upper[s.item[at]]
        least, most = least + min(at_lower, at_upper), most + max(at_lower, at_upper)
        largest = max(largest, abs(at_upper - at_lower))
    s.search.work += 10 + 2 * (s.start[row + 1] - s.start[row])
    room, spare = s.upper[row] - least, most - s.lower[row]
    if room < 0 or spare < 0:
        return False
    if largest > min(room, spare):
        for at in range(s.start[row], s.start[row + 1]):
            item, entry = s.item[at], s.entry[at]
            if is_free(s, item) and abs(entry) > min(room, spare):
                level = 1.0 if (entry < 0) == (abs(entry) > room) else 0.0
                tighten(s, item, level, level)
    elif row < s.counts_start and s.unit[row] < largest and most > s.upper[row] and has_room_on_trail(s):
        return _tighten_capacity(s, row, least)
    return True


@compiled
def _tighten_capacity(s: State, row: int, least: float) -> bool:
    """Lower the row's bound to the largest sum that its free items can make. Bit i stands for the sum i."""
    short_loops()
    room = (s.upper[row] - least) / s.unit[row]
    if not room < 64 * SUM_WORDS:
        return True
    top, sums, one = int(room), s.reachable, np.uint64(1)
    words, job = (top >> 6) + 1, -1
    for word in range(words):
        sums[word] = word == 0
    for at in range(s.start[row], s.start[row + 1]):
        item = s.item[at]
        if not is_free(s, item):
            continue
        if s.job[item] != job or s.entry[at] < 0:  # options of one job extend the same sums
            job = s.job[item] if s.entry[at] > 0 else -1
            for word in range(words):
                sums[SUM_WORDS + 1 + word] = sums[word]
        weight = int(abs(s.entry[at]) / s.unit[row])
        skip, shift = weight >> 6, np.uint64(weight & 63)
        for word in range(skip, words):
            source = SUM_WORDS + 1 + word - skip  # the word before the copy is zero
            sums[word] |= sums[source] << shift | sums[source - 1] >> one >> (np.uint64(63) - shift)
        s.search.work += 4 + words
        if sums[top >> 6] >> np.uint64(top & 63) & one:
            return True
    while not sums[top >> 6] >> np.uint64(top & 63) & one:
        top -= 1
    upper = least + top * s.unit[row]
    if upper < s.lower[row]:
        return False
    if upper < s.upper[row]:
        tighten(s, row, s.lower[row], upper)
    return True
