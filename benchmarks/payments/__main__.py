"""How far the payments of unproven rounds are from the best known ones. The method is in docs/figures.md.

python -m benchmarks.payments [ROUND ...] [--data FOLDER] [--seeds N ...]
"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path

from auctionhouse.formats.rounds.round_file import read_round_file
from auctionhouse.market.bids import Round
from auctionhouse.study.shapes import shaped_round
from benchmarks.payments import runs
from benchmarks.payments.runs import Optima, Run
from benchmarks.planning.timing import timed_alone
from benchmarks.solver.peers import PEERS

# Each with its shape, its jobs, its time limit, and the peer that can take it.
ROUNDS = {
    "bank": (None, None, 30, "CPLEX"),
    "year": ("year", None, 60, "CPLEX"),
    "programmes": ("programmes", None, 30, "CPLEX"),
    "group": ("group", None, 60, "HiGHS"),
    "large-group": ("group", 100_000, 300, None),
}


def rounds_of(name: str, options: argparse.Namespace) -> Iterator[tuple[Round, Optima]]:
    """Each with the optima that are known beforehand."""
    shape, jobs, _, _ = ROUNDS[name]
    if shape:
        yield from ((shaped_round(shape, seed, jobs=jobs), {}) for seed in options.seeds)
    elif options.data:
        round = read_round_file((options.data / "plans" / "bank.json").read_bytes())
        known = json.loads((options.data / "plans" / "expected.json").read_text())["bank"]
        optima = {None: known["welfare"], **known["welfare_without"]}
        in_last_digit = {absent: value * 10**round.terms.decimals for absent, value in optima.items()}
        yield replace(round, terms=replace(round.terms, name=name)), in_last_digit
    else:
        print(f"| {name} | skipped: pass --data with the folder of instances with known answers |")


def measure(name: str, round: Round, known: Optima, options: argparse.Namespace) -> None:
    _, _, limit, peer = ROUNDS[name]
    limit = options.limit or limit
    round = replace(round, terms=replace(round.terms, time_limit=limit, max_gap=Decimal(1)))
    results = {"Auctionhouse": timed_alone(runs.ours, round, options.threads)}
    if peer and not options.no_peers and find_spec(PEERS[peer].package):
        results[peer] = timed_alone(runs.peer, round, options.threads, peer)

    if "group" in name:
        best = results["Auctionhouse"].bounds
    else:
        found = [known, *(run.optima for run in results.values())]
        if not known:
            found.append(timed_alone(runs.reference, round, options.threads, options.longer).optima)
        best = {absent: max(each.get(absent, 0) for each in found) for absent in [None, *round.sheets]}
    for solver, run in results.items():
        print(f"| {round.terms.name} | {solver} | {run.seconds:.1f} s | {figures(run, best)} |", flush=True)


def figures(run: Run, best: Optima) -> str:
    """A payment is off by as much as the welfare without its payer, less the welfare, is."""
    welfare_error = run.optima[None] - best[None]
    errors = {winner: run.optima[winner] - best[winner] - welfare_error for winner in run.values}
    due = {winner: value - (best[None] - best[winner]) for winner, value in run.values.items()}
    total = sum(due.values())
    worst = max(abs(errors[winner]) / due[winner] for winner in due if due[winner] > 0)
    cells = [
        f"{run.optima[None] / best[None]:.3%}",
        f"{sum(map(abs, errors.values())) / total:.2%}",
        f"{sum(errors.values()) / total:+.2%}",
        f"{worst:.1%}",
        f"{run.megabytes:.0f} MiB",
    ]
    return " | ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.payments", description=__doc__.splitlines()[0]
    )
    parser.add_argument("rounds", nargs="*", metavar="ROUND", help=f"{', '.join(ROUNDS)}; default: all")
    parser.add_argument("--data", type=Path, help="the folder of instances with known answers")
    parser.add_argument("--seeds", type=int, nargs="+", default=[2027])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--limit", type=float, help="seconds, in place of each round's own")
    parser.add_argument("--longer", type=float, default=3, help="the reference run's time, in limits")
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    if unknown := [name for name in options.rounds if name not in ROUNDS]:
        parser.error(f"there is no round called {unknown[0]}")
    print("| Round | Solver | Time | Welfare | Error | Bias | Worst payment | Peak memory |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for name in options.rounds or ROUNDS:
        for round, known in rounds_of(name, options):
            measure(name, round, known, options)


if __name__ == "__main__":
    main()
