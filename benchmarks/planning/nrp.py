"""Instances of the Next Release Problem (Xuan, Jiang, Ren and Luo 2012) as rounds."""

import csv
from pathlib import Path

from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.terms import Resource, Terms


def nrp_rounds(data: Path) -> list[tuple[Round, int]]:
    """Each instance and budget in `data`/nrp, with its published optimum."""
    folder = data / "nrp"
    with (folder / "optima.csv").open() as table:
        return [
            (nrp_round(folder / f"{line['name']}.txt", int(line["budget"])), int(line["optimum"]))
            for line in csv.DictReader(table)
        ]


def nrp_round(path: Path, budget: int) -> Round:
    """One sheet: each requirement is a job that bids 0, and each customer one that requires its own."""
    take = map(int, path.read_text().split()).__next__
    costs = [take() for _ in range(take()) for _ in range(take())]
    needs: list[list[int]] = [[] for _ in costs]
    for _ in range(take()):
        needed, requirement = take(), take()
        needs[requirement - 1].append(needed)
    rows = [
        Row(f"r{number}", None, 0, None, {0: cost * QUANTITY_SCALE} if cost else {}, requires=_jobs(needed))
        for number, (cost, needed) in enumerate(zip(costs, needs, strict=True), 1)
    ]
    for number in range(1, take() + 1):
        profit = take()
        rows.append(
            Row(f"c{number}", None, profit, None, {}, requires=_jobs([take() for _ in range(take())]))
        )
    terms = Terms((Resource("budget", budget * QUANTITY_SCALE),), f"{path.stem}-{budget}", decimals=0)
    return Round(terms, {"customers": tuple(rows)})


def _jobs(requirements: list[int]) -> tuple[str, ...]:
    return tuple(f"r{number}" for number in dict.fromkeys(requirements))
