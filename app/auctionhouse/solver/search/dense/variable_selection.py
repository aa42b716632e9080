"""Which move to branch on."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import (
    LANES,
    add,
    larger,
    load,
    multiply,
    short_loops,
    smaller,
    spread,
    store,
    subtract,
)
from auctionhouse.solver.search.dense.state import State, column_at, key_in, levels_at, option_in, units_at

_WHOLE = 1e-7
_SOFTENING = 0.2  # keeps one nearly free column from deciding alone


@inlined
def choose_fractional(s: State) -> bool:
    """Pick the basic move that is dearest to push to 0 and to 1. False if none is fractional."""
    _measure_ease(s)
    levels = levels_at(s)
    best, best_score, accept = -1, -1.0, False
    for row in range(s.rows):
        level = s.cells[levels + row]
        down, up = level / s.spare[row], (1.0 - level) / s.spare[s.height + row]
        score = down * up
        if s.tight:  # a large job pushes others out, which the tableau does not show
            score *= 1 + abs(s.value[option_in(s, row)] - s.value[key_in(s, row)])
        eligible = (option_in(s, row) >= s.height) & (level > _WHOLE) & (level < 1.0 - _WHOLE)
        if eligible & (score > best_score):
            best, best_score, accept = row, score, up < down
    s.node.slot, s.node.accept = best, accept
    return best >= 0


@inlined
def _measure_ease(s: State) -> None:
    """For each row, how far all columns together move it down, and up, per unit of value lost."""
    start, end = s.rows + 1, s.node.end
    softening = s.search.tolerance + _SOFTENING * s.search.surplus
    for slot in range(start, end):
        s.ratios[slot] = 1.0 / (abs(s.cells[column_at(s, slot) + s.rows]) + softening)
    zero = spread(0.0)
    for i in range(0, s.height, LANES):
        falls = rises = spread(1e-100)
        for slot in range(start, end):
            rate = multiply(load(s.cells, column_at(s, slot) + i), spread(s.ratios[slot]))
            falls, rises = add(falls, larger(rate, zero)), subtract(rises, smaller(rate, zero))
        store(s.spare, i, falls)
        store(s.spare, s.height + i, rises)


@compiled
def choose_largest(s: State) -> bool:
    """Pick the move with the largest numbers, which hide the small ones. False if no move is left."""
    short_loops()
    largest_value = 1.0
    for slot in range(s.node.end):
        largest_value = max(largest_value, abs(s.value[option_in(s, slot)] - s.value[key_in(s, slot)]))
    best, best_size = -1, -1.0
    for slot in range(s.node.end):
        option, key = option_in(s, slot), key_in(s, slot)
        size = abs(s.value[option] - s.value[key]) / largest_value
        for row in range(1, s.rows):
            change = s.demand[option * s.height + row] - s.demand[key * s.height + row]
            size += abs(change) * s.cells[units_at(s) + row]
        if option >= s.height and size > best_size:
            best, best_size = slot, size
    s.node.slot, s.node.accept = best, False
    return best >= 0
