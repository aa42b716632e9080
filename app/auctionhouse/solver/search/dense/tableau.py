"""The elementary changes to a tableau."""

from auctionhouse.solver.compiled.compiling import inlined
from auctionhouse.solver.compiled.intrinsics import LANES, add, load, multiply, spread, store, subtract
from auctionhouse.solver.search.dense.state import (
    State,
    ban,
    column_at,
    key_in,
    levels_at,
    option_in,
    put_move,
    room_at,
    units_at,
)


@inlined
def pivot(s: State, row: int, slot: int) -> None:
    """Exchange a basic variable with a column."""
    height, entering, stop = s.height, column_at(s, slot), column_at(s, s.node.end)
    inverse = 1.0 / s.cells[entering + row]
    for i in range(0, height, LANES):
        store(s.spare, i, multiply(load(s.cells, entering + i), spread(-inverse)))
    column = levels_at(s)
    while column < stop:
        entry = s.cells[column + row]
        if not abs(entry) < s.negligible:
            for i in range(0, height, LANES):
                change = multiply(spread(entry), load(s.spare, i))
                store(s.cells, column + i, add(load(s.cells, column + i), change))
        s.cells[column + row] = entry * inverse
        column += height
    for i in range(0, height, LANES):
        store(s.cells, entering + i, load(s.spare, i))
    s.cells[entering + row] = inverse

    option, key = option_in(s, row), key_in(s, row)
    put_move(s, row, option_in(s, slot), key_in(s, slot))
    put_move(s, slot, option, key)
    if option == s.rows:
        _discard(s, slot)


@inlined
def exchange_key(s: State, slot: int) -> None:
    """Make the slot's option the key, in the exact totals only."""
    option, key, room = option_in(s, slot), key_in(s, slot), room_at(s)
    for i in range(0, s.height, LANES):
        change = subtract(load(s.demand, option * s.height + i), load(s.demand, key * s.height + i))
        store(s.cells, room + i, subtract(load(s.cells, room + i), change))
    s.node.worth += s.value[option] - s.value[key]
    put_move(s, slot, key, option)


@inlined
def flip(s: State, slot: int) -> None:
    """Raise a column to its ceiling, and let it stand for the way back."""
    column, levels, option = column_at(s, slot), levels_at(s), option_in(s, slot)
    distance = spread(1.0 if option else 0.0)
    for i in range(0, s.height, LANES):
        entries = load(s.cells, column + i)
        store(s.cells, levels + i, subtract(load(s.cells, levels + i), multiply(distance, entries)))
        store(s.cells, column + i, multiply(entries, spread(-1.0)))
    _turn_around(s, slot)


@inlined
def reflect(s: State, row: int) -> None:
    """Let a basic variable stand for its distance from its ceiling."""
    negate_row(s, row)
    s.cells[levels_at(s) + row] += s.ceiling[option_in(s, row)]
    _turn_around(s, row)


@inlined
def _turn_around(s: State, slot: int) -> None:
    if option_in(s, slot):
        exchange_key(s, slot)
    else:  # the slack of an exact count, which may point either way
        s.cells[units_at(s)] *= -1.0


@inlined
def negate_row(s: State, row: int) -> None:
    cell, stop = levels_at(s) + row, column_at(s, s.node.end)
    while cell < stop:
        s.cells[cell] = -s.cells[cell]
        cell += s.height


@inlined
def drop(s: State, slot: int) -> None:
    """Ban the slot's option. A column goes at once; a basic move becomes artificial until it leaves."""
    ban(s, option_in(s, slot))
    if slot < s.rows:
        put_move(s, slot, s.rows, s.rows)
    else:
        _discard(s, slot)


@inlined
def drop_key(s: State, slot: int) -> None:
    """Take the slot's option for good. The caller drops any other moves of the job."""
    if slot < s.rows:
        s.cells[levels_at(s) + slot] -= 1.0
        exchange_key(s, slot)
    else:
        flip(s, slot)
    drop(s, slot)


@inlined
def _discard(s: State, slot: int) -> None:
    last = s.node.end - 1
    target, source = column_at(s, slot), column_at(s, last)
    for i in range(0, s.height, LANES):
        store(s.cells, target + i, load(s.cells, source + i))
    put_move(s, slot, option_in(s, last), key_in(s, last))
    s.node.end = last
