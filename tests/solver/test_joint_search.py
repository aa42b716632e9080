"""A problem and its reruns solved together, against brute force."""

import random
from fractions import Fraction

import pytest

from auctionhouse.errors import ClearingFault, InvalidInput
from auctionhouse.solver import WHOLE, JointSearch, Problem, Stop, Tuning, solve
from auctionhouse.solver.decomposition import PartSolver
from tests.solver.cases import Case, awkward_case, knapsack_case, planned_case

# The quick proofs fail, so that the local search and the later proofs have their turn.
NO_QUICK_PROOFS = Tuning(search="sparse", first_turn_seconds=1e-7, run_work=20_000, population=2, parents=2)


def jobs_in_thirds(case, seed):
    dice = random.Random(seed)
    owner = {group: dice.randrange(3) for group in case.groups}
    return [[item for item, group in enumerate(case.groups) if owner[group] == each] for each in range(3)]


def side_by_side(first, second):
    moved = [{len(first.capacities) + row: amount for row, amount in each.items()} for each in second.demands]
    values = first.values + second.values
    return Case(values, first.demands + moved, first.capacities + second.capacities, range(len(values)))


@pytest.mark.parametrize(
    ("engine", "tuning", "threads"),
    [("auto", Tuning(), 1), ("auto", NO_QUICK_PROOFS, 2), ("cpsat", Tuning(), 1)],
)
@pytest.mark.parametrize("make", [awkward_case, planned_case])
def test_given_the_time_it_proves_every_solve_and_applies_the_tie_rule(make, engine, tuning, threads):
    for seed in range(4000, 4040):
        case = make(seed)
        withouts = jobs_in_thirds(case, seed)
        search = JointSearch(case.problem(), withouts, engine, tuning)
        search.improve(Fraction(seed % 3, 2), Stop(), threads)
        whole = search.solution(WHOLE)
        assert whole.ties_broken and (whole.bound, whole.accepted) == case.brute_force(), seed
        for number, without in enumerate(withouts):
            rerun = search.solution(number)
            assert rerun.bound == case.worth(rerun.accepted) == case.brute_force(without)[0], seed
            assert not set(rerun.accepted) & set(without)


@pytest.mark.parametrize("engine", ["auto", "cpsat"])
def test_a_true_bound_is_confirmed_and_a_false_one_refuted(engine):
    for seed in range(4100, 4130):
        case = planned_case(seed)
        withouts = jobs_in_thirds(case, seed)
        best = {WHOLE: case.brute_force()[0], 0: case.brute_force(withouts[0])[0]}
        claims = {
            number: value + random.Random(seed + number).choice([-1, 0, 3]) for number, value in best.items()
        }
        search = JointSearch(case.problem(), withouts, engine, NO_QUICK_PROOFS)
        search.test_bounds(claims, Stop())
        for number, claim in claims.items():
            found = search.solution(number)
            assert found.bound <= claim if claim >= best[number] else found.value > claim, seed


def test_a_hopeless_part_leaves_time_for_the_other_and_is_the_same_in_every_solve_that_leaves_it_alone():
    hopeless, easy = knapsack_case(4, 150, 30), knapsack_case(4, 160, 2)
    search = JointSearch(side_by_side(hopeless, easy).problem(), [range(150, 170), range(170, 190)])
    search.improve(Fraction(1), Stop(2))
    solutions = [search.solution(number) for number in (WHOLE, 0, 1)]
    assert not any(solution.proven for solution in solutions)
    assert len({tuple(item for item in each.accepted if item < 150) for each in solutions}) == 1
    for solution, without in zip(solutions, [(), range(20), range(20, 40)], strict=True):
        value = sum(easy.values[item - 150] for item in solution.accepted if item >= 150)
        assert value == solve(easy.problem(), without=without).value


def test_the_gap_belongs_to_the_whole_so_a_small_hard_part_need_not_reach_it():
    hard, large = knapsack_case(4, 150, 30), Case([10**7] * 3, [{0: 1}] * 3, [2], range(3))
    problem = side_by_side(hard, large).problem()
    search = JointSearch(problem, [])
    search.test_bounds({WHOLE: 2 * 10**7 + int(1.1 * solve(hard.problem(), stop=Stop(0.1)).bound)}, Stop())
    whole = search.solution(WHOLE)
    assert 0 < whole.bound - whole.value < whole.bound / 1000


def test_it_goes_on_from_earlier_results_and_proves_nothing_twice(monkeypatch):
    problem, without = side_by_side(knapsack_case(1, 30, 3), knapsack_case(2, 30, 3)).problem(), range(25, 35)
    whole, rerun = solve(problem), solve(problem, without=without)
    search = JointSearch(problem, [without])
    search.learn(WHOLE, whole)
    search.learn(0, rerun)
    monkeypatch.setattr(PartSolver, "maximise", None)
    search.improve(Fraction(1), Stop())
    assert search.solution(WHOLE).ties_broken and search.solution(0) == rerun


def test_a_false_bound_is_a_fault():
    problem = knapsack_case(1, 30, 3).problem()
    poor = solve(problem, without=range(15))
    search = JointSearch(problem, [])
    search.learn(WHOLE, poor)
    with pytest.raises(ClearingFault):
        search.improve(Fraction(1), Stop())


def test_removing_one_option_of_an_uncontested_job_is_refused():
    with pytest.raises(InvalidInput, match="all the options"):
        JointSearch(Problem.build([2, 1], [{}, {}], [], groups=[0, 0]), [[0]])


def test_a_bound_just_below_the_dense_root_is_confirmed_without_a_proof_of_the_optimum():
    problem = knapsack_case(4, 150, 30).problem()
    rough = solve(problem, stop=Stop(0.2))
    claim = rough.bound - 20
    search = JointSearch(problem, [])
    search.test_bounds({WHOLE: claim}, Stop(60))
    assert search.solution(WHOLE).value < search.solution(WHOLE).bound <= claim


def test_a_part_that_can_be_proven_is_proven_in_few_steps_where_the_other_cannot_close_its_share(monkeypatch):
    easy, hopeless = knapsack_case(4, 40, 5), knapsack_case(4, 150, 30)
    hopeless.values = [1000 * value + item for item, value in enumerate(hopeless.values)]
    alone = JointSearch(hopeless.problem(), [])
    alone.find_solutions(Stop(0.05))
    claim = solve(easy.problem()).value + alone.solution(WHOLE).bound
    searches, maximise = [], PartSolver.maximise
    monkeypatch.setattr(PartSolver, "maximise", lambda *arguments: searches.append(1) or maximise(*arguments))
    search = JointSearch(side_by_side(easy, hopeless).problem(), [], tuning=Tuning(first_turn_seconds=1e-7))
    search.test_bounds({WHOLE: claim}, Stop(60))
    assert search.solution(WHOLE).bound <= claim and len(searches) < 80
