"""Bounds that hold despite rounding. Every prune and every fixing rests on this file alone.

For any prices y >= 0, no solution is worth more than the keys, plus y times the room that they leave,
plus the positive gains of all moves, where a move gains its change in value less y times its change in
demand. This is computed from the original data, and every rounding error is added to it.
"""

from auctionhouse.solver.compiled.compiling import inlined
from auctionhouse.solver.compiled.intrinsics import (
    LANES,
    add,
    larger,
    load,
    multiply,
    smaller,
    spread,
    store,
    subtract,
    total,
)
from auctionhouse.solver.search.dense.state import State, key_in, option_in, room_at, units_at
from auctionhouse.solver.search.dense.tableau import drop

_ROUNDING = 2.0**-52  # twice the relative error of one operation
_UNDERFLOW = 2.0**-500
_HIGHEST_PRICE = 1e100


@inlined
def certify(s: State) -> float:
    """An upper bound on the node's value less the threshold. Leaves one on each move's gain in `ratios`."""
    room_value, room_size, price_sum = _price_room(s)
    error = (s.height + 8) * _ROUNDING
    gains = 0.0
    for slot in range(s.node.end):
        option, key = option_in(s, slot), key_in(s, slot)
        cost = spread(0.0)
        for i in range(0, s.height, LANES):
            change = subtract(load(s.demand, option * s.height + i), load(s.demand, key * s.height + i))
            cost = add(cost, multiply(load(s.prices, i), change))
        gain = float(s.value[option] - s.value[key]) - total(cost) + error * price_sum
        s.ratios[slot] = gain
        gains += max(gain, 0.0)
    keys = float(s.node.worth - s.node.threshold)
    margin: float = error * (abs(keys) + room_size) + (s.node.end + 16) * _ROUNDING * gains + _UNDERFLOW
    return keys + room_value + gains + margin


@inlined
def _price_room(s: State) -> tuple[float, float, float]:
    """Force the prices into range and out of the tableau's units.

    Returns the value of the room, the size of its terms, and a limit on the terms of any move's cost.
    """
    s.prices[s.rows] = 0.0
    if s.search.sense * s.cells[units_at(s)] < 0:  # only an exact count may be priced either way
        s.prices[0] = 0.0
    zero = spread(0.0)
    value, size, price_sum = zero, zero, zero
    for i in range(0, s.height, LANES):
        scaled = smaller(larger(load(s.prices, i), zero), spread(_HIGHEST_PRICE))  # NaN becomes 0
        price = multiply(scaled, load(s.cells, units_at(s) + i))
        store(s.prices, i, price)
        term = multiply(price, load(s.cells, room_at(s) + i))
        value, size = add(value, term), add(size, larger(term, subtract(zero, term)))
        price_sum = add(price_sum, scaled)
    return total(value), total(size), total(price_sum)


@inlined
def drop_hopeless_moves(s: State, surplus: float) -> None:
    """Ban each move that alone loses more than the surplus which `certify` has just returned.

    With a `share` below 1 it bans more than that, and owns up to it.
    """
    limit = -surplus * (1.0 + 8 * _ROUNDING)
    guess = limit * s.search.share
    for slot in range(s.node.end - 1, s.rows, -1):
        if s.ratios[slot] < guess:
            s.search.guessed |= not s.ratios[slot] < limit
            drop(s, slot)
