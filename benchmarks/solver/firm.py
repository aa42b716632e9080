"""The parts of the benchmark on a firm's rounds, and on instances that once stalled."""

import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from statistics import geometric_mean

from auctionhouse.formats.rounds.round_file import read_round_file
from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Round
from auctionhouse.solver import Problem, Stop, solve, warm_up
from auctionhouse.study.shapes import shaped_round
from benchmarks.solver.contest import OURS, Contest, caps_for

SHAPES = (
    *("teams", "margins", "day-rate", "shares", "two-teams", "weeks"),
    *("window", "later-month", "any-month", "quarters", "any-quarter", "months"),
)


def firm(options: Namespace) -> None:
    """Whole rounds of twelve shapes on one core, two seeds of each."""
    with Contest(caps_for({"CPLEX": 20, "CP-SAT": 2, "HiGHS": 2}, options.patience), threads=1) as contest:
        results = {
            shape: [contest.enter(shaped_round(shape, options.seed + more), payments=True) for more in (0, 1)]
            for shape in SHAPES
        }
    names = list(contest.runs)
    print(f"| Shape | {' | '.join(names)} |\n| --- |{' ---: |' * len(names)}")
    for shape, pair in results.items():
        cells = (
            ", ".join(f"{'' if runs[name].finished else '> '}{runs[name].seconds:.2f}" for runs in pair)
            for name in names
        )
        print(f"| {shape} | {' | '.join(cells)} |")
    print()
    for name in names[1:]:
        ratios = [runs[name].seconds / runs[OURS].seconds for pair in results.values() for runs in pair]
        print(
            f"{name}: {geometric_mean(ratios):.1f} times ours in the geometric mean, least {min(ratios):.1f}"
        )
    print(f"Our peak memory: {contest.runs[OURS][-1].megabytes:.0f} MiB")


def plans(options: Namespace) -> None:
    """Whole rounds that are slow to prove, on one core beside CPLEX."""
    with Contest(caps_for({"CPLEX": 60}, options.patience), threads=1) as contest:
        for name in ("large-base", "equal-periods", "machine-weeks"):
            round = read_round_file((options.data / "plans" / f"{name}.json").read_bytes())
            contest.enter(replace(round, terms=replace(round.terms, name=name, time_limit=90)), payments=True)
    contest.print_table()


def gaps(options: Namespace) -> None:
    """Plans too large to prove, on two cores with a time_limit of 60 and a max_gap of 3%."""
    _clear_each(
        (name, replace(round, terms=replace(round.terms, time_limit=60, max_gap=Decimal("0.03"))))
        for name, round in _rounds_in(options.data / "firm" / "unproven")
    )


def hard(options: Namespace) -> None:
    """Awkward rounds under their own terms on two cores, then public knapsacks and a multi-unit auction."""
    _clear_each(_rounds_in(options.data / "faults"))
    warm_up()
    print("\n| Instance | Value | Proven | Time |\n| --- | ---: | --- | ---: |")
    for folder, read in (("knapsack", _knapsack), ("multi-unit", _multi_unit)):
        for path in sorted((options.data / folder).glob("[a-z]*.txt")):
            started = time.perf_counter()
            best = solve(read(path.read_text().split()), stop=Stop(20), first_of_ties=True)
            print(f"| {path.stem} | {best.value:,} | {best.proven} | {time.perf_counter() - started:.2f} s |")


def _rounds_in(folder: Path) -> Iterator[tuple[str, Round]]:
    return ((path.stem, read_round_file(path.read_bytes())) for path in sorted(folder.glob("*.json")))


def _clear_each(rounds: Iterator[tuple[str, Round]]) -> None:
    print(
        "| Round | Limit | Time | Welfare | Gap | Peak memory |\n| --- | ---: | ---: | ---: | ---: | ---: |"
    )
    for name, round in rounds:
        with Contest(caps_for({}, 1), threads=2) as contest:
            run = contest.enter(round, payments=True)[OURS]
        welfare = money_text(run.welfare, round.terms.decimals)
        result = f"{welfare} | {run.gap:.2%}" if run.finished else "stalled |"
        limit = f"{round.terms.time_limit:g} s"
        print(f"| {name} | {limit} | {run.seconds:.2f} s | {result} | {run.megabytes:.0f} MiB |", flush=True)


def _knapsack(words: list[str]) -> Problem:
    """Pisinger lists the profits, then the weights; Jooken numbers each item and ends with the capacity."""
    size, *numbers = map(int, words)
    if len(numbers) == 3 * size + 1:
        values, weights, capacity = numbers[1:-1:3], numbers[2:-1:3], numbers[-1]
    else:
        capacity, values, weights = numbers[0], numbers[1 : size + 1], numbers[size + 1 :]
    return Problem.build(values, [{0: weight} for weight in weights], [capacity])


def _multi_unit(words: list[str]) -> Problem:
    """Values are in millionths."""
    rest, bidders, values, demands = iter(words[3:]), [], [], []
    for _ in range(int(words[2])):
        bidders.append(int(next(rest)))
        goods = int(next(rest))
        values.append(int(Decimal(next(rest)) * 10**6))
        demands.append({int(next(rest)): 1 for _ in range(goods)})
    return Problem.build(values, demands, [int(units) for units in rest], bidders)
