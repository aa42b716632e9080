"""Seeded problems of many awkward shapes, and a brute force that shares no code with the solver."""

import math
import random
from dataclasses import dataclass

from auctionhouse.solver import Extra, Implication, Problem, Tuning, break_ties, reach, solve
from auctionhouse.solver.tuning import DEFAULT_TUNING

DENSE, SPARSE = Tuning(search="dense"), Tuning(search="sparse")


@dataclass
class Case:
    values: list
    demands: list
    capacities: list
    groups: list
    implications: tuple = ()
    extras: tuple = ()

    def problem(self):
        return Problem.build(
            self.values, self.demands, self.capacities, self.groups, self.implications, self.extras
        )

    def worth(self, accepted):
        """The value less the price of the steps that it needs, or None if the set is not feasible."""
        if len({self.groups[item] for item in accepted}) < len(accepted):
            return None
        if any(
            set(items) & set(accepted) and not set(needs) & set(accepted)
            for items, needs in self.implications
        ):
            return None
        value, offers = (
            sum(self.values[item] for item in accepted),
            {extra[0]: extra for extra in self.extras},
        )
        for row, capacity in enumerate(self.capacities):
            _, step, price, most = offers.get(row, (row, 1, 0, 0))
            excess = sum(self.demands[item].get(row, 0) for item in accepted) - capacity
            steps = max(0, -(-excess // step))
            if steps > most:
                return None
            value -= steps * price
        return value

    def fits(self, accepted):
        return self.worth(accepted) is not None

    def brute_force(self, without=(), one_of=()):
        """The optimum's value and the tie rule's winner. Accepting is tried first, so the first best wins."""
        best, gains = (-math.inf, None), [max(0, value) for value in self.values]

        def extend(item, accepted, value, room, served):
            nonlocal best
            if value + sum(gains[item:]) <= best[0]:
                return
            if item == len(self.values):
                worth = self.worth(accepted) if self.implications or self.extras else value
                if worth is not None and worth > best[0] and (not one_of or set(one_of) & set(accepted)):
                    best = (worth, accepted)
                return
            left = [space - self.demands[item].get(row, 0) for row, space in enumerate(room)]
            if item not in without and self.groups[item] not in served and min(left, default=0) >= 0:
                extend(
                    item + 1, (*accepted, item), value + self.values[item], left, served | {self.groups[item]}
                )
            extend(item + 1, accepted, value, room, served)

        ceilings = list(self.capacities)
        for row, step, _, most in self.extras:
            ceilings[row] += step * most
        extend(0, (), 0, ceilings, frozenset())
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


def planned_case(seed, size=None):
    """An awkward case with implications, negative values and extra capacity."""
    dice = random.Random(seed)
    case = awkward_case(seed, dice.randint(2, 13) if size is None else size)
    items = range(len(case.values))
    options = {group: [item for item in items if case.groups[item] == group] for group in case.groups}
    some = lambda members: dice.sample(members, dice.randint(1, len(members)))  # noqa: E731
    jobs = list(options.values())
    case.implications = [
        Implication(some(dice.choice(jobs)), some(dice.choice(jobs)) if dice.random() < 0.9 else [])
        for _ in range(dice.randint(0, len(jobs)))
    ]
    case.values = [value // 2 * dice.choice([1, 1, 1, 1, 0, -1]) for value in case.values]
    case.extras = []
    for row in range(len(case.capacities)):
        if dice.random() < 0.4:
            largest = max(demand.get(row, 1) for demand in case.demands)
            step, most = max(1, largest // dice.choice([1, 3, 40])), dice.choice([1, 3, 100])
            price = max(map(abs, case.values)) * step // largest // dice.choice([most, 3 * most, 10**20])
            case.extras.append(Extra(row, step, price // 8 + dice.randint(0, 1), most))
    return case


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


def first_optimum(case, engine="auto", on_the_way=True, threads=1, tuning=DEFAULT_TUNING):
    how = {"engine": engine, "tuning": tuning, "threads": threads}
    solution = solve(case.problem(), first_of_ties=on_the_way, **how)
    assert solution.proven
    return break_ties(case.problem(), solution, **how)


def check_against_brute_force(case, engine, seed, tuning=DEFAULT_TUNING):
    first = first_optimum(case, engine, on_the_way=seed % 2 == 0, tuning=tuning)
    assert (first.value, first.accepted) == case.brute_force(), seed
    without = random.Random(seed).sample(range(len(case.values)), len(case.values) // 4)
    problem, how = case.problem(), {"without": without, "engine": engine, "tuning": tuning}
    rerun = solve(problem, hints=[first.accepted], **how)
    assert rerun.value == rerun.bound == case.brute_force(without)[0], seed
    options = [
        item for item, group in enumerate(case.groups) if group == case.groups[seed % len(case.groups)]
    ]
    best = case.brute_force(without, options)[0]
    missed = -(2**62) if best == -math.inf else best + 1
    assert reach(problem, missed, one_of=options, **how).bound < missed, seed
    if best > -math.inf:
        found = reach(problem, best, one_of=options, **how)
        assert found.value == case.worth(found.accepted) == best, seed
