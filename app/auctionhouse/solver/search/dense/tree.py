"""Depth-first search, in calls short enough for Python to stay in charge."""

from auctionhouse.solver.compiled.compiling import compiled, entry_point, inlined
from auctionhouse.solver.compiled.intrinsics import copy_words, short_loops, with_pointers
from auctionhouse.solver.search.dense.branching import enter_child, name_branch
from auctionhouse.solver.search.dense.building import build, recount
from auctionhouse.solver.search.dense.certificate import certify, drop_hopeless_moves
from auctionhouse.solver.search.dense.propagation import drop_unfitting_moves
from auctionhouse.solver.search.dense.rounding import NEW, UNFIT, pick_solution
from auctionhouse.solver.search.dense.simplex import CUT_OFF, optimise
from auctionhouse.solver.search.dense.state import (
    BACKTRACK,
    BRANCH,
    BUILD,
    RECOUNT,
    RESUME,
    SOLVE,
    State,
    column_at,
    levels_at,
)
from auctionhouse.solver.search.dense.variable_selection import choose_fractional, choose_largest

PAUSED, FOUND, EXHAUSTED = range(3)


@entry_point
def explore(state: State, threshold: int, work: int) -> int:
    """Search on for solutions worth `threshold`, until one is found or about `work` is spent.

    With no work to spend, it solves one node and leaves it as it is.
    """
    return _explore(with_pointers(state), threshold, work)


@compiled
def _explore(s: State, threshold: int, work_limit: int) -> int:
    short_loops()
    search = s.search
    search.work = search.nodes = 0
    _set_threshold(s, threshold)
    if search.step == RECOUNT:
        recount(s)
    while True:
        if search.step == BACKTRACK:
            if search.depth == search.floor:
                return EXHAUSTED
            _pop(s)
            _set_threshold(s, threshold)
        if search.step == BUILD or search.step == RESUME:
            build(s)
        if search.step == BRANCH:
            _push(s)
        if search.step >= RESUME:
            search.fresh = False
            enter_child(s)
            if s.tight:
                drop_unfitting_moves(s)
        if _visit(s):
            return FOUND
        if search.work >= work_limit:
            return PAUSED


@inlined
def _set_threshold(s: State, threshold: int) -> None:
    s.cells[levels_at(s) + s.rows] += s.node.threshold - threshold
    s.node.threshold = threshold


@inlined
def _visit(s: State) -> bool:
    """Bound the node and decide the next step. True if it holds a new solution."""
    search = s.search
    search.nodes += 1
    outcome = optimise(s)
    search.surplus = certify(s)
    if search.surplus < 0:
        search.step = BACKTRACK
        return False
    if outcome != CUT_OFF:
        drop_hopeless_moves(s, search.surplus)
        if choose_fractional(s):
            name_branch(s)
            search.step = BRANCH
            return False
    return _visit_unusual(s, outcome)


@compiled
def _visit_unusual(s: State, outcome: int) -> bool:
    """The relaxation is whole, or the certificate does not bear it out."""
    search = s.search
    if outcome == CUT_OFF:
        if not search.fresh:
            search.step = BUILD
            return False
        build(s)
    verdict = pick_solution(s)
    if verdict == NEW:
        search.step = SOLVE
    elif verdict == UNFIT and not search.fresh:
        search.step = BUILD
    elif choose_largest(s):
        name_branch(s)
        search.step = BRANCH
    else:
        search.step = BACKTRACK
    return verdict == NEW


@inlined
def _push(s: State) -> None:
    """Remember the other child. A tableau too large for the arena is rebuilt when its turn comes."""
    node = s.node
    cells, start = column_at(s, node.end), node.free
    node.stored = -1
    if 8 * (cells + node.end) <= s.arena_size - start:
        copy_words(s.arena, start, s.cells, 0, cells)
        copy_words(s.arena, start + cells, s.moves, 0, node.end)
        node.stored = start
    s.search.depth += 1
    s.path[s.search.depth] = node
    if node.stored >= 0:
        node.free = start + cells + (node.end + 3) // 4 * 4


@inlined
def _pop(s: State) -> None:
    node = s.node
    s.path[0] = s.path[s.search.depth]
    s.search.depth -= 1
    node.accept = not node.accept
    if node.stored < 0:
        node.slot, s.search.step = -1, RESUME
    else:
        cells = column_at(s, node.end)
        copy_words(s.cells, 0, s.arena, node.stored, cells)
        copy_words(s.moves, 0, s.arena, node.stored + cells, node.end)
