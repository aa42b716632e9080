"""The mechanisms by exhaustive search, sharing no code with the real ones."""

import math
from collections import Counter
from fractions import Fraction
from hashlib import sha256
from itertools import combinations
from operator import mul


def units(row, start, terms):
    """By resource and period; a pool has the period 0."""
    return {
        (k, period): row.varying[k][period - start] if k in row.varying else amount
        for k, amount in row.demand.items()
        for period in (
            range(start, start + row.duration) if type(terms.resources[k].capacity) is tuple else [0]
        )
    }


def floor(row, terms):
    total = sum(terms.resources[k].reserve_price * amount for (k, _), amount in units(row, 0, terms).items())
    return math.ceil(Fraction(total, 10_000))


def worth(row, start):
    return row.bid - (start - (row.earliest or 0)) * row.delay_cost


def starts(row, terms):
    last = max(len(terms.periods) - 1, 0) if row.due is None else row.due
    return [start for start in range(row.earliest or 0, last + 1) if start + row.duration - 1 <= last]


def keeps_links(plan):
    ends = {(bidder, row.job): start + row.duration for bidder, row, start in plan}
    return all(
        all((bidder, job) in ends for job in row.requires)
        and all(ends.get((bidder, job), math.inf) <= start for job in row.after)
        for bidder, row, start in plan
    )


def subsets(things):
    things = list(things)
    return [set(some) for size in range(len(things) + 1) for some in combinations(things, size)]


class BruteForce:
    """A plan is a list of (bidder, row, start). `feasible` has every plan with its value."""

    def __init__(self, round):
        self.round = round
        rows = sorted(
            ((bidder, row) for bidder, sheet in round.sheets.items() for row in sheet),
            key=lambda e: sha256(f"{round.seed}\n{e[0]}\n{e[1].job}\n{e[1].option or ''}".encode()).digest(),
        )
        named = {(bidder, job) for bidder, row in rows for job in (*row.requires, *row.after)}
        self.candidates = [
            (bidder, row, start)
            for bidder, row in rows
            for start in starts(row, round.terms)
            if worth(row, start) >= floor(row, round.terms) or (bidder, row.job) in named
        ]
        self.feasible = [(plan, self.value(plan)) for plan in self.plans([], 0) if keeps_links(plan)]
        self.plan, self.best = max(self.feasible, key=lambda pair: pair[1])
        self.allocation = [(bidder, row) for bidder, row, _ in self.plan]
        self.winners = sorted({bidder for bidder, _ in self.allocation})

    def plans(self, plan, first):
        """Those that fit, in an order in which the first of several optima is the tie rule's choice."""
        for place in range(first, len(self.candidates)):
            if self.fits(longer := [*plan, self.candidates[place]]):
                yield from self.plans(longer, place + 1)
        yield plan

    def load(self, plan):
        load = Counter()
        for _, row, start in plan:
            load.update(units(row, start, self.round.terms))
        return load

    def steps(self, plan):
        """Those that it must hire, by resource and period."""
        steps = {}
        for (k, period), amount in self.load(plan).items():
            resource = self.round.terms.resources[k]
            capacity = resource.capacity[period] if type(resource.capacity) is tuple else resource.capacity
            if amount > capacity:
                step = resource.extra.step if resource.extra else 1
                steps[k, period] = math.ceil(Fraction(amount - capacity, step))
        return steps

    def fits(self, plan):
        terms = self.round.terms
        if len({(bidder, row.job) for bidder, row, _ in plan}) < len(plan):
            return False
        for (k, _), count in self.steps(plan).items():
            extra = terms.resources[k].extra
            if not extra or count * extra.step > extra.quantity:
                return False
        return all(
            amount <= quotas.get(terms.resources[k].name, amount)
            for owner, quotas in terms.quotas.items()
            for (k, _), amount in self.load([entry for entry in plan if entry[0] == owner]).items()
        )

    def hiring_cost(self, plan):
        extras = [(self.round.terms.resources[k].extra, count) for (k, _), count in self.steps(plan).items()]
        return sum(count * math.ceil(Fraction(extra.price * extra.step, 10_000)) for extra, count in extras)

    def surplus(self, plan):
        return sum(worth(row, start) - floor(row, self.round.terms) for _, row, start in plan)

    def value(self, plan):
        return self.surplus(plan) - self.hiring_cost(plan)

    def best_without(self, absent):
        return max(value for plan, value in self.feasible if not any(entry[0] in absent for entry in plan))

    def won(self, bidders):
        return self.surplus([entry for entry in self.plan if entry[0] in bidders])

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
