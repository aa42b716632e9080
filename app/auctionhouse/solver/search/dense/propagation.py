"""Banning the options that no longer fit beside the jobs already taken. The arithmetic is exact."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import (
    LANES,
    add,
    least,
    load,
    short_loops,
    smaller,
    spread,
    store,
    subtract,
)
from auctionhouse.solver.search.dense.state import State, has_siblings, key_in, option_in, room_at
from auctionhouse.solver.search.dense.tableau import drop, drop_key


@compiled
def drop_unfitting_moves(s: State) -> None:
    short_loops()
    _measure_free_room(s)
    for slot in range(s.node.end - 1, -1, -1):
        option = option_in(s, slot)
        if option < s.height:
            continue
        if not _fits(s, option):
            drop(s, slot)
        elif not has_siblings(s, option) and not _fits(s, key_in(s, slot)):
            drop_key(s, slot)


@inlined
def _measure_free_room(s: State) -> None:
    """Leave in `spare` what the jobs with no move left leave of each capacity."""
    for i in range(0, s.height, LANES):
        store(s.spare, i, load(s.cells, room_at(s) + i))
    for slot in range(s.node.end):
        s.place[key_in(s, slot)] = False
    for slot in range(s.node.end):
        key = key_in(s, slot)
        if not s.place[key]:
            s.place[key] = True
            for i in range(0, s.height, LANES):
                store(s.spare, i, add(load(s.spare, i), load(s.demand, key * s.height + i)))
    s.spare[0] = 1.0  # the count is no capacity


@inlined
def _fits(s: State, option: int) -> bool:
    left = spread(0.0)
    for i in range(0, s.height, LANES):
        left = smaller(left, subtract(load(s.spare, i), load(s.demand, option * s.height + i)))
    return least(left) >= 0
