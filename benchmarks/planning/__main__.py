"""Times rounds with periods, links and extra capacity.

python -m benchmarks.planning [PART ...] [--data FOLDER]
"""

import argparse
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from statistics import geometric_mean

from auctionhouse.market.model import Model
from auctionhouse.study.options import as_options
from auctionhouse.study.shapes import shaped_round
from benchmarks.planning.nrp import nrp_rounds
from benchmarks.planning.timing import clearing, optimum, peer_optimum, timed_alone

FREE_CPLEX_SIZE = 1000  # variables, and constraints
PERIOD_SHAPES = ("window", "later-month", "any-month", "quarters", "any-quarter", "months")


def nrp(options: argparse.Namespace) -> None:
    """The published optima, on one core. Neither optimum includes the tie rule; the whole round does."""
    print("| Instance | Rows | Optimum | Ours | Whole round | Peer | Its time |")
    print("| --- | ---: | ---: | ---: | ---: | --- | ---: |")
    ratios = []
    for round, published in nrp_rounds(options.data):
        if options.only and not any(text in round.terms.name for text in options.only):
            continue
        model = Model(round)
        peer = "CPLEX" if max(len(model.values), len(model.implications) + 1) <= FREE_CPLEX_SIZE else "HiGHS"
        ours = timed_alone(optimum, round, options.cap)
        whole = timed_alone(clearing, round, options.cap)
        theirs = timed_alone(peer_optimum, round, options.cap, peer)
        if any(run.welfare not in (None, published) for run in (ours, whole, theirs)):
            raise SystemExit(f"{round.terms.name}: an optimum is not the published one.")
        ratios.append(theirs.seconds / ours.seconds)
        cells = [round.terms.name, f"{len(model.values):,}", f"{published:,}", ours, whole, peer, theirs]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print(f"\nThe peer takes {geometric_mean(ratios):.2f} times as long as we do, in the geometric mean.")


def periods(options: argparse.Namespace) -> None:
    """Whole rounds on one core, stated with periods and written out as options."""
    print("| Round | With periods | As options |")
    print("| --- | ---: | ---: |")
    ratios = []
    for shape in PERIOD_SHAPES:
        if options.only and shape not in options.only:
            continue
        for seed in range(options.seed, options.seed + options.count):
            plan = shaped_round(shape, seed, periods=True)
            stated, spelt = (timed_alone(clearing, each, options.cap) for each in (plan, as_options(plan)))
            if len({stated.welfare, spelt.welfare} - {None}) > 1:
                raise SystemExit(f"{plan.terms.name}: the two forms have different optima.")
            ratios.append(stated.seconds / spelt.seconds)
            print(f"| {plan.terms.name} | {stated} | {spelt} |", flush=True)
    print(f"\nPeriods take {geometric_mean(ratios):.2f} times as long as options, in the geometric mean.")


def year(options: argparse.Namespace) -> None:
    """A firm's planned year on two cores, with a max_gap of 3%."""
    print("| Round | Time | Gap reached | Peak memory |")
    print("| --- | ---: | ---: | ---: |")
    for seed in range(options.seed, options.seed + options.count):
        round = shaped_round("year", seed)
        round = replace(round, terms=replace(round.terms, max_gap=Decimal("0.03")))
        run = timed_alone(clearing, round, options.cap, 2)
        gap = "stalled" if run.welfare is None else f"{run.gap:.2%}"
        print(f"| {round.terms.name} | {run} | {gap} | {run.megabytes:.0f} MiB |", flush=True)


PARTS = {part.__name__: part for part in (nrp, periods, year)}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.planning", description=__doc__.splitlines()[0]
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    parser.add_argument("--data", type=Path, help="a folder with nrp/ in it")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--count", type=int, default=2, help="generated rounds of each shape")
    parser.add_argument("--cap", type=float, default=60, help="the time limit of each run, in seconds")
    parser.add_argument("--only", action="append", help="nrp, periods: only these instances or shapes")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part called {min(unknown)}")
    for name in options.parts or PARTS:
        print(f"\n## {name}\n\n{PARTS[name].__doc__}\n", flush=True)
        if name == "nrp" and not options.data:
            print("Skipped: it needs --data.")
        else:
            PARTS[name](options)


if __name__ == "__main__":
    main()
