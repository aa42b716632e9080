"""Coefficients that separate the undecided jobs from every way to pack them beside the decided ones.

Covers are the simplest such cuts; this finds the deepest. It solves a small linear program by column
generation: cover the shares with as few packings as possible. If that takes more than one, its prices are
a facet. Nothing here needs to be right, because lifting.py works out the right-hand side.
"""

from auctionhouse.solver.compiled.compiling import compiled, inlined
from auctionhouse.solver.compiled.intrinsics import short_loops
from auctionhouse.solver.cuts.knapsack import MOST_FRACTIONAL, MOST_PACKINGS, WHOLE, Knapsack, is_decided

_PRICE, _LEVEL, _COLUMN = 0, MOST_FRACTIONAL, 2 * MOST_FRACTIONAL  # places in `vectors`
_LEAST_VIOLATION = 0.005
_MOST_SCALE = 40


@compiled
def separate_facet(k: Knapsack, room: int) -> bool:
    """Give the undecided jobs their coefficients. False if their shares can be packed into the room."""
    short_loops()
    size = _list_fractional(k)
    total = 0
    for position in range(size):
        total += k.weight[k.fractional[position]]
    if total <= room or not _find_prices(k, size, room):
        return False
    scale = 1
    while scale < _MOST_SCALE and not _makes_whole(k, size, scale):
        scale += 1
    for choice in range(k.first[k.counts.jobs]):
        k.coefficient[choice] = 0
    for position in range(size):
        k.coefficient[k.fractional[position]] = int(
            min(max(k.vectors[_PRICE + position], 0.0), 1.0) * scale + 0.5
        )
    for job in range(k.counts.jobs):  # a heavier choice earns at least as much as a lighter one
        for choice in range(k.first[job], k.first[job + 1]):
            for other in range(k.first[job], k.first[job + 1]):
                if k.weight[other] < k.weight[choice]:
                    k.coefficient[choice] = max(k.coefficient[choice], k.coefficient[other])
    return True


@inlined
def _list_fractional(k: Knapsack) -> int:
    """How many there are, or 0 if too many."""
    size = 0
    for job in range(k.counts.jobs):
        if not is_decided(k, job):
            earlier = 0
            for choice in range(k.first[job], k.first[job + 1]):
                if k.weight[choice] > 0 and k.share[choice] > WHOLE:
                    if size == MOST_FRACTIONAL:
                        return 0
                    k.fractional[size], k.rivals[size] = choice, earlier
                    earlier |= 1 << size
                    size += 1
    return size


@inlined
def _makes_whole(k: Knapsack, size: int, scale: int) -> bool:
    whole = True
    for position in range(size):
        scaled = k.vectors[_PRICE + position] * scale
        whole &= abs(scaled - int(scaled + 0.5)) < 1e-4
    return whole


@inlined
def _find_prices(k: Knapsack, size: int, room: int) -> bool:
    """The primal simplex method, from the packings that hold one choice each."""
    too_heavy, needed = -1, 0.0
    for row in range(size):
        choice = k.fractional[row]
        for column in range(size):
            k.inverse[row * size + column] = row == column
        k.vectors[_PRICE + row], k.vectors[_LEVEL + row] = 1.0, k.share[choice] + 1e-9 * row
        needed += k.share[choice]
        if k.weight[choice] > room and (too_heavy < 0 or k.share[choice] > k.vectors[_LEVEL + too_heavy]):
            too_heavy = row
    if too_heavy >= 0:
        for row in range(size):
            k.vectors[_PRICE + row] = row == too_heavy
        return True
    for _ in range(10 * size):
        if needed < 1 + _LEAST_VIOLATION:
            return False
        cheapest = 0
        for row in range(size):
            if k.vectors[_PRICE + row] < k.vectors[_PRICE + cheapest]:
                cheapest = row
        if k.vectors[_PRICE + cheapest] < -1e-9:  # it is covered more than it needs to be
            members, sign, gain = 1 << cheapest, -1.0, -k.vectors[_PRICE + cheapest]
        else:
            members, profit = _greedy_packing(k, size, room)
            if profit < 1.02:
                best = _best_packing(k, size, room)
                members, profit = k.packing_members[best], k.packing_profit[best]
            sign, gain = 1.0, profit - 1
            if gain < 1e-9:
                return True
        needed -= gain * _enter(k, size, members, sign, gain)
    return False


