"""The nodes on the way to the current one, each with its basis where there is room for that."""

from typing import Any

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import copy_words, short_loops
from auctionhouse.solver.search.sparse.basis import empty_basis
from auctionhouse.solver.search.sparse.state import State, unlink_entries

_HIGHEST_STORED_RANK = 400  # a larger inverse takes longer to copy than to repair


@compiled
def push(s: State) -> None:
    node = s.node
    words = 5 * node.end + node.rank * (node.rank + 2) + node.loose
    fits = node.rank <= _HIGHEST_STORED_RANK and node.free + words <= s.arena_size
    node.stored = node.free if fits else -1
    s.search.depth += 1
    s.path[s.search.depth] = node
    if fits:
        _copy_basis(s, True)
        node.free += words


@compiled
def pop(s: State) -> None:
    restore(s)
    s.node.free = s.path[s.search.depth].free
    s.search.depth -= 1


@compiled
def restore(s: State) -> None:
    """Go back to the last node pushed. Without its basis, go on with the present one."""
    short_loops()
    node, saved = s.node, s.path[s.search.depth]
    for change in range(node.changes - 1, saved.changes - 1, -1):
        variable = s.trail[change]
        s.lower[variable], s.upper[variable] = s.trail_bounds[2 * change], s.trail_bounds[2 * change + 1]
    unlink_entries(s, saved.end)
    rank, loose, age, free = node.rank, node.loose, node.age, node.free
    s.path[0] = saved
    node.free = free
    if saved.stored >= 0:
        _copy_basis(s, False)
        return
    node.rank, node.loose, node.age = rank, 0, age
    for position in range(loose):
        s.loose[node.loose] = s.loose[position]
        node.loose += s.loose[position] < node.end
    needs_lost_cut = False
    for position in range(rank):
        needs_lost_cut |= s.tight[position] >= node.end
    if needs_lost_cut:
        empty_basis(s)


@compiled
def _copy_basis(s: State, saving: bool) -> None:
    short_loops()
    node = s.node
    at = _copy(s, saving, node.stored, s.level, 0, node.end)
    at = _copy(s, saving, at, s.dual, 0, node.end)
    at = _copy(s, saving, at, s.side, 0, node.end)
    at = _copy(s, saving, at, s.edge, 0, node.end)
    at = _copy(s, saving, at, s.slot, 0, node.end)
    at = _copy(s, saving, at, s.basic, 0, node.rank)
    at = _copy(s, saving, at, s.tight, 0, node.rank)
    at = _copy(s, saving, at, s.loose, 0, node.loose)
    for position in range(node.rank):
        at = _copy(s, saving, at, s.inverse, position * s.stride, node.rank)
    s.search.work += (at - node.stored) >> 2


@inlined
def _copy(s: State, saving: bool, at: int, array: Any, start: int, count: int) -> int:
    if saving:
        copy_words(s.arena, at, array, start, count)
    else:
        copy_words(array, start, s.arena, at, count)
    return at + count
