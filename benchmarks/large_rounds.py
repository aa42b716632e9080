"""Clears the largest legal rounds through a real service, and fails if one passes its cap on time or memory.

python -m benchmarks.large_rounds [ROUND ...] [--database postgresql]
"""

import argparse
import random
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from benchmarks.service.stage import staged
from tests.support import rounds
from tests.support.deployment import Process

Documents = tuple[dict[str, Any], dict[str, list[dict[str, Any]]]]  # the terms, and the sheets

MEGABYTE = 2**20
LATE_SECONDS = 2  # past the time limit, by which the result must be there


def at_the_entry_limit() -> Documents:
    """5,000 rows with 5 starts each, that last 50 periods on 2 of 16 teams: 2,500,000 entries."""
    dice = random.Random(1)
    teams = [f"team {number}" for number in range(16)]
    periods = [f"week {number}" for number in range(54)]

    def jobs(count: int, duration: int) -> list[dict[str, Any]]:
        return [
            {
                "job": f"job {number}",
                "bid": dice.randint(100, 1000) * duration,
                "duration": duration,
                "demand": {team: dice.randint(1, 20) for team in dice.sample(teams, 2)},
            }
            for number in range(count)
        ]

    resources = [{"name": team, "capacity": [dice.randint(800, 1000) for _ in periods]} for team in teams]
    return {"periods": periods, "resources": resources}, {"motor": jobs(5000, 50), "life": jobs(20, 4)}


def many_profit_centers() -> Documents:
    """200 sheets of 500 rows, by quarter."""
    dice = random.Random(1)
    teams = [f"team {number}" for number in range(20)]

    def job(number: int) -> dict[str, Any]:
        demand = {team: dice.randint(1, 20) for team in dice.sample(teams, 3)}
        duration = dice.choice([1, 1, 2])
        bid = round(sum(demand.values()) * duration * dice.uniform(50, 150))
        return {
            "job": f"job {number}",
            "bid": bid,
            "duration": duration,
            "delay_cost": bid // 20,
            "demand": demand,
        }

    sheets = {f"center {center}": [job(number) for number in range(500)] for center in range(200)}
    resources = [{"name": team, "capacity": [20_000] * 4} for team in teams]
    return {"periods": ["Q1", "Q2", "Q3", "Q4"], "resources": resources}, sheets


class Case(NamedTuple):
    documents: Callable[[], Documents]
    time_limit: int
    most_megabytes: int


CASES = {"entries": Case(at_the_entry_limit, 30, 1536), "centers": Case(many_profit_centers, 60, 2048)}


def megabytes(server: Process) -> tuple[float, float]:
    """What the serving process holds, and what it holds with all its children."""
    own = psutil.Process(server.popen.pid)
    total = serving = own.memory_info().rss
    for child in own.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += child.memory_info().rss
    return serving / MEGABYTE, total / MEGABYTE


def measure(name: str, database: str) -> bool:
    """Whether it settled within its caps. It is cut short as soon as it passes twice either."""
    case = CASES[name]
    terms, sheets = case.documents()
    terms |= {"bidders": list(sheets), "max_gap": 1, "time_limit": case.time_limit}
    with staged(database, rate_limit=10_000) as deployment:
        server, firm = deployment.serve().wait_for("worker ready"), deployment.firm
        round_id = rounds.filled(firm, terms, sheets)
        started = time.perf_counter()
        firm.steer(round_id, "close")
        state, seconds, serving, total = "clearing", 0.0, 0.0, 0.0
        while state == "clearing" and seconds < 2 * case.time_limit and total < 2 * case.most_megabytes:
            time.sleep(0.1)
            serving_now, total_now = megabytes(server)
            serving, total = max(serving, serving_now), max(total, total_now)
            if server.events("round settled") or server.events(level="error") or seconds > case.time_limit:
                state = firm.state(round_id)
            seconds = time.perf_counter() - started
        gap = firm.get("hq", round_id, "/summary").json()["gap"] if state == "settled" else ""
    timing = f"{case.time_limit} s | {state} | {seconds:.1f} s"
    print(f"| {name} | {timing} | {gap} | {serving:.0f} MB | {total:.0f} MB |", flush=True)
    return state == "settled" and seconds <= case.time_limit + LATE_SECONDS and total <= case.most_megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rounds", nargs="*", default=list(CASES), help=f"any of: {', '.join(CASES)}")
    parser.add_argument("--database", choices=["sqlite", "postgresql"], default="sqlite")
    options = parser.parse_args()
    print("| Round | Limit | State | Close to result | Gap | Serving process | All processes |")
    print("| --- | ---: | --- | ---: | ---: | ---: | ---: |")
    within_caps = [measure(name, options.database) for name in options.rounds]
    sys.exit(0 if all(within_caps) else "A round passed its cap on time or memory.")


if __name__ == "__main__":
    main()
