"""The dual simplex method with bound flipping. It only proposes prices; certificate.py judges them."""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import (
    LANES,
    least,
    load,
    short_loops,
    smaller,
    spread,
    store,
    tag_of,
    tagged,
)
from auctionhouse.solver.search.dense.options import (
    has_basic_sibling,
    locate_moves,
    make_key_basic,
    most_overdrawn,
    rebase_siblings,
    slot_of,
)
from auctionhouse.solver.search.dense.state import State, column_at, has_siblings, levels_at, option_in
from auctionhouse.solver.search.dense.tableau import flip, negate_row, pivot, reflect

SOLVED, CUT_OFF = range(2)

_FEASIBLE = 1e-9
_SMALLEST_PIVOT = 1e-9
_FAR = 1e100
_SLOT_BITS = 2**22 - 1


@compiled
def optimise(s: State) -> int:
    """Pivot until the relaxation is solved, or looks worth less than the threshold. Sets `prices`."""
    short_loops()
    outcome, row, step = SOLVED, 0, 0.0
    for _ in range(50 + 20 * s.rows):  # against cycling: any prices give a bound
        s.search.work += s.node.end
        leaving = _leaving_row(s)
        if leaving < 0:
            break
        slot, reach = _ratio_test(s, leaving)
        if slot < 0 and _turn_idle_row(s, leaving):
            continue
        if slot < 0:
            outcome, row, step = CUT_OFF, leaving, reach
            break
        pivot(s, leaving, slot)
    _read_prices(s, row, step)
    return outcome


@inlined
def _leaving_row(s: State) -> int:
    """The most infeasible row, turned so that its level is negative; or -1."""
    levels, worst = levels_at(s), 0.0
    for row in range(s.rows):
        level, option = s.cells[levels + row], option_in(s, row)
        if option == s.rows:
            if level > 0:
                negate_row(s, row)
            return row
        worst = max(worst, tagged(max(-level, level - s.ceiling[option]), row, _SLOT_BITS))
    if s.has_options:
        row = most_overdrawn(s, max(worst, _FEASIBLE))
        if row >= 0:
            make_key_basic(s, row)
            return row
    if not worst > _FEASIBLE:
        return -1
    leaving: int = tag_of(worst, _SLOT_BITS)
    if s.cells[levels + leaving] > 0:
        reflect(s, leaving)
    return leaving


@inlined
def _turn_idle_row(s: State, row: int) -> bool:
    """An artificial variable at zero may leave in either direction. Try the other one, once."""
    level = levels_at(s) + row
    if option_in(s, row) != s.rows or not s.cells[level] > -_FEASIBLE:
        return False
    negate_row(s, row)
    s.cells[level] = -_FEASIBLE
    return True


@inlined
def _ratio_test(s: State, row: int) -> tuple[int, float]:
    """Flip the cheapest columns that raise the row until one is enough, and return its slot.

    If the threshold is passed first, return -1 and a step along the row that shows it.
    """
    levels, start, end = levels_at(s), s.rows + 1, s.node.end
    for slot in range(start, end):
        _rate(s, row, slot)
    store(s.ratios, end, spread(_FAR))
    if s.has_options:
        locate_moves(s)
    while True:
        lowest = spread(_FAR)
        for slot in range(start, end, LANES):
            lowest = smaller(load(s.ratios, slot), lowest)
        ratio, shortfall = least(lowest), -s.cells[levels + row]
        surplus = s.cells[levels + s.rows] + s.search.tolerance
        if not (ratio * shortfall <= surplus and ratio < 0.5 * _FAR):
            return -1, min(ratio, 2.0 * max(surplus, s.search.tolerance) / shortfall)
        slot = tag_of(ratio, _SLOT_BITS)
        option, lift = option_in(s, slot), -s.cells[column_at(s, slot) + row]
        if has_siblings(s, option):
            if lift >= shortfall - _FEASIBLE or has_basic_sibling(s, slot):
                return slot, ratio
            _rebase(s, row, slot)
        elif not lift * s.ceiling[option] < shortfall - _FEASIBLE:
            return slot, ratio
        flip(s, slot)
        s.ratios[slot] = _FAR


@inlined
def _rate(s: State, row: int, slot: int) -> None:
    """The loss per unit by which the column raises the row. Of columns that lose nothing, large ones win."""
    column = column_at(s, slot)
    lift = -s.cells[column + row]
    loss = max(s.cells[column + s.rows], 0.0) + 0.01 * s.search.tolerance
    s.ratios[slot] = tagged(min(_FAR, loss / max(0.0, lift - _SMALLEST_PIVOT)), slot, _SLOT_BITS)


@compiled
def _rebase(s: State, row: int, slot: int) -> None:
    short_loops()
    rebase_siblings(s, slot)
    job = s.job[option_in(s, slot)]
    for sibling in range(s.first[job], s.first[job + 1]):
        other = slot_of(s, sibling)
        if other >= 0:
            _rate(s, row, other)


@inlined
def _read_prices(s: State, row: int, step: float) -> None:
    """The loss of each slack column, after a step along the row. All else lands in the spare last entry."""
    for i in range(0, s.height, LANES):
        store(s.prices, i, spread(0.0))
    for slot in range(s.rows + 1, s.node.end):
        column = column_at(s, slot)
        s.prices[min(option_in(s, slot), s.rows)] = s.cells[column + s.rows] + step * s.cells[column + row]
    s.prices[min(option_in(s, row), s.rows)] = step
