"""The basis and its explicit inverse. A basis that has gone bad is simply emptied."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import LANES, add, load, multiply, short_loops, spread, store
from auctionhouse.solver.program import Floats
from auctionhouse.solver.search.sparse.state import (
    FEASIBLE,
    INACTIVE,
    LOOSE,
    NONBASIC,
    WHOLE,
    State,
    activity,
    violation,
)

NEGLIGIBLE = 1e-12


@inlined
def clear(vector: Floats, count: int) -> None:
    """Like `add_multiple`, it may touch a few places more."""
    for i in range(0, count, LANES):
        store(vector, i, spread(0.0))


@inlined
def add_multiple(target: Floats, to: int, factor: float, source: Floats, start: int, count: int) -> None:
    for i in range(0, count, LANES):
        store(target, to + i, add(load(target, to + i), multiply(spread(factor), load(source, start + i))))


@compiled
def empty_basis(s: State) -> None:
    short_loops()
    s.node.rank = s.node.loose = s.node.age = 0
    for item in range(s.size):
        s.slot[item], s.dual[item], s.level[item] = NONBASIC, s.cost[item], 0.0
    for row in range(s.size, s.node.end):
        s.slot[row] = INACTIVE
    move_to_bounds(s)


@compiled
def move_to_bounds(s: State) -> None:
    """After a change of bounds: put each nonbasic variable on the bound that its reduced cost favours."""
    short_loops()
    moved = False
    for item in range(s.size):
        if s.slot[item] == NONBASIC:
            moved |= _move_to_bound(s, item)
    for position in range(s.node.rank):
        moved |= _move_to_bound(s, s.tight[position])
    if moved:
        rebalance(s)
    objective = 0.0
    for item in range(s.size):
        objective += s.cost[item] * s.level[item]
    s.node.objective = objective
    s.search.work += 2 * s.size


@inlined
def _move_to_bound(s: State, variable: int) -> bool:
    before, lower, upper = s.level[variable], s.lower[variable], s.upper[variable]
    high = s.dual[variable] > (-100 * s.tolerance if before >= upper else 100 * s.tolerance)
    s.level[variable] = upper if high else lower
    s.side[variable] = (lower < upper) * (1.0 - 2.0 * high)
    return bool(s.level[variable] != before)


@compiled
def rebalance(s: State) -> None:
    """Move the basic variables so that the tight rows hold again. That also mends rounding errors."""
    short_loops()
    rank, work = s.node.rank, 0
    clear(s.direction, rank)
    for position in range(rank):
        row = s.tight[position]
        residual = s.level[row] - activity(s, row, s.level)
        work += 4 + s.start[row + 1] - s.start[row]
        if abs(residual) > NEGLIGIBLE:
            add_multiple(s.direction, 0, residual, s.inverse, position * s.stride, rank)
            work += rank >> 3
    for position in range(rank):
        s.level[s.basic[position]] += s.direction[position]
    for position in range(s.node.loose):
        row = s.loose[position]
        s.level[row] = activity(s, row, s.level)
        work += 4 + s.start[row + 1] - s.start[row]
    s.search.work += work


@compiled
def weigh_tight_rows(s: State, variable: int) -> float:
    """Express a basic variable in the tight rows, in `row_weights`. Returns its steepest edge weight."""
    short_loops()
    rank, stride = s.node.rank, s.stride
    if variable < s.size:
        for position in range(rank):
            s.row_weights[position] = s.inverse[position * stride + s.slot[variable]]
    else:
        clear(s.row_weights, rank)
        for at in range(s.start[variable], s.start[variable + 1]):
            slot, entry = s.slot[s.item[at]], s.entry[at]
            if slot >= 0:
                for position in range(rank):
                    s.row_weights[position] += entry * s.inverse[position * stride + slot]
                s.search.work += rank >> 1
    weight = 0.0 if variable < s.size else 1.0
    for position in range(rank):
        weight += s.row_weights[position] * s.row_weights[position]
    return weight


@compiled
def activate(s: State, row: int) -> None:
    s.slot[row], s.side[row], s.edge[row] = LOOSE, 0.0, weigh_tight_rows(s, row)
    s.loose[s.node.loose] = row
    s.node.loose += 1


@compiled
def activate_violated(s: State) -> bool:
    """Also leaves every inactive row's level up to date."""
    short_loops()
    before = s.node.loose
    for row in range(s.size, s.node.end):
        if s.slot[row] == INACTIVE:
            s.level[row] = activity(s, row, s.level)
            if violation(s, row) > FEASIBLE:
                activate(s, row)
    s.search.work += s.start[s.node.end]
    return bool(s.node.loose > before)


@compiled
def deactivate_slack(s: State) -> None:
    short_loops()
    kept = 0
    for position in range(s.node.loose):
        row = s.loose[position]
        if s.upper[row] - s.level[row] > WHOLE:
            s.slot[row] = INACTIVE
        else:
            s.loose[kept] = row
            kept += 1
    s.node.loose = kept


@compiled
def exchange(s: State, leaving: int, entering: int, pivot: float) -> None:
    """Finish the pivot on an inverse whose rows are already updated, one place wider for an entering item."""
    short_loops()
    node, stride = s.node, s.stride
    rows = items = node.rank
    if entering < s.size:
        s.basic[items], s.slot[entering] = entering, items
        items += 1
    if leaving >= s.size:
        for position in range(items):
            s.inverse[rows * stride + position] = s.direction[position] / pivot
        s.tight[rows], s.slot[leaving] = leaving, rows
        rows += 1
        position = 0
        while s.loose[position] != leaving:
            position += 1
        node.loose -= 1
        s.loose[position] = s.loose[node.loose]
    if entering >= s.size:
        gone, rows = s.slot[entering], rows - 1
        for i in range(0, items, LANES):
            store(s.inverse, gone * stride + i, load(s.inverse, rows * stride + i))
        s.tight[gone], s.slot[s.tight[rows]] = s.tight[rows], gone
        s.slot[entering], s.loose[node.loose] = LOOSE, entering
        node.loose += 1
    if leaving < s.size:
        gone, items = s.slot[leaving], items - 1
        for position in range(rows):
            s.inverse[position * stride + gone] = s.inverse[position * stride + items]
        s.basic[gone], s.slot[s.basic[items]] = s.basic[items], gone
        s.slot[leaving] = NONBASIC
    node.rank = rows
    node.age += 1
