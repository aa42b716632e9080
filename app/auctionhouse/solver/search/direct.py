"""Parts that need no search. Each method also applies the tie rule."""

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy, priced_gains
from auctionhouse.solver.program import LARGEST, Ints, Mask, Program
from auctionhouse.solver.search.enumeration import best_subset
from auctionhouse.solver.stop import Stop
from auctionhouse.solver.tuning import Tuning

SMALL_TABLE, LARGE_TABLE = 2**23, 2**30  # cells, of one bit each
TABLE_WIDTH = 2**22


def solve_directly(program: Program, stop: Stop, tuning: Tuning, cells: int = SMALL_TABLE) -> Mask | None:
    """The tie rule's optimum of a reduced part, or None if it is no special case or was stopped."""
    if tuning.search != "auto":
        return None
    if program.is_knapsack and not program.has_options:
        # A part's common factors are divided out, so one shared bundle is all ones.
        if len(program.amounts) == program.size * len(program.capacities) and program.amounts.max() == 1:
            return _highest_bids(program)
        if len(program.capacities) == 1 and (chosen := _knapsack(program, stop, cells)) is not None:
            return chosen
    if program.size <= tuning.most_items_to_enumerate and program.largest_load < LARGEST:
        return best_subset(program, program.everything)
    return None


def _highest_bids(program: Program) -> Mask:
    chosen = np.zeros(program.size, np.bool_)
    chosen[np.argsort(-program.values, kind="stable")[: program.capacities.min()]] = True
    return chosen


def _knapsack(program: Program, stop: Stop, cells: int) -> Mask | None:
    """Settle the items on which all optima agree, and tabulate the rest if they are few enough."""
    capacity = int(program.capacities[0])
    gains, bound, scale = priced_gains(program.values.tolist(), program.amounts.tolist(), capacity)
    surplus = bound - scale * program.value_of(greedy(program, program.everything))
    chosen = np.array([gain > surplus for gain in gains])
    undecided = np.flatnonzero([abs(gain) <= surplus for gain in gains])
    room = capacity - int(program.amounts @ chosen)
    if room > TABLE_WIDTH or room * len(undecided) > cells:
        return None
    verdicts = _tabulate(program.values[undecided], program.amounts[undecided], room, stop)
    if verdicts is None:
        return None
    chosen[undecided] = verdicts
    return chosen


def _tabulate(values: Ints, amounts: Ints, room: int, stop: Stop) -> list[bool] | None:
    """Dynamic programming from the last item back, so that the way forward can prefer to accept."""
    best = np.zeros(room + 1, np.int64)
    worth_taking = []
    for value, amount in zip(values[::-1].tolist(), amounts[::-1].tolist(), strict=True):
        if stop.reached:
            return None
        taken = best[: max(0, len(best) - amount)] + value
        worth_taking.append(np.packbits(taken >= best[amount:], bitorder="little"))
        np.maximum(best[amount:], taken, out=best[amount:])
    chosen = []
    for amount, verdicts in zip(amounts.tolist(), reversed(worth_taking), strict=True):
        chosen.append(amount <= room and bool(verdicts[(room - amount) // 8] >> (room - amount) % 8 & 1))
        room -= amount * chosen[-1]
    return chosen
