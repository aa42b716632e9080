"""Seeded problems of many awkward shapes, and a brute force that shares no code with the solver."""

import random
from dataclasses import dataclass

from auctionhouse.solver import Problem, break_ties, solve


@dataclass
class Case:
    values: list
    demands: list
    capacities: list
    groups: list

    def problem(self):
        return Problem.build(self.values, self.demands, self.capacities, self.groups)

    def fits(self, accepted):
        return len({self.groups[item] for item in accepted}) == len(accepted) and all(
            sum(self.demands[item].get(row, 0) for item in accepted) <= capacity
            for row, capacity in enumerate(self.capacities)
        )

    def brute_force(self, without=()):
        """The optimum's value and the tie rule's winner. Accepting is tried first, so the first best wins."""
        best = (-1, ())

        def extend(item, accepted, value, room, served):
            nonlocal best
            if value + sum(self.values[item:]) <= best[0]:
                return
            if item == len(self.values):
                best = (value, accepted)
                return
            left = [space - self.demands[item].get(row, 0) for row, space in enumerate(room)]
            if item not in without and self.groups[item] not in served and min(left, default=0) >= 0:
                extend(
                    item + 1, (*accepted, item), value + self.values[item], left, served | {self.groups[item]}
                )
            extend(item + 1, accepted, value, room, served)

        extend(0, (), 0, self.capacities, frozenset())
        return best


def _amounts(dice):
    return dice.choice(
        [
            lambda: dice.randint(1, 3),
            lambda: dice.randint(1, 100),
            lambda: 10**4 * dice.randint(1, 1000),
            lambda: dice.randint(1, 10**13),
            lambda: dice.randint(1, 10 ** dice.randint(0, 13)),
            lambda: 10**12 * dice.randint(1, 2) + dice.randint(0, 3),
            lambda: dice.choice([1, 2, 10**13]),
        ]
    )


def _values(dice, size):
    huge = 2**62 // max(1, size)
    return dice.choice(
        [
            lambda demand: 7,
            lambda demand: dice.randint(0, 3),
            lambda demand: dice.randint(1, 1000),
            lambda demand: dice.randint(1, 1000),
            lambda demand: sum(demand.values()),
            lambda demand: sum(demand.values()) + dice.randint(0, 10),
            lambda demand: 10**13 - dice.randint(0, 3),
            lambda demand: dice.randint(0, 10 ** dice.randint(0, 14)),
            lambda demand: huge - dice.randint(0, 3),
            lambda demand: dice.choice([huge // 2, huge // 3, 0]) + dice.randint(0, 3),
        ]
    )


def awkward_case(seed, size=None):
    """Degenerate, badly scaled, sparse, with options or twins: each by chance, and in any mix."""
    dice = random.Random(seed)
    size = dice.randint(1, 16) if size is None else size
    shared = _amounts(dice)
    amounts = [shared if dice.random() < 0.7 else _amounts(dice) for _ in range(dice.randint(1, 6))]
    density = dice.choice([0.3, 0.7, 1, 1])
    bundles = [
        {row: amount() for row, amount in enumerate(amounts) if dice.random() < density}
        for _ in range(dice.choice([2, 4, size, size]))
    ]
    demands = bundles if len(bundles) == size else dice.choices(bundles, k=size)
    value = _values(dice, size)
    values = [value(demand) for demand in demands]
    groups = dice.choice(
        [list(range(size)), [dice.randint(0, size // dice.randint(1, 3)) for _ in range(size)]]
    )
    if dice.random() < 0.15:  # copies of one job with two options
        for item in range(0, size - 1, 2)[: dice.randint(4, 8)]:
            values[item : item + 2], demands[item : item + 2] = values[:2], demands[:2]
            groups[item : item + 2] = [-1 - item] * 2
    some = [demand for demand in demands if dice.random() < 0.5]  # capacities that these just fill, or miss
    capacities = [
        max(0, sum(demand.get(row, 0) for demand in some) + dice.choice([0, 0, -1, 1]))
        for row in range(len(amounts))
    ]
    order = dice.sample(range(size), size)
    return Case(
        *([column[item] for item in order] for column in (values, demands)),
        capacities,
        [groups[item] for item in order],
    )


def knapsack_case(seed, size, rows, options=1):
    """Values that follow the demands, which makes a hard problem."""
    dice = random.Random(seed)
    demands = [{row: dice.randint(1, 1000) for row in range(rows)} for _ in range(size)]
    values = [sum(demand.values()) // rows + dice.randint(1, 500) for demand in demands]
    capacities = [sum(demand[row] for demand in demands) // (2 * options) for row in range(rows)]
    return Case(values, demands, capacities, [item // options for item in range(size)])


def quota_case(seed):
    """Four bidders with quotas on two resources, whose shared capacities may bind or not."""
    dice = random.Random(seed)
    highest, quota = dice.choice([2, 50]), dice.randint(6, 14)
    demands = []
    for item in range(16):
        first, second, own = dice.randint(1, 6), dice.randint(1, 6), 2 + item % 4 * 2
        demands.append({0: first, 1: second, own: first, own + 1: second})
    capacities = [dice.randint(3 * quota - 2, 4 * quota) for _ in range(2)] + [quota] * 8
    groups = [item - 4 if item >= 12 and dice.random() < 0.3 else item for item in range(16)]
    return Case([dice.randint(0, highest) for _ in demands], demands, capacities, groups)


def repeated_bundles_case(seed, size, bundles=5, rows=3, options=1):
    """Equal bids on a few bundles."""
    dice = random.Random(seed)
    menu = [{row: dice.randint(1, 9) for row in range(rows)} for _ in range(bundles)]
    demands = [bundle for _ in range(size // options) for bundle in dice.sample(menu, options)]
    capacities = [sum(demand[row] for demand in demands) * 2 // (5 * options) for row in range(rows)]
    order = dice.sample(range(len(demands)), len(demands))
    return Case(
        [100] * len(demands),
        [demands[item] for item in order],
        capacities,
        [item // options for item in order],
    )


def first_optimum(case, engine="auto", on_the_way=True, threads=1):
    solution = solve(case.problem(), engine=engine, first_of_ties=on_the_way, threads=threads)
    assert solution.proven
    return break_ties(case.problem(), solution, engine=engine, threads=threads)


def check_against_brute_force(case, engine, seed):
    first = first_optimum(case, engine, on_the_way=seed % 2 == 0)
    assert (first.value, first.accepted) == case.brute_force(), seed
    without = random.Random(seed).sample(range(len(case.values)), len(case.values) // 4)
    rerun = solve(case.problem(), without=without, hints=[first.accepted], engine=engine)
    assert rerun.value == rerun.bound == case.brute_force(without)[0], seed
