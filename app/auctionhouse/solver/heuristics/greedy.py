"""A quick solution and a quick bound, both exact in what they claim."""

import numpy as np

from auctionhouse.solver.presolve.components import best_of_each_job
from auctionhouse.solver.program import Floats, Ints, Mask, Program
from auctionhouse.solver.query import Answer, Query


def greedy(program: Program, allowed: Mask, prices: Floats | None = None) -> Mask:
    """Take what fits, in order of value for money. By default each whole capacity costs the same."""
    even = 1 / np.maximum(program.capacities, 1)
    prices = even if prices is None else prices + 1e-9 * even
    cost = np.bincount(program.items, program.amounts * prices[program.rows], program.size)
    return greedy_in_order(program, allowed, cost / (np.abs(program.values) + 1e-9))


def greedy_in_order(program: Program, allowed: Mask, *keys: Floats | Ints) -> Mask:
    """Take each item that fits and loses no value, the lowest keys first."""
    allowed, order = allowed & (program.values >= 0), np.lexsort(keys[::-1])
    room, jobs, bundles = program.capacities.tolist(), program.jobs.tolist(), program.bundles
    chosen, served = np.zeros_like(allowed), set()
    for item in order[allowed[order]].tolist():
        if jobs[item] not in served and all(amount <= room[row] for row, amount in bundles[item]):
            for row, amount in bundles[item]:
                room[row] -= amount
            chosen[item] = True
            served.add(jobs[item])
    return chosen


def priced_gains(values: list[int], amounts: list[int], capacity: int) -> tuple[list[int], int, int]:
    """Price one constraint at the rate of the first item that no longer fits.

    Returns each item's value less its cost, and a bound on any solution, both times the third result.
    """
    price, scale, room = 0, 1, capacity
    for item in np.argsort(np.array(amounts, float) / (np.array(values, float) + 1e-9)).tolist():
        room -= amounts[item]
        if room < 0:
            price, scale = values[item], amounts[item]
            break
    gains = [value * scale - price * amount for value, amount in zip(values, amounts, strict=True)]
    return gains, price * capacity + sum(gain for gain in gains if gain > 0), scale


def estimate(program: Program, query: Query) -> Answer:
    """The answer when there is no time to search."""
    allowed = query.allowed
    row = np.argmax(program.load(allowed) / np.maximum(program.capacities, 1))
    amounts = np.zeros_like(program.values)
    amounts[program.items[program.rows == row]] = program.amounts[program.rows == row]
    capacity = int(program.capacities[row] + program.relief(allowed)[row])
    values, amounts = np.maximum(program.values[allowed], 0), np.maximum(amounts[allowed], 0)
    _, bound, scale = priced_gains(values.tolist(), amounts.tolist(), capacity)
    bound = min(bound // scale, program.value_of(best_of_each_job(program, allowed)), query.ceiling)
    return Answer(max(query.start, greedy(program, allowed), key=program.value_of), bound)
