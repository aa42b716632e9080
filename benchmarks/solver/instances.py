"""What the benchmark solves."""

import csv
import random
from dataclasses import replace
from itertools import product
from pathlib import Path

from auctionhouse.formats.benchmarks.cats import read_cats
from auctionhouse.formats.benchmarks.orlib import read_orlib_problems
from auctionhouse.market.bids import Round
from auctionhouse.study.generator import Setting, generate_round

ORLIB_FILES = ("mknap1", "mknap2", "mknapcb1", "mknapcb2", "mknapcb4")
CATS_OPTIMA = {
    "easy0000": "4514.844",
    "0000": "1787.8971",
    "hard0000": "8418.8562",
    "hardnodummys0000": "32847.555",
}


def paper_rounds(seed: int) -> list[Round]:
    """Every combination of resources, jobs, mix and profit. The other settings are drawn."""
    dice = random.Random(seed)
    return [
        generate_round(
            Setting(
                dice.choice((5, 10)), resources, jobs, dice.choice((1, 2)), mix, profit, dice.randint(1, 4)
            ),
            seed,
        )
        for resources, jobs, mix, profit in product((10, 15), (250, 500), (1, 2), (1, 2, 3))
    ]


def large_rounds(seed: int, resources: int) -> list[Round]:
    """5,000 jobs, 50 bidders and ten times the capacity, for every mix and profit."""
    rounds = []
    for mix, profit in product((1, 2), (1, 2, 3)):
        round = generate_round(Setting(50, resources, 5000, 1, mix, profit), seed)
        larger = tuple(replace(each, capacity=10 * each.capacity) for each in round.terms.resources)
        rounds.append(replace(round, terms=replace(round.terms, resources=larger)))
    return rounds


def orlib_problems(data: Path, name: str) -> list[tuple[Round, int]]:
    """Each problem of a file with its published optimum."""
    folder = data / "or-library"
    with (folder / "mknapcb-optima.csv").open() as table:
        listed = {
            int(row["index"]): int(row["optimum"])
            for row in csv.DictReader(table)
            if row["file"] == f"{name}.txt"
        }
    problems = read_orlib_problems((folder / f"{name}.txt").read_bytes(), name)
    return [(problem.round, problem.optimum or listed[index]) for index, problem in enumerate(problems)]


def cats_round(data: Path, name: str) -> Round:
    return read_cats((data / "cats" / f"{name}.txt").read_bytes(), name)
