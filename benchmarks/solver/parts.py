"""The parts of the benchmark. Each prints its tables in Markdown, and its progress on standard error."""

import os
import random
import shutil
import subprocess
import sys
import time
from argparse import Namespace
from fractions import Fraction
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import auctionhouse
from auctionhouse.market.bids import Round
from benchmarks.solver.contest import (
    DEFAULT_TIME_LIMIT,
    OURS,
    OURS_ON_CPSAT,
    Contest,
    caps_for,
    check_agreement,
)
from benchmarks.solver.instances import (
    CATS_OPTIMA,
    ORLIB_FILES,
    cats_round,
    large_rounds,
    orlib_problems,
    paper_rounds,
)
from benchmarks.solver.peers import PEERS


def compiling(options: Namespace) -> None:
    """A new process on a copy of the package, first with an empty cache and then with a full one."""
    with TemporaryDirectory() as folder:
        source = Path(auctionhouse.__file__).parent
        shutil.copytree(source, Path(folder, source.name), ignore=shutil.ignore_patterns("*.nb[ic]"))
        places = dict.fromkeys(("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), folder)
        for label in ("Compiling", "Loading from the cache"):
            started = time.perf_counter()
            script = "from auctionhouse.solver import warm_up; warm_up()"
            subprocess.run([sys.executable, "-c", script], env=os.environ | places, check=True)
            print(f"{label}, with Python's start: {time.perf_counter() - started:.2f} s")


def rounds(options: Namespace) -> None:
    """Whole rounds over the paper's grid."""
    with Contest(
        caps_for({"CPLEX": 45, "CP-SAT": 2, "HiGHS": 2, "SCIP": 2}, options.patience), threads=1
    ) as contest:
        results = [contest.enter(round, payments=True) for round in paper_rounds(options.seed)]
    contest.print_table()
    for name in list(contest.runs)[1:]:
        ratios = [runs[name].seconds / runs[OURS].seconds for runs in results]
        print(f"{name}, round by round: at least {min(ratios):.1f} times ours, median {median(ratios):.1f}")


def orlib(options: Namespace) -> None:
    """Every published optimum, and then a sample of Chu and Beasley's problems against the peers."""
    dice, sample = random.Random(options.seed), []
    print("| File | Optima proven | Total | Slowest |\n| --- | ---: | ---: | ---: |")
    with Contest({OURS: DEFAULT_TIME_LIMIT}, threads=1) as contest:
        for name in ORLIB_FILES:
            problems, seconds = orlib_problems(options.data, name), []
            for round, optimum in problems:
                run = contest.enter(round, payments=False)[OURS]
                _expect(run.optima.get(None) == optimum, round)
                seconds.append(run.seconds)
            print(f"| {name} | {len(problems)} | {sum(seconds):.2f} s | {max(seconds):.3f} s |", flush=True)
            if name.startswith("mknapcb"):
                sample += dice.sample(problems, options.sample)
    with Contest(caps_for(dict.fromkeys(PEERS, 10), options.patience), threads=1) as contest:
        for round, _ in sample:
            contest.enter(round, payments=False)
    print()
    contest.print_table()


def cats(options: Namespace) -> None:
    """The default engine against CP-SAT alone, on the allocation and on the whole round."""
    print(f"| File | Allocation | {OURS_ON_CPSAT} | Whole round | {OURS_ON_CPSAT} |")
    print("| --- | ---: | ---: | ---: | ---: |")
    with Contest({OURS: DEFAULT_TIME_LIMIT, OURS_ON_CPSAT: 30 * options.patience}, threads=2) as contest:
        for name, optimum in CATS_OPTIMA.items():
            round = cats_round(options.data, name)
            runs = [
                run for payments in (False, True) for run in contest.enter(round, payments=payments).values()
            ]
            _expect(runs[0].optima.get(None) == Fraction(optimum) * 10**round.terms.decimals, round)
            times = " | ".join(f"{'' if run.finished else '> '}{run.seconds:.3f} s" for run in runs)
            print(f"| {name} | {times} |", flush=True)


def large(options: Namespace) -> None:
    """The allocation at ten times the paper's size."""
    with Contest(caps_for({"CP-SAT": 10, "HiGHS": 10}, options.patience), threads=1) as contest:
        for round in large_rounds(options.seed, options.resources):
            contest.enter(round, payments=False)
    contest.print_table()


def cores(options: Namespace) -> None:
    """Whole rounds on one core and on two: the paper's together, and then each large one."""
    print("| Round | One core | Two cores | Speed-up | Peak memory |\n| --- | ---: | ---: | ---: | ---: |")
    caps = {OURS: DEFAULT_TIME_LIMIT}
    larger = large_rounds(options.seed, options.resources)
    groups = {"the paper's 24": paper_rounds(options.seed)} | {round.terms.name: [round] for round in larger}
    with Contest(caps, threads=1) as one, Contest(caps, threads=2) as two:
        for label, group in groups.items():
            if options.only and not any(text in label for text in options.only):
                continue
            pairs = [[each.enter(round, payments=True)[OURS] for each in (one, two)] for round in group]
            for first, second in pairs:
                check_agreement(first, second, f"one core and two on {label}")
            slow, quick = (sum(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
            peak = max(run.megabytes for run in pairs[-1])
            note = "" if all(run.finished for pair in pairs for run in pair) else " (time ran out)"
            print(
                f"| {label}{note} | {slow:.2f} s | {quick:.2f} s | {slow / quick:.2f} | {peak:.0f} MiB |",
                flush=True,
            )


def _expect(is_known_optimum: bool, round: Round) -> None:
    if not is_known_optimum:
        raise SystemExit(f"The known optimum of {round.terms.name} was not proven.")
