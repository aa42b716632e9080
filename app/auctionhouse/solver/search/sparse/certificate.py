"""Bounds that hold despite rounding. Every prune and every fixing by price rests on this file alone.

For any prices y and any point p within the bounds, no solution is worth more than p, plus y times the room
between each row's activity at p and its bound, plus the positive gains of all items that leave p. This is
computed from the rows themselves, and every rounding error is added to it.
"""

import numpy as np

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.search.sparse.propagation import has_room_on_trail, tighten
from auctionhouse.solver.search.sparse.state import State, is_free

_ROUNDING = 2.0**-52  # twice the relative error of one operation
_UNDERFLOW = 2.0**-500
_HIGHEST_PRICE = 1e100


@compiled
def certify(s: State) -> None:
    """Set `surplus`, `point` with its `worth`, each item's `gain` and each tight row's `price`."""
    short_loops()
    search, sizes = s.search, s.pivot_row
    worth = 0
    for item in range(s.size):
        s.point[item] = min(max(1.0 if s.level[item] > 0.5 else 0.0, s.lower[item]), s.upper[item])
        worth += s.value[item] * int(s.point[item])
        s.gain[item], sizes[item] = s.value[item], abs(s.value[item])
    room_value = room_size = 0.0
    for position in range(s.node.rank + (search.dual_step != 0 and search.leaving >= s.size)):
        row, price = search.leaving, search.dual_step
        if position < s.node.rank:
            row = s.tight[position]
            price = s.dual[row] - (price * s.row_weights[position] if price else 0.0)
        s.price[row] = price = price if abs(price) < _HIGHEST_PRICE else 0.0  # NaN too becomes 0
        room = s.upper[row] if price > 0 else s.lower[row]
        for at in range(s.start[row], s.start[row + 1]):
            item, cost = s.item[at], price * s.entry[at]
            room -= s.entry[at] * s.point[item]
            s.gain[item] -= cost
            sizes[item] += abs(cost)
        room_value, room_size = room_value + price * room, room_size + abs(price * room)
        search.work += 2 * (s.start[row + 1] - s.start[row])
    error, gains = (s.node.rank + 8) * _ROUNDING, 0.0
    for item in range(s.size):
        s.gain[item] = (1 - 2 * s.point[item]) * s.gain[item] + error * sizes[item]
        gains += max(s.gain[item], 0.0) * is_free(s, item)
    lead = float(worth - search.threshold)
    margin = error * (abs(lead) + room_size) + (s.size + 16) * _ROUNDING * gains + _UNDERFLOW
    search.worth, search.surplus = worth, lead + room_value + gains + margin
    search.work += 4 * s.size


@compiled
def fix_by_price(s: State) -> None:
    """Rule out each move that alone loses more than the surplus which `certify` has just found."""
    short_loops()
    surplus = s.search.surplus * (1.0 + 8 * _ROUNDING)
    for item in range(s.size):
        if s.gain[item] < -surplus and is_free(s, item):
            tighten(s, item, s.point[item], s.point[item])
    for position in range(s.node.rank):
        row = s.tight[position]
        if row < s.cuts_start and has_room_on_trail(s):
            _narrow_row(s, row, surplus)


@inlined
def _narrow_row(s: State, row: int, surplus: float) -> None:
    lower, upper = s.lower[row], s.upper[row]
    slack = np.floor(surplus / abs(s.price[row] * s.unit[row])) * s.unit[row]
    if slack < upper - lower:
        if s.price[row] > 0:
            tighten(s, row, upper - slack, upper)
        else:
            tighten(s, row, lower, lower + slack)
