"""Reading a solution off the tableau."""

from auctionhouse.solver.compiled.compiling import compiled
from auctionhouse.solver.compiled.intrinsics import LANES, least, load, short_loops, store, subtract
from auctionhouse.solver.search.dense.building import mark_banned
from auctionhouse.solver.search.dense.state import State, key_in, levels_at, option_in

UNFIT, KNOWN, NEW = range(3)


@compiled
def pick_solution(s: State) -> int:
    """Round the node. If that fits and reaches the threshold, both exactly, leave it in `picked`."""
    short_loops()
    mark_banned(s)
    for slot in range(s.node.end):
        taken = slot < s.rows and s.cells[levels_at(s) + slot] > 0.5
        s.place[key_in(s, slot) if taken else option_in(s, slot)] = -1
    for row in range(s.height):
        s.spare[row] = s.capacity[row]
    worth = 0
    for job in range(s.jobs):
        option = _option_left(s, job)
        worth += s.value[option]
        for i in range(0, s.height, LANES):
            store(s.spare, i, subtract(load(s.spare, i), load(s.demand, option * s.height + i)))
    s.search.work += s.jobs
    fits = worth >= s.node.threshold
    for i in range(0, s.height, LANES):
        fits &= least(load(s.spare, i)) >= 0
    if not fits:
        return UNFIT
    verdict = KNOWN
    for job in range(s.jobs):
        if s.picked[job] != _option_left(s, job):
            s.picked[job], verdict = _option_left(s, job), NEW
    return verdict


@compiled
def _option_left(s: State, job: int) -> int:
    short_loops()
    option: int = s.first[job + 1] - 1
    while option > s.first[job] and s.place[option] < 0:
        option -= 1
    return option
