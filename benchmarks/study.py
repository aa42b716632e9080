"""Sets the whole study, payments included, against CP-SAT on twenty of its 500-job rounds.

python -m benchmarks.study whole --out study --plot docs/images/study-gain.svg
python -m benchmarks.study cpsat
"""

import argparse
import random
import time
from dataclasses import replace
from pathlib import Path

from auctionhouse.errors import Unproven
from auctionhouse.market.clearing import clear_round
from auctionhouse.study.design import INSTANCES_PER_SETTING, settings
from auctionhouse.study.experiment import run_study
from auctionhouse.study.generator import Setting, generate_round
from auctionhouse.study.measuring import Instance, Method
from auctionhouse.study.plots import gain_plot
from auctionhouse.study.summary import level_means


def whole(out: Path, plot: Path | None) -> None:
    plan = [Instance(setting, seed + 1) for setting in settings() for seed in range(INSTANCES_PER_SETTING)]
    started = time.perf_counter()
    findings = run_study(plan, out, Method(payments=True))
    print(
        f"{len(findings.measurements)} rounds proven with payments in {time.perf_counter() - started:.1f} s;"
        f" {findings.resumed} of them resumed, {len(findings.unproven)} more unproven"
    )
    if plot:
        plot.write_text(gain_plot(level_means(findings.measurements)), encoding="utf-8")


def cpsat(cap: float) -> None:
    """A round that hits the cap counts with the cap, so the total is a lower bound."""
    clear_round(generate_round(Setting(2, 2, 200, mix=2)), solver="cpsat")  # loads the library
    total, finished = 0.0, 0
    for setting in random.Random(1).sample(settings(None, None, [500]), 20):
        round = generate_round(setting)
        started = time.perf_counter()
        try:
            outcome = clear_round(replace(round, terms=replace(round.terms, time_limit=cap)), solver="cpsat")
        except Unproven:
            outcome = None
        seconds = min(time.perf_counter() - started, cap)
        total, finished = total + seconds, finished + (outcome is not None)
        if outcome and outcome != clear_round(round):
            raise SystemExit(f"the solvers disagree on {round.terms.name}")
        print(f"{round.terms.name} {seconds:6.1f} s {'proven' if outcome else 'unfinished'}", flush=True)
    print(f"CP-SAT finished {finished} of 20 rounds within {cap:g} s each, and took {total:.1f} s in all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["whole", "cpsat"])
    parser.add_argument("--out", type=Path, default=Path("study"), help="the study's folder")
    parser.add_argument("--plot", type=Path, help="write the plot of gains here")
    parser.add_argument("--cap", type=float, default=30, help="seconds that CP-SAT gets for each round")
    options = parser.parse_args()
    if options.part == "whole":
        whole(options.out, options.plot)
    else:
        cpsat(options.cap)


if __name__ == "__main__":
    main()
