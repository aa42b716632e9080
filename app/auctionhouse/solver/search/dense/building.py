"""A fresh tableau from the original data and the trail, with every slack basic."""

import numpy as np

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import (
    LANES,
    larger,
    load,
    multiply,
    short_loops,
    spread,
    store,
    subtract,
)
from auctionhouse.solver.search.dense.state import (
    AT_LEAST,
    EXACTLY,
    State,
    column_at,
    key_in,
    levels_at,
    option_in,
    put_move,
    room_at,
    units_at,
)
from auctionhouse.solver.search.dense.tableau import negate_row

_BANNED = -1


@compiled
def build(s: State) -> None:
    short_loops()
    _choose_keys(s)
    _choose_units(s)
    room, units, levels = room_at(s), units_at(s), levels_at(s)
    for row in range(s.height):
        s.cells[levels + row] = s.cells[units + row] * s.cells[room + row]
    s.cells[levels + s.rows] = s.node.worth - s.node.threshold
    for row in range(s.rows + 1):
        put_move(s, row, row, row)
    largest_loss = 1.0
    for slot in range(s.rows + 1, s.node.end):
        option, key, column = option_in(s, slot), key_in(s, slot), column_at(s, slot)
        for i in range(0, s.height, LANES):
            change = subtract(load(s.demand, option * s.height + i), load(s.demand, key * s.height + i))
            store(s.cells, column + i, multiply(change, load(s.cells, units + i)))
        s.cells[column + s.rows] = s.value[key] - s.value[option]
        largest_loss = max(largest_loss, s.cells[column + s.rows])
    s.ceiling[0] = 0.0 if s.search.sense == EXACTLY else np.inf
    s.search.tolerance = 1e-10 * largest_loss
    s.search.fresh = True
    s.search.work += s.jobs


@compiled
def recount(s: State) -> None:
    """Move a solved tableau to the search's new condition on the count."""
    short_loops()
    units, levels = units_at(s), levels_at(s)
    slot = 0
    while option_in(s, slot) != 0:
        slot += 1
    if s.search.sense * s.cells[units] < 0:
        if slot >= s.rows:
            build(s)
            return
        negate_row(s, slot)
        s.cells[units] *= -1.0
    s.cells[room_at(s)] += s.search.count_change
    shift = s.cells[units] * s.search.count_change
    if slot < s.rows:
        s.cells[levels + slot] += shift
    else:
        for row in range(s.height):
            s.cells[levels + row] += shift * s.cells[column_at(s, slot) + row]
    s.ceiling[0] = 0.0 if s.search.sense == EXACTLY else np.inf


@inlined
def mark_banned(s: State) -> None:
    """Leave `place` negative for the banned options, and for no others."""
    for option in range(s.first[s.jobs]):
        s.place[option] = 0
    for position in range(s.node.banned):
        s.place[s.trail[position]] = _BANNED


@inlined
def _choose_keys(s: State) -> None:
    """Each job's most valuable allowed option, which makes the basis dual feasible."""
    mark_banned(s)
    room = room_at(s)
    for row in range(s.height):
        s.cells[room + row] = s.capacity[row]
    s.cells[room] = s.search.count
    worth, slot = 0, s.rows + 1
    for job in range(s.jobs):
        key = -1
        for option in range(s.first[job], s.first[job + 1]):
            if s.place[option] != _BANNED and (key < 0 or s.value[option] > s.value[key]):
                key = option
        worth += s.value[key]
        for i in range(0, s.height, LANES):
            store(s.cells, room + i, subtract(load(s.cells, room + i), load(s.demand, key * s.height + i)))
        for option in range(s.first[job], s.first[job + 1]):
            if s.place[option] != _BANNED and option != key:
                put_move(s, slot, option, key)
                slot += 1
    s.node.worth, s.node.end = worth, slot


@inlined
def _choose_units(s: State) -> None:
    """Scale each row so that no move changes it by more than 1. The certificate relies on that."""
    units = units_at(s)
    for i in range(0, s.height, LANES):
        largest = spread(1.0)
        for entry in range(2 * s.rows + 2, 2 * s.node.end):
            largest = larger(largest, load(s.demand, s.moves[entry] * s.height + i))
        store(s.cells, units + i, largest)
    for row in range(s.height):
        s.cells[units + row] = 1.0 / s.cells[units + row] if row < s.rows else 0.0
    if s.search.sense == AT_LEAST:
        s.cells[units] = -1.0
