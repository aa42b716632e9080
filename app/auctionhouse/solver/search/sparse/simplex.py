"""The dual simplex method with steepest edges and bound flipping. certificate.py judges its prices."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import LANES, add, load, multiply, short_loops, spread, store
from auctionhouse.solver.program import Floats
from auctionhouse.solver.search.sparse.basis import (
    NEGLIGIBLE,
    add_multiple,
    clear,
    exchange,
    weigh_tight_rows,
)
from auctionhouse.solver.search.sparse.state import FEASIBLE, LOOSE, State, is_free, violation

SOLVED, CUT_OFF, UNFINISHED, FAILED = range(4)

_SMALLEST_PIVOT = 1e-7
_FAR = 1e100


@compiled
def optimise(s: State, most_pivots: int) -> int:
    """Pivot until the active rows hold, or the relaxation looks worth less than the threshold."""
    short_loops()
    search, node = s.search, s.node
    search.dual_step = 0.0
    cutoff = search.threshold - 1e-6 - 100 * s.tolerance
    for _ in range(most_pivots):
        leaving = _most_violated(s)
        if leaving < 0:
            return SOLVED
        sign = 1.0 if s.level[leaving] < s.lower[leaving] else -1.0
        s.edge[leaving] = weigh_tight_rows(s, leaving)
        _price(s, leaving)
        entering, ratio, loss, flips = _ratio_test(s, leaving, sign, node.objective - cutoff)
        node.objective -= loss
        if entering < 0 or node.objective < cutoff:
            search.leaving, search.dual_step = leaving, -sign * ratio
            return CUT_OFF
        if node.rank + 2 * LANES >= s.stride:
            search.overflowed = True
            return FAILED
        missing = violation(s, leaving) - _flip(s, flips)
        if not _pivot(s, leaving, entering, sign, missing):
            return FAILED
    return UNFINISHED


@inlined
def _most_violated(s: State) -> int:
    best, best_score = -1, 0.0
    for position in range(s.node.rank + s.node.loose):
        variable = s.basic[position] if position < s.node.rank else s.loose[position - s.node.rank]
        excess = violation(s, variable)
        score = excess * excess / s.edge[variable] if excess > FEASIBLE else 0.0
        if score > best_score:
            best, best_score = variable, score
    return best


@inlined
def _price(s: State, leaving: int) -> None:
    """How much the leaving variable rises with each nonbasic one."""
    clear(s.pivot_row, s.size)
    if leaving >= s.size:
        for at in range(s.start[leaving], s.start[leaving + 1]):
            s.pivot_row[s.item[at]] = s.entry[at]
    work = 200 + 2 * s.size + 10 * s.node.rank
    for position in range(s.node.rank):
        row, weight = s.tight[position], s.row_weights[position]
        s.pivot_row[row] = weight
        if abs(weight) > NEGLIGIBLE:
            for at in range(s.start[row], s.start[row + 1]):
                s.pivot_row[s.item[at]] -= weight * s.entry[at]
            work += s.start[row + 1] - s.start[row] + (s.node.rank >> 2)
    s.search.work += work


@inlined
def _list_candidates(s: State, sign: float) -> tuple[int, float]:
    """The variables that move the leaving one the right way, and the least loss per unit among them."""
    count = 0
    for item in range(s.size):
        s.candidates[count] = item
        count += sign * s.side[item] * s.pivot_row[item] > _SMALLEST_PIVOT
    for position in range(s.node.rank):
        row = s.tight[position]
        s.candidates[count] = row
        count += sign * s.side[row] * s.pivot_row[row] > _SMALLEST_PIVOT
    least = _FAR
    for position in range(count):
        variable = s.candidates[position]
        loss = max(0.0, -s.side[variable] * s.dual[variable]) + s.tolerance  # so that large pivots win ties
        ratio = loss / abs(s.pivot_row[variable])
        s.ratio[position] = ratio = ratio if ratio < _FAR else _FAR
        least = min(least, ratio)
    return count, least


@inlined
def _reach(s: State, variable: int) -> float:
    return float(abs(s.pivot_row[variable]) * (s.upper[variable] - s.lower[variable]))


@compiled
def _ratio_test(s: State, leaving: int, sign: float, surplus: float) -> tuple[int, float, float, int]:
    """Flip the cheapest candidates until one is enough, which a weighted quickselect finds.

    Returns that one or -1, the dual step, the value lost and the number of flips.
    """
    short_loops()
    count, middle = _list_candidates(s, sign)
    missing, loss, flips, passed = violation(s, leaving), 0.0, 0, 0.0
    while count:
        cheaper = 0.0
        for position in range(count):
            cheaper += _reach(s, s.candidates[position]) if s.ratio[position] < middle else 0.0
        flipping, kept = not cheaper >= missing - FEASIBLE or cheaper == 0, 0
        if flipping:
            for position in range(count):
                if s.ratio[position] < middle:
                    s.flips[flips] = s.candidates[position]
                    loss += s.ratio[position] * _reach(s, s.flips[flips])
                    flips += 1
            missing, passed = missing - cheaper, middle
        for position in range(count):
            variable, ratio = s.candidates[position], s.ratio[position]
            if flipping and ratio == middle:
                if not _reach(s, variable) < missing - FEASIBLE:
                    return variable, ratio, loss + ratio * missing, flips
                s.flips[flips] = variable
                missing, loss, flips = (
                    missing - _reach(s, variable),
                    loss + ratio * _reach(s, variable),
                    flips + 1,
                )
            s.candidates[kept], s.ratio[kept] = variable, ratio
            kept += ratio > middle if flipping else ratio < middle
        count, middle = kept, s.ratio[kept >> 1]
    step = passed + (2 * max(surplus, 0.0) + 1) / missing
    return -1, step, max(surplus, 0.0) + 1, flips


@inlined
def _flip(s: State, flips: int) -> float:
    """Move these to their other bounds, and leave in `shift` what the basic items have to make up.

    Returns how far that takes the leaving variable.
    """
    clear(s.shift, s.node.rank + 1)
    reach = 0.0
    for position in range(flips):
        variable = s.flips[position]
        distance = s.side[variable] * (s.upper[variable] - s.lower[variable])
        s.level[variable] = s.upper[variable] if distance > 0 else s.lower[variable]
        s.side[variable], reach = -s.side[variable], reach + _reach(s, variable)
        if variable < s.size:
            _follow_item(s, s.shift, variable, distance, distance)
        else:
            add_multiple(s.shift, 0, distance, s.inverse, s.slot[variable] * s.stride, s.node.rank)
    s.shift[s.node.rank] = 0.0
    s.search.work += flips * (40 + s.node.rank)
    return reach


@inlined
def _follow_item(s: State, moves: Floats, item: int, distance: float, loose_distance: float) -> None:
    """Add what the basic items must do to keep the tight rows as they are."""
    at = s.last_entry[item]
    while at >= 0:
        row = s.row_of[at]
        if s.slot[row] >= 0:
            add_multiple(moves, 0, -distance * s.entry[at], s.inverse, s.slot[row] * s.stride, s.node.rank)
        elif s.slot[row] == LOOSE:
            s.level[row] += loose_distance * s.entry[at]
        at = s.above[at]


@compiled
def _pivot(s: State, leaving: int, entering: int, sign: float, missing: float) -> bool:
    """False if rounding errors have grown too large."""
    short_loops()
    rank, stride, pivot = s.node.rank, s.stride, s.pivot_row[entering]
    clear(s.direction, rank + 1)
    if entering < s.size:
        _follow_item(s, s.direction, entering, 1.0, 0.0)
        for position in range(rank):
            s.inverse[position * stride + rank] = 0.0
        s.direction[rank], s.basic[rank] = 1.0, entering
    else:
        add_multiple(s.direction, 0, 1.0, s.inverse, s.slot[entering] * stride, rank)
    width = rank + (entering < s.size)

    clear(s.overlap, width)
    step = s.dual[entering] / pivot
    for position in range(rank):
        weight, start = s.row_weights[position], position * stride
        if abs(weight) > NEGLIGIBLE:
            s.dual[s.tight[position]] -= step * weight
            factor = spread(-weight / pivot)
            for i in range(0, width, LANES):
                entries = load(s.inverse, start + i)
                store(s.overlap, i, add(load(s.overlap, i), multiply(spread(weight), entries)))
                store(s.inverse, start + i, add(entries, multiply(factor, load(s.direction, i))))
    whole = s.size - s.size % LANES
    add_multiple(s.dual, 0, -step, s.pivot_row, 0, whole)
    for item in range(whole, s.size):
        s.dual[item] -= step * s.pivot_row[item]
    s.dual[entering], s.dual[leaving] = 0.0, step

    target = s.lower[leaving] if sign > 0 else s.upper[leaving]
    distance, edge = sign * missing / pivot, s.edge[leaving] / (pivot * pivot)
    _move_basics(s, width, distance, pivot, edge)
    error = abs(s.level[leaving] - target)
    if entering >= s.size:
        s.level[entering] += distance
    s.level[leaving], s.edge[entering] = target, edge
    s.side[entering], s.side[leaving] = 0.0, sign * is_free(s, leaving)
    exchange(s, leaving, entering, pivot)
    return bool(error < 1e-6)


@inlined
def _move_basics(s: State, width: int, distance: float, pivot: float, edge: float) -> None:
    """Go the distance along `direction`, and update the steepest edge weights."""
    twice, work = 2.0 / pivot, 0
    for position in range(width):
        item, move, overlap = s.basic[position], s.direction[position], s.overlap[position]
        shift = s.shift[position] + distance * move
        s.scattered[LANES * item], s.scattered[LANES * item + 1] = move, overlap
        s.scattered[LANES * item + 2] = shift
        s.level[item] += shift
        s.edge[item] = max(s.edge[item] + move * (move * edge - twice * overlap), 1e-4)
    for position in range(s.node.loose):
        row, sums = s.loose[position], spread(0.0)
        for at in range(s.start[row], s.start[row + 1]):
            sums = add(sums, multiply(spread(s.entry[at]), load(s.scattered, LANES * s.item[at])))
        store(s.shift, 0, sums)
        move, overlap = s.shift[0], s.shift[1]
        s.level[row] += s.shift[2]
        s.edge[row] = max(s.edge[row] + move * (move * edge - twice * overlap), 1.0)
        work += 6 + s.start[row + 1] - s.start[row]
    for position in range(width):
        store(s.scattered, LANES * s.basic[position], spread(0.0))
    s.search.work += work
