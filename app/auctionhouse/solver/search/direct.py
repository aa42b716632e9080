"""Parts that need no search. Each method also applies the tie rule."""

import numpy as np

from auctionhouse.solver.heuristics.greedy import greedy, priced_gains
from auctionhouse.solver.problem import LARGEST, Ints, Mask, Problem

FEW_ITEMS = 12
TABLE_CELLS = 2**26
TABLE_WIDTH = 2**22


def solve_directly(problem: Problem) -> Mask | None:
    """The tie rule's optimum of a reduced part, or None if it is no special case."""
    if not problem.has_options:
        # A part's common factors are divided out, so one shared bundle is all ones.
        if len(problem.amounts) == problem.size * len(problem.capacities) and problem.amounts.max() == 1:
            return _highest_bids(problem)
        if len(problem.capacities) == 1 and (chosen := _knapsack(problem)) is not None:
            return chosen
    if problem.size <= FEW_ITEMS and int(problem.amounts.max()) * problem.size <= LARGEST:
        return _best_subset(problem)
    return None


def _highest_bids(problem: Problem) -> Mask:
    chosen = np.zeros(problem.size, np.bool_)
    chosen[np.argsort(-problem.values, kind="stable")[: problem.capacities.min()]] = True
    return chosen


def _best_subset(problem: Problem) -> Mask:
    """Try every subset. A tiny problem so never waits for an engine to load."""
    subsets = np.zeros((1, problem.size), np.bool_)
    room = problem.capacities[np.newaxis]
    for item in reversed(range(problem.size)):  # subsets with an earlier item end up first
        rivals = subsets[:, problem.jobs == problem.jobs[item]].any(axis=1)
        fitting = (room >= problem.table[item]).all(axis=1) & ~rivals
        larger = subsets[fitting]
        larger[:, item] = True
        subsets = np.concatenate([larger, subsets])
        room = np.concatenate([room[fitting] - problem.table[item], room])
    best: Mask = subsets[np.argmax(subsets @ problem.values)]
    return best


def _knapsack(problem: Problem) -> Mask | None:
    """Settle the items on which all optima agree, and tabulate the rest if they are few enough."""
    capacity = int(problem.capacities[0])
    gains, bound, scale = priced_gains(problem.values.tolist(), problem.amounts.tolist(), capacity)
    surplus = bound - scale * problem.value_of(greedy(problem, problem.everything))
    chosen = np.array([gain > surplus for gain in gains])
    undecided = np.flatnonzero([abs(gain) <= surplus for gain in gains])
    room = capacity - int(problem.amounts @ chosen)
    if room > TABLE_WIDTH or room * len(undecided) > TABLE_CELLS:
        return None
    chosen[undecided] = _tabulate(problem.values[undecided], problem.amounts[undecided], room)
    return chosen


def _tabulate(values: Ints, amounts: Ints, room: int) -> list[bool]:
    """Dynamic programming from the last item back, so that the way forward can prefer to accept."""
    best = np.zeros(room + 1, np.int64)
    worth_taking = []
    for value, amount in zip(values[::-1].tolist(), amounts[::-1].tolist(), strict=True):
        taken = best[: max(0, len(best) - amount)] + value
        worth_taking.append(taken >= best[amount:])
        np.maximum(best[amount:], taken, out=best[amount:])
    chosen = []
    for amount, verdicts in zip(amounts.tolist(), reversed(worth_taking), strict=True):
        chosen.append(amount <= room and bool(verdicts[room - amount]))
        room -= amount * chosen[-1]
    return chosen
