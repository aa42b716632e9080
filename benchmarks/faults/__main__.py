"""Injects seeded faults into real processes on loopback, and checks every round that they disturb.

python -m benchmarks.faults [--seeds FIRST LAST] [--database sqlite|postgresql]

Even seeds run on SQLite and odd ones on PostgreSQL. A seed fixes the fault, its moment and the sheets,
but not how the operating system schedules the processes.
"""

import argparse
import random
import shutil
import tempfile
import time
import traceback
from collections import Counter, deque
from contextlib import ExitStack
from pathlib import Path

from tests.faults import scenarios
from tests.faults.cluster import Cluster
from tests.support.postgres import Postgres

FAULTS = {"sqlite": scenarios.ON_SQLITE, "postgresql": scenarios.ON_POSTGRESQL}


def run_until_one_fails(database: str, seeds: deque[int], tally: Counter[str]) -> None:
    """A failure may leave the cluster in any state, so the remaining seeds get a new one."""
    folder = Path(tempfile.mkdtemp(prefix="auctionhouse-faults-"))
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres(durable=True)) if database == "postgresql" else None
        cluster = stack.enter_context(Cluster(folder, postgres))
        while seeds:
            seed, started = seeds.popleft(), time.monotonic()
            turn, kind = divmod(seed // 2, len(FAULTS[database]))
            fault, moment = FAULTS[database][kind], list(scenarios.MOMENTS)[turn % len(scenarios.MOMENTS)]
            try:
                cluster.mend()
                fault(cluster, random.Random(seed), moment)
            except Exception:
                traceback.print_exc()
                print(f"seed {seed} FAILED: {fault.__name__} on {database}, {moment}; logs are in {folder}")
                tally["failed"] += 1
                return
            print(
                f"seed {seed}: {fault.__name__} on {database}, {time.monotonic() - started:.1f} s", flush=True
            )
            tally.update(["passed", f"{fault.__name__} on {database}"])
        tally["503 answers"] += cluster.http.refusals
        tally["takeovers"] += cluster.logs().count("taking over from a silent worker")
        tally["rounds"] += cluster.rounds_checked
        tally["acknowledged sheets"] += cluster.sheets_checked
    shutil.rmtree(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", nargs=2, type=int, default=[1, 200], metavar=("FIRST", "LAST"))
    parser.add_argument("--database", choices=list(FAULTS), help="default: both")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    for parity, database in enumerate(FAULTS):
        seeds = deque(seed for seed in range(options.seeds[0], options.seeds[1] + 1) if seed % 2 == parity)
        while seeds and options.database in (None, database):
            run_until_one_fails(database, seeds, tally)
    passed, failed = tally.pop("passed", 0), tally.pop("failed", 0)
    print(*(f"{count:7} {what}" for what, count in sorted(tally.items())), sep="\n")
    print(f"{passed} passed, {failed} failed")
    raise SystemExit(bool(failed))


if __name__ == "__main__":
    main()
