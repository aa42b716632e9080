"""Time and memory with ten times the rows in a sheet, and with ten times the stored rounds."""

import json
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from auctionhouse.study.generator import Setting
from benchmarks.service.stage import seconds_to_result, staged
from tests.support import rounds
from tests.support.deployment import Process
from tests.support.firm import SHEETS, Firm

ROWS = (500, 5000)
STORED_ROUNDS = (30, 300)

Figures = dict[str, float]


def measure(database: str) -> None:
    for title, sizes, figures_at in [
        ("rows a sheet", ROWS, _with_rows),
        ("stored rounds", STORED_ROUNDS, _with_stored_rounds),
    ]:
        with staged(database, rate_limit=10_000) as deployment:
            server = deployment.serve().wait_for("worker ready")
            deployment.firm.play()
            at_rest = _peak_megabytes(server)
            small, large = (
                figures_at(deployment.firm, size) | {"memory added, MB": _peak_megabytes(server) - at_rest}
                for size in sizes
            )
        print(f"{database}: {sizes[0]} and {sizes[1]} {title}; {at_rest:.0f} MB at rest")
        for name in small:
            print(
                f"  {name:22}{small[name]:8.1f}{large[name]:8.1f}  x{large[name] / max(small[name], 0.1):.1f}"
            )


def _with_rows(firm: Firm, rows: int) -> Figures:
    terms, sheets = rounds.generated(Setting(2, 10, 2 * rows))
    # Everything fits, so that the time is the service's and not the search's.
    terms["resources"] = [resource | {"capacity": 10**9} for resource in terms["resources"]]
    round_id = rounds.filled(firm, terms, {bidder: jobs[:rows] for bidder, jobs in sheets.items()})
    return _playing(firm, round_id, sheets["motor"][:rows])


def _with_stored_rounds(firm: Firm, count: int) -> Figures:
    stored = len(firm.must("hq", "GET", "/v1/rounds?limit=200").json()["rounds"])
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: firm.play(), range(count - stored)))
    round_id = firm.open()
    firm.bid(round_id)
    listing = _milliseconds(lambda: firm.must("motor", "GET", "/v1/rounds?limit=20"))
    return _playing(firm, round_id, SHEETS["motor"]) | {"list 20 rounds, ms": listing}


def _playing(firm: Firm, round_id: str, jobs: list[dict]) -> Figures:
    body, as_json = json.dumps({"jobs": jobs}), {"Content-Type": "application/json"}
    path = f"/v1/rounds/{round_id}/bids"
    return {
        "submit, ms": _milliseconds(lambda: firm.must("motor", "POST", path, headers=as_json, content=body)),
        "read the sheet, ms": _milliseconds(lambda: firm.get("motor", round_id, "/bids/mine")),
        "close to result, ms": 1000 * seconds_to_result(firm, round_id, "motor"),
    }


def _milliseconds(action: Callable[[], object]) -> float:
    times = []
    for _ in range(9):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return 1000 * statistics.median(times)


def _peak_megabytes(server: Process) -> float:
    """Of the API and the worker, and of their solver processes."""
    pids = [server.popen.pid, *(solver.pid for solver in server.solvers())]
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in pids)
    return sum(int(re.search(r"VmHWM:\s+(\d+)", status)[1]) for status in statuses) / 1024
