"""Times near misses beside the clearing itself, on one core.

python -m benchmarks.feedback [--data DIR]
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

from auctionhouse.formats.rounds.round_file import read_round_file
from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.feedback.search import NearMissSearch
from auctionhouse.market.mechanisms.vcg import Vcg
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Stop, warm_up
from auctionhouse.study.shapes import SHAPES, shaped_round

PROVEN_SHAPES = 12


def rounds(data: Path | None, seed: int) -> Iterator[tuple[str, Round]]:
    if data:
        for path in sorted(data.glob("firm/*-[0-9].json")):
            yield path.stem, read_round_file(path.read_bytes())
    else:
        yield from ((shape, shaped_round(shape, seed)) for shape in list(SHAPES)[:PROVEN_SHAPES])


def measure(round: Round, limit: float) -> tuple[float, float, NearMissSearch]:
    clearing = Clearing(round)
    started = time.perf_counter()
    done = clearing.run_all(threads=1)
    clearing.outcome(done)
    cleared = time.perf_counter()
    # As in the service, where another process takes over with the stored steps alone.
    search = NearMissSearch(Vcg(round).pool(done), Budget("auto", Stop(limit)))
    search.run()
    return cleared - started, time.perf_counter() - cleared, search


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder with firm/*.json; default: generated rounds")
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--only", default="", help="a part of the rounds' names")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each round's feedback")
    options = parser.parse_args()
    warm_up()
    measure(shaped_round("teams", 0, jobs=40), options.limit)  # loads every library

    print("| Round | Clearing | Near misses | Lost jobs | Decided with no search | Undecided |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for name, round in rounds(options.data, options.seed):
        if options.only in name:
            clearing, feedback, search = measure(round, options.limit)
            undecided = {job for job, lost in search.lost.items() if lost.open_bands}
            spared = len(search.lost.keys() - search.searched - undecided)
            counts = f"{len(search.lost)} | {spared} | {len(undecided)}"
            print(f"| {name} | {clearing:.2f} s | {feedback:.2f} s | {counts} |", flush=True)


if __name__ == "__main__":
    main()
