"""A quick solution and a quick bound, both exact in what they claim."""

import numpy as np

from auctionhouse.solver.presolve.components import best_of_each_job
from auctionhouse.solver.problem import Floats, Mask, Problem
from auctionhouse.solver.query import Answer, Query


def greedy(problem: Problem, allowed: Mask, prices: Floats | None = None) -> Mask:
    """Take what fits, in order of value for money. By default each whole capacity costs the same."""
    even = 1 / np.maximum(problem.capacities, 1)
    prices = even if prices is None else prices + 1e-9 * even
    cost = np.bincount(problem.items, problem.amounts * prices[problem.rows], problem.size)
    order = np.argsort(cost / (problem.values + 1e-9), kind="stable")
    room, jobs, bundles = problem.capacities.tolist(), problem.jobs.tolist(), problem.bundles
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


def estimate(problem: Problem, query: Query) -> Answer:
    """The answer when there is no time to search."""
    allowed = query.allowed
    row = np.argmax(problem.load(allowed) / np.maximum(problem.capacities, 1))
    amounts = np.zeros_like(problem.values)
    amounts[problem.items[problem.rows == row]] = problem.amounts[problem.rows == row]
    capacity = int(problem.capacities[row])
    _, bound, scale = priced_gains(problem.values[allowed].tolist(), amounts[allowed].tolist(), capacity)
    bound = min(bound // scale, problem.value_of(best_of_each_job(problem, allowed)), query.ceiling)
    return Answer(query.start if query.start.any() else greedy(problem, allowed), bound)
