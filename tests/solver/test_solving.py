import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from auctionhouse.errors import ClearingFault, InvalidInput
from auctionhouse.solver import (
    Extra,
    Implication,
    Problem,
    Solution,
    Stop,
    Tuning,
    break_ties,
    solve,
    solve_each,
)
from tests.solver.cases import Case, awkward_case, check_against_brute_force, knapsack_case, planned_case

ENGINES = ["auto", "cpsat"]


@pytest.mark.parametrize("engine", ENGINES)
def test_awkward_problems_match_brute_force(engine):
    for seed in range(100):
        check_against_brute_force(awkward_case(seed), engine, seed)
        check_against_brute_force(planned_case(seed), engine, seed)


def test_every_number_of_steps_can_be_hired():
    for most in [*range(70), 255, 256, 527, 10**9]:
        for needed in {min(most, steps) for steps in (0, 1, 15, 16, 17, most // 3, most * 9 // 10, most)}:
            problem = Problem.build(
                [5, 0], [{0: 1 + 2 * needed}, {0: 10**10}], [1], extras=[Extra(0, 2, 3, most)]
            )
            chosen = problem.mask([0])
            assert problem.fits(chosen) and problem.hired(chosen) == [needed]
            assert problem.value_of(chosen) == 5 - 3 * needed and problem.program.size < 200


@pytest.mark.parametrize("seed", [243, 446, 498, 610, 1106, 1284, 1351, 2000])
def test_cpsat_is_exact_where_its_presolve_loses_the_optimum(seed):
    check_against_brute_force(awkward_case(seed), "cpsat", seed)


@pytest.mark.parametrize(("engine", "search"), [("auto", "auto"), ("auto", "dense"), ("cpsat", "sparse")])
@pytest.mark.parametrize("seed", range(3))
def test_the_largest_values_and_demands_are_exact(engine, search, seed):
    case = knapsack_case(seed, 14, 2)
    case.values = [2**62 // 14 - value for value in case.values]
    case.values[seed] += 2**62 - sum(case.values)
    check_against_brute_force(case, engine, seed, Tuning(search=search))
    case.demands = [{row: 2**60 + amount for row, amount in demand.items()} for demand in case.demands]
    case.capacities = [3 * 2**60 + 1200] * 2
    check_against_brute_force(case, engine, seed, Tuning(search=search))


@pytest.mark.parametrize("engine", ENGINES)
def test_nothing_to_decide(engine):
    assert solve(Problem.build([], [], []), engine=engine).accepted == ()
    free = Problem.build([0, 5, 5, 9], [{}, {0: 1}, {0: 0}, {0: 3}], [2], [0, 1, 1, 2])
    assert break_ties(free, solve(free, engine=engine), engine=engine).accepted == (0, 1)
    assert solve(free, without=[1], engine=engine).accepted == (0, 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_reruns_equal_single_solves(threads):
    case = knapsack_case(1, 70, 5)
    withouts = [range(start, 70, 7) for start in range(7)]
    finished = []
    hint = solve(case.problem()).accepted
    reruns = solve_each(case.problem(), withouts, hints=[hint], threads=threads, on_done=finished.append)
    assert sorted(finished) == list(range(7))
    for without, rerun in zip(withouts, reruns, strict=True):
        assert rerun.proven
        assert rerun.value == solve(case.problem(), without=without).value
        assert case.fits(rerun.accepted) and not set(without) & set(rerun.accepted)


def test_callers_may_share_a_problem_between_threads():
    case = knapsack_case(2, 70, 5)
    problem = case.problem()
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda item: solve(problem, without=[item]).value, range(12)))
    assert values == [solve(case.problem(), without=[item]).value for item in range(12)]


def test_a_hint_that_does_not_fit_is_ignored():
    assert solve(Problem.build([3, 4], [{0: 2}, {0: 3}], [4]), hints=[[0, 1]]).accepted == (1,)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seconds", [0, 0.004, 0.05])
def test_a_stopped_solve_brackets_the_optimum(engine, seconds):
    case = knapsack_case(3, 80, 8)
    optimum = solve(case.problem()).value
    stopped = solve(case.problem(), engine=engine, stop=Stop(seconds), first_of_ties=True)
    assert case.fits(stopped.accepted)
    assert 0.9 * optimum <= stopped.value <= optimum <= stopped.bound <= 1.3 * optimum
    assert stopped.proven or not stopped.ties_broken


@pytest.mark.parametrize("engine", ENGINES)
def test_a_request_ends_hopeless_reruns(engine):
    stop = Stop()
    threading.Timer(0.3, stop.request).start()
    case = knapsack_case(4, 500, 30)
    reruns = solve_each(case.problem(), [[0], [1], [2]], engine=engine, stop=stop, threads=2)
    assert stop.reached
    assert all(case.fits(rerun.accepted) and 0 < rerun.value < rerun.bound for rerun in reruns)


@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_is_not_a_time_limit(engine):
    problem, stop = knapsack_case(4, 500, 30).problem(), Stop()
    solve(problem, engine=engine, stop=Stop(0.01))
    before = set(threading.enumerate())
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            solve(problem, engine=engine, stop=stop, threads=2)
    finally:
        signal.signal(signal.SIGINT, earlier)
    timer.join()
    assert not stop.reached
    assert set(threading.enumerate()) <= before


def test_an_error_in_any_thread_reaches_the_caller():
    def fail_in_a_helper(position):
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        withouts = [[item] for item in range(80)]
        solve_each(knapsack_case(3, 80, 8).problem(), withouts, threads=2, on_done=fail_in_a_helper)


def test_the_tie_rule_needs_a_true_proven_optimum():
    problem = Problem.build([3, 4], [{0: 2}, {0: 3}], [4])
    for claim in [Solution((0,), 3, 4), Solution((0, 1), 7, 7), Solution((0,), 3, 3)]:
        with pytest.raises(ClearingFault):
            break_ties(problem, claim)


@pytest.mark.parametrize(
    "case",
    [
        Case([2**62, 987654321], [{}, {}], [], [0, 1]),
        Case([-(2**62), 987654321], [{}, {}], [], [0, 1]),
        Case([987654321, 1], [{}, {}], [], [0, 1], [Implication([0, 1], [])]),
        Case([987654321], [{}], [], [0], [Implication([0], [1])]),
        Case([987654321], [{}], [1], [0], (), [Extra(1, 1, 1, 1)]),
        Case([987654321], [{}], [1], [0], (), [Extra(0, 0, 1, 1)]),
        Case([987654321.5], [{}], [], [0]),
        Case([987654321 * 2**70], [{}], [], [0]),
        Case([987654321], [{0: -1}], [1], [0]),
        Case([987654321], [{1: 1}], [1], [0]),
        Case([987654321], [{}, {}], [], [0, 1]),
        Case([987654321], [{}], [], [0, 1]),
    ],
)
def test_bad_input_is_refused_without_showing_a_value(case):
    with pytest.raises(InvalidInput) as refusal:
        case.problem()
    assert "987654321" not in repr(refusal.value) and refusal.value.__context__ is None


def test_unknown_items_and_engines_are_refused():
    problem = Problem.build([1], [{}], [])
    for arguments in [{"without": [1]}, {"hints": [[-1]]}, {"engine": "cplex"}]:
        with pytest.raises(InvalidInput):
            solve(problem, **arguments)


@pytest.mark.parametrize(
    "values",
    [
        {"search": "plain"},
        {"most_cuts": -1},
        {"parents": 99},
        {"core_size": 10**4},
        {"first_turn_seconds": 0},
    ],
    ids=str,
)
def test_a_tuning_that_cannot_work_is_refused(values):
    with pytest.raises(InvalidInput):
        Tuning(**values)


def test_no_repr_shows_a_value():
    problem = Problem.build([987654321], [{0: 1}], [1])
    assert "987654321" not in repr((problem, solve(problem)))


def test_engines_are_imported_only_when_used():
    script = """
import json, sys
from auctionhouse.solver import Problem, solve, warm_up
loaded = lambda: [name for name in ("numba", "ortools") if name in sys.modules]
solve(Problem.build([3, 4, 5], [{0: 1, 1: 2}, {0: 2, 1: 1}, {0: 2, 1: 2}], [3, 3]))
tiny = loaded()
warm_up()
print(json.dumps([tiny, loaded()]))
"""
    assert json.loads(subprocess.check_output([sys.executable, "-c", script])) == [[], ["numba"]]
