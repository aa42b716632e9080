import random

from auctionhouse.solver import Implication, Tuning, solve
from auctionhouse.solver.presolve.aggregation import Aggregation
from tests.solver.cases import Case, check_against_brute_force, planned_case


def linked_case(seed, size=13):
    """Prerequisites that earn nothing or less, and items that only need them. Circles occur."""
    dice = random.Random(seed)
    values = [dice.choice([0, 0, -2, 3, 7]) for _ in range(size)]
    demands = [{0: dice.randint(1, 5)} if value <= 0 or dice.random() < 0.3 else {} for value in values]
    links = [Implication([dice.randrange(size)], [dice.randrange(size)]) for _ in range(size)]
    return Case(values, demands, [size], list(range(size)), links)


def test_merging_loses_no_value_and_no_tie():
    tuning = Tuning(search="sparse", fewest_items_to_merge=0)
    for seed in range(60):
        check_against_brute_force(linked_case(seed), "auto", seed, tuning)
        check_against_brute_force(planned_case(seed), "auto", seed, tuning)


def test_a_chain_becomes_one_item():
    links = [Implication([item], [item + 1]) for item in range(3)]
    program = Case([9, 0, -1, 0], [{}, {0: 1}, {0: 2}, {0: 3}], [7], range(4), links).problem().program
    merged = Aggregation.of(program, program.everything).program
    assert (merged.values.tolist(), merged.amounts.tolist()) == ([8], [6])


def test_a_long_sheet_of_links_matches_cpsat():
    for seed in range(3):
        problem = linked_case(seed, 300).problem()
        assert solve(problem).value == solve(problem, engine="cpsat").value
