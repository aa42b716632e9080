"""The mechanisms by exhaustive search, sharing no code with the real ones."""

import math
from fractions import Fraction
from hashlib import sha256
from itertools import combinations, product
from operator import mul


def floor(row, terms):
    total = sum(terms.resources[k].reserve_price * amount for k, amount in row.demand.items())
    return math.ceil(Fraction(total, 10_000))


def subsets(things):
    things = list(things)
    return [set(some) for size in range(len(things) + 1) for some in combinations(things, size)]


class BruteForce:
    def __init__(self, round):
        self.round = round
        self.rows = sorted(
            ((bidder, row) for bidder, sheet in round.sheets.items() for row in sheet),
            key=lambda e: sha256(f"{round.seed}\n{e[0]}\n{e[1].job}\n{e[1].option or ''}".encode()).digest(),
        )
        # In this order the first of several optima is the tie rule's choice.
        choices = product([True, False], repeat=len(self.rows))
        candidates = ([e for e, taken in zip(self.rows, choice, strict=True) if taken] for choice in choices)
        self.feasible = [(rows, self.value(rows)) for rows in candidates if self.allowed(rows)]
        self.allocation, self.best = max(self.feasible, key=lambda pair: pair[1])
        self.winners = sorted({bidder for bidder, _ in self.allocation})

    def value(self, rows):
        return sum(row.bid - floor(row, self.round.terms) for _, row in rows)

    def allowed(self, rows):
        terms = self.round.terms
        if len({(bidder, row.job) for bidder, row in rows}) < len(rows):
            return False
        for k, resource in enumerate(terms.resources):
            if sum(row.demand.get(k, 0) for _, row in rows) > resource.capacity:
                return False
            for owner, quotas in terms.quotas.items():
                held = sum(row.demand.get(k, 0) for bidder, row in rows if bidder == owner)
                if held > quotas.get(resource.name, held):
                    return False
        return all(row.bid >= floor(row, terms) for _, row in rows)

    def best_without(self, absent):
        return max(value for rows, value in self.feasible if not any(bidder in absent for bidder, _ in rows))

    def won(self, bidders):
        return self.value([entry for entry in self.allocation if entry[0] in bidders])

    def floors(self, winner):
        return sum(floor(row, self.round.terms) for bidder, row in self.allocation if bidder == winner)

    def least_payment(self, absent):
        """What these bidders must pay together, before floors, so that the others cannot outbid them."""
        return self.won(absent) - (self.best - self.best_without(absent))

    def vcg_prices(self):
        return {winner: self.least_payment({winner}) for winner in self.winners}

    def core_prices(self):
        vcg = list(self.vcg_prices().values())
        caps = [self.won({winner}) - price for winner, price in zip(self.winners, vcg, strict=True)]
        shortfalls = {
            frozenset(some): self.least_payment({self.winners[i] for i in some}) - sum(vcg[i] for i in some)
            for some in subsets(range(len(vcg)))
        }
        extra = surcharges(caps, shortfalls)
        return {winner: vcg[i] + extra[i] for i, winner in enumerate(self.winners)}


def surcharges(caps, shortfalls):
    """The least total is at a vertex, and the shortest vector with it is the shortest on some face."""
    size = len(caps)
    limits = [
        ([int(i in some) for i in range(size)], need)
        for some, need in shortfalls.items()
        if need > max([0, *(other for fewer, other in shortfalls.items() if fewer < some)])
    ]
    if not limits:
        return [0] * size
    for position, cap in enumerate(caps):
        unit = [int(i == position) for i in range(size)]
        limits.append((unit, 0))
        if cap < max(shortfalls.values()):
            limits.append(([-entry for entry in unit], -cap))

    def inside(faces):
        points = filter(None, map(shortest_solution, faces))
        return [
            [Fraction(top, bottom) for top in tops]
            for tops, bottom in points
            if all(dot(row, tops) >= least * bottom for row, least in limits)
        ]

    total = min(map(sum, inside(combinations(limits, size))))
    least_total = [total.denominator] * size, total.numerator
    faces = ([least_total, *some] for count in range(size) for some in combinations(limits, count))
    return min(inside(faces), key=lambda point: dot(point, point))


def dot(first, second):
    return sum(map(mul, first, second))


def shortest_solution(equations):
    """Numerators and their denominator, by Gram-Schmidt. None if the equations are not independent."""
    basis = []
    for row, value in equations:
        for other, other_value, norm in basis:
            overlap = dot(row, other)
            row = [a * norm - overlap * b for a, b in zip(row, other, strict=True)]
            value = value * norm - overlap * other_value
        if not any(row):
            return None
        basis.append((row, value, dot(row, row)))
    bottom = math.prod(norm for *_, norm in basis)
    return [
        sum(value * row[i] * bottom // norm for row, value, norm in basis) for i in range(len(row))
    ], bottom
