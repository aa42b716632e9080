"""Mixed-integer rounding: 644 days hold only 640 in whole weeks, whatever one odd job adds."""

import math

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.cuts.knapsack import Knapsack, efficacy, is_decided

_MOST_DIVISORS = 6
_LARGEST_DIVISOR = 2**30


@compiled
def rounded_cut(k: Knapsack) -> bool:
    """Try the common factors of the undecided jobs' weights with their neighbours'.

    Where capacity can be hired, try those weights themselves too (Marchand and Wolsey 2001). Such a cut says
    how much must be hired for one large job more.
    """
    short_loops()
    tried, best, best_efficacy = 0, 0, 0.0
    for job in range(k.counts.jobs):
        if tried < _MOST_DIVISORS and not is_decided(k, job):
            factor = 0
            for neighbour in range(job, job + min(4, k.counts.jobs)):
                factor = math.gcd(factor, _heaviest(k, neighbour % k.counts.jobs))
            for divisor in (factor, _heaviest(k, job) if k.counts.can_hire else 0):
                if 1 < divisor <= _LARGEST_DIVISOR and divisor != best:
                    tried += 1
                    _round(k, divisor)
                    depth = efficacy(k)
                    if depth > best_efficacy:
                        best, best_efficacy = divisor, depth
    if best:
        _round(k, best)
    return best > 0


@inlined
def _heaviest(k: Knapsack, job: int) -> int:
    weight = 0
    for choice in range(k.first[job], k.first[job + 1]):
        weight = max(weight, k.weight[choice])
    return weight


@compiled
def _round(k: Knapsack, divisor: int) -> None:
    """Apply a rising, superadditive function to each change from the keys, and to the room they leave."""
    short_loops()
    room = k.counts.capacity
    for job in range(k.counts.jobs):
        room -= k.weight[k.key[job]]
    rest = room % divisor
    k.counts.limit = room // divisor * (divisor - rest)
    for job in range(k.counts.jobs):
        for choice in range(k.first[job], k.first[job + 1]):
            change = k.weight[choice] - k.weight[k.key[job]]
            k.coefficient[choice] = change // divisor * (divisor - rest) + max(0, change % divisor - rest)
    k.counts.work += 20 * k.counts.jobs
