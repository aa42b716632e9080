"""One worker against two on a 5,000-job round, each held to a core of its own."""

import os
import signal
import statistics
from functools import partial

from benchmarks.service.stage import seconds_to_result, staged
from benchmarks.solver.instances import large_rounds
from tests.support import rounds

RUNS = 3


def measure(database: str) -> None:
    terms, sheets = rounds.as_documents(large_rounds(seed=1, resources=10)[0])
    seconds: dict[int, list[float]] = {1: [], 2: []}
    with staged(database) as deployment:
        deployment.serve("--no-worker")
        firm, cores = deployment.firm, sorted(os.sched_getaffinity(0))

        def worker_on(core: int):
            pinned = {"preexec_fn": partial(os.sched_setaffinity, 0, {core})}
            return deployment.start("worker", popen=pinned).wait_for("worker ready")

        def clear_once(workers: int) -> None:
            round_id = rounds.filled(firm, terms, sheets)
            seconds[workers].append(seconds_to_result(firm, round_id, next(iter(sheets)), pause=0.1))

        worker_on(cores[0])
        # In turns, so that a drift in the machine's speed touches both alike.
        for _ in range(RUNS):
            clear_once(1)
            second = worker_on(cores[1])
            clear_once(2)
            second.send(signal.SIGTERM)
            second.popen.wait()
    one, two = map(statistics.median, seconds.values())
    print(f"  {terms['name']}:", {count: [round(s, 1) for s in runs] for count, runs in seconds.items()})
    print(f"{database}: one worker {one:.1f} s, two workers {two:.1f} s, {one / two:.2f} times as fast")