@compiled
def _enter(k: Knapsack, size: int, members: int, sign: float, gain: float) -> float:
    """Pivot on a new column, and return its level."""
    short_loops()
    for row in range(size):
        k.vectors[_COLUMN + row] = 0.0
    for column in range(size):
        if members >> column & 1:
            for row in range(size):
                k.vectors[_COLUMN + row] += sign * k.inverse[row * size + column]
    leaving, step = 0, 1e100
    for row in range(size):
        entry = k.vectors[_COLUMN + row]
        if entry > 1e-7 and k.vectors[_LEVEL + row] < step * entry:
            leaving, step = row, k.vectors[_LEVEL + row] / entry
    for column in range(size):
        k.inverse[leaving * size + column] /= k.vectors[_COLUMN + leaving]
        k.vectors[_PRICE + column] -= gain * k.inverse[leaving * size + column]
    for row in range(size):
        entry = k.vectors[_COLUMN + row]
        if row != leaving and abs(entry) > 1e-12:
            k.vectors[_LEVEL + row] -= entry * step
            for column in range(size):
                k.inverse[row * size + column] -= entry * k.inverse[leaving * size + column]
    k.vectors[_LEVEL + leaving] = step
    k.counts.work += 2 * size * size
    return step


@inlined
def _greedy_packing(k: Knapsack, size: int, room: int) -> tuple[int, float]:
    members, profit = 0, 0.0
    for position in range(size):
        k.vectors[_COLUMN + position] = k.vectors[_PRICE + position] / k.weight[k.fractional[position]]
    for _ in range(size):
        best, best_rate = -1, 1e-9 / room
        for position in range(size):
            fits = (k.weight[k.fractional[position]] <= room) & (members & k.rivals[position] == 0)
            rate = k.vectors[_COLUMN + position] * fits
            best, best_rate = (position, rate) if rate > best_rate else (best, best_rate)
        if best < 0:
            break
        members, profit, room = (
            members | 1 << best,
            profit + k.vectors[_PRICE + best],
            room - k.weight[k.fractional[best]],
        )
        k.vectors[_COLUMN + best] = 0.0
    k.counts.work += size * size
    return members, profit


@compiled
def _best_packing(k: Knapsack, size: int, room: int) -> int:
    """Nemhauser and Ullmann's lists: only the packings that no lighter one beats, by weight."""
    short_loops()
    weights, members, profits = k.packing_weight, k.packing_members, k.packing_profit
    start, end = 0, 1
    weights[0], members[0], profits[0] = 0, 0, 0.0
    for position in range(size):
        price, weight = k.vectors[_PRICE + position], k.weight[k.fractional[position]]
        if not price > 1e-9:
            continue
        target = MOST_PACKINGS - start
        plain, grown, made, best = start, start, target, -1.0
        while made < target + MOST_PACKINGS:
            can_grow = grown < end and weights[grown] + weight <= room
            if plain < end and not (can_grow and weights[grown] + weight < weights[plain]):
                weights[made], members[made], profits[made] = weights[plain], members[plain], profits[plain]
                plain += 1
            elif can_grow:
                weights[made], members[made] = weights[grown] + weight, members[grown] | 1 << position
                profits[made] = -1.0 if members[grown] & k.rivals[position] else profits[grown] + price
                grown += 1
            else:
                break
            if profits[made] > best + 1e-10:
                best = profits[made]
                made += 1
        k.counts.work += 10 * (end - start)
        start, end = target, made
    return end - 1
