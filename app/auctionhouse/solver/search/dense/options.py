"""Jobs with several options. Their limit of one needs no row: the key takes what the moves leave."""

from auctionhouse.solver.compiled.compiling import compiled
from auctionhouse.solver.compiled.intrinsics import LANES, load, short_loops, store, subtract
from auctionhouse.solver.search.dense.state import (
    State,
    column_at,
    has_siblings,
    key_in,
    levels_at,
    option_in,
    put_move,
)
from auctionhouse.solver.search.dense.tableau import exchange_key, negate_row


@compiled
def locate_moves(s: State) -> None:
    short_loops()
    for slot in range(s.node.end):
        s.place[option_in(s, slot)] = slot


@compiled
def slot_of(s: State, option: int) -> int:
    """Where `locate_moves` saw the option's move, or -1 if it has none."""
    slot = s.place[option]
    return slot if 0 <= slot < s.node.end and option_in(s, slot) == option else -1


@compiled
def has_basic_sibling(s: State, slot: int) -> bool:
    short_loops()
    found = False
    for row in range(s.rows):
        found |= key_in(s, row) == key_in(s, slot)
    return found


@compiled
def rebase_siblings(s: State, slot: int) -> None:
    """Before the slot flips, make its job's other columns start from its option."""
    short_loops()
    option, column = option_in(s, slot), column_at(s, slot)
    for sibling in range(s.first[s.job[option]], s.first[s.job[option] + 1]):
        other = slot_of(s, sibling)
        if other >= 0 and other != slot:
            at = column_at(s, other)
            for i in range(0, s.height, LANES):
                store(s.cells, at + i, subtract(load(s.cells, at + i), load(s.cells, column + i)))
            put_move(s, other, sibling, option)
    s.place[key_in(s, slot)] = slot


@compiled
def most_overdrawn(s: State, least: float) -> int:
    """A row of the job whose basic moves exceed 1 by most, and by more than `least`; or -1."""
    short_loops()
    worst, levels = -1, levels_at(s)
    for row in range(s.rows):
        if has_siblings(s, option_in(s, row)):
            excess = -1.0
            for other in range(s.rows):
                excess += s.cells[levels + other] if key_in(s, other) == key_in(s, row) else 0.0
            if excess > least:
                worst, least = row, excess
    return worst


@compiled
def make_key_basic(s: State, row: int) -> None:
    """Swap the row's option with its job's key, whose level is 1 less that of all the job's moves."""
    short_loops()
    option, key = option_in(s, row), key_in(s, row)
    for other in range(s.rows):
        if other != row and key_in(s, other) == key:
            for column in range(levels_at(s), column_at(s, s.node.end), s.height):
                s.cells[column + row] += s.cells[column + other]
            put_move(s, other, option_in(s, other), option)
    negate_row(s, row)
    s.cells[levels_at(s) + row] += 1.0
    for slot in range(s.rows + 1, s.node.end):
        if key_in(s, slot) == key:
            s.cells[column_at(s, slot) + row] += 1.0
            put_move(s, slot, option_in(s, slot), option)
    exchange_key(s, row)
