"""Exact sequential lifting: from coefficients for some jobs to a valid cut for all. Integers only.

`least_weight[p]` is the least weight at which the jobs included so far earn p or more. So the most that
they earn within some room can be looked up, and each next job gets the largest coefficients that are valid.
"""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.cuts.facet_separation import separate_facet
from auctionhouse.solver.cuts.knapsack import MOST_PROFIT, Knapsack, is_decided

_MOST_JOBS = 400
_UNREACHABLE = 2**61


@compiled
def lifted_cut(k: Knapsack) -> bool:
    short_loops()
    room = k.counts.capacity
    for job in range(k.counts.jobs):
        room -= k.weight[k.key[job]] * is_decided(k, job)
    return k.counts.jobs <= _MOST_JOBS and room >= 0 and separate_facet(k, room) and _lift(k, room)


@inlined
def _lift(k: Knapsack, room: int) -> bool:
    """`room` is what the decided jobs leave while each stays at its key. They are set free in turn."""
    k.least_weight[0], top = 0, 0
    for job in range(k.counts.jobs):
        if not is_decided(k, job):
            top = _include(k, job, top, room=k.counts.capacity)
            if top < 0:
                return False
    limit = _most_profit(k, top, room)
    for position in range(_order_decided(k)):
        job = k.order[position]
        room += k.weight[k.key[job]]
        limit = _most_profit(k, top, room)
        for choice in range(k.first[job], k.first[job + 1]):
            k.coefficient[choice] = limit - _most_profit(k, top, room - k.weight[choice])
        top = _include(k, job, top, room=k.counts.capacity)
        if top < 0:
            return False
    k.counts.limit = limit
    return True


@inlined
def _order_decided(k: Knapsack) -> int:
    """The jobs that take room come first, and otherwise those that the relaxation might soon change."""
    count = 0
    for job in range(k.counts.jobs):
        if is_decided(k, job):
            k.firmness[job] += 1e20 * (k.weight[k.key[job]] == 0) * (k.firmness[job] + 1e-9)
            position = count
            while position > 0 and k.firmness[k.order[position - 1]] > k.firmness[job]:
                k.order[position] = k.order[position - 1]
                position -= 1
            k.order[position] = job
            count += 1
    k.counts.work += count * count // 4
    return count


@compiled
def _most_profit(k: Knapsack, top: int, room: int) -> int:
    """0 also where nothing fits: any coefficient is valid there."""
    low, high = 0, top
    while low < high:
        middle = (low + high + 1) >> 1
        if k.least_weight[middle] <= room:
            low = middle
        else:
            high = middle - 1
    return low


@compiled
def _include(k: Knapsack, job: int, top: int, room: int) -> int:
    """Returns the most profit within the room, or -1 if the table is too short. A choice that weighs
    nothing must earn nothing."""
    short_loops()
    most = 0
    for choice in range(k.first[job], k.first[job + 1]):
        most = max(most, k.coefficient[choice])
    if most == 0:
        return top
    if top + most >= MOST_PROFIT:
        return -1
    for profit in range(top + 1, top + most + 1):
        k.least_weight[profit] = _UNREACHABLE
    for profit in range(top + most, 0, -1):
        least = k.least_weight[profit]
        for choice in range(k.first[job], k.first[job + 1]):
            least = min(least, k.least_weight[max(0, profit - k.coefficient[choice])] + k.weight[choice])
        k.least_weight[profit] = least
    k.counts.work += 4 * (top + most)
    return _most_profit(k, top + most, room)
