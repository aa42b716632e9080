"""One bidder sends the costliest legal requests without a pause, while a rival submits sheets of 100 rows.

It fails if a receipt takes over a second, or if the server's processes together pass 1 GiB.
"""

import asyncio
import json
import statistics
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import psutil

from benchmarks.service.costly_requests import FLOODS, Flood
from benchmarks.service.load import Answer, exchange, on_the_wire, post
from benchmarks.service.stage import staged
from tests.support.deployment import Deployment
from tests.support.firm import Firm

MOST_SECONDS = 1.0
MOST_MEBIBYTES = 1024

_PAUSE_SECONDS = 0.1
_LONGEST_FLOOD_SECONDS = 60


@dataclass
class Figures:
    rival: list[Answer] = field(default_factory=list)
    flood: Counter[int] = field(default_factory=Counter)  # of each status
    mebibytes: float = 0


def measure(database: str, floods: Sequence[Callable[[Firm], Flood]] = FLOODS) -> None:
    misses = []
    for make_flood in floods:
        with staged(database) as deployment:
            server = psutil.Process(deployment.serve("--no-worker").popen.pid)
            flood = make_flood(deployment.firm)
            figures = asyncio.run(_contest(deployment, server, flood))
        waits = [answer.ended - answer.started for answer in figures.rival]
        print(
            f"{database}, {make_flood.__doc__}: the rival's {len(waits)} receipts took"
            f" {statistics.median(waits):.2f} s, at most {max(waits):.2f} s;"
            f" {figures.mebibytes:.0f} MiB; the flood got {dict(figures.flood)}",
            flush=True,
        )
        if any(answer.status != 201 for answer in figures.rival):
            misses.append(f"{make_flood.__name__}: the rival was refused")
        if max(waits) > MOST_SECONDS or figures.mebibytes > MOST_MEBIBYTES:
            misses.append(f"{make_flood.__name__}: over {MOST_SECONDS} s or {MOST_MEBIBYTES} MiB")
        if figures.flood.keys() - {429} != {flood.status}:
            misses.append(f"{make_flood.__name__}: the flood was not answered as it should be")
    if misses:
        raise SystemExit("\n".join(misses))


async def _contest(deployment: Deployment, server: psutil.Process, flood: Flood) -> Figures:
    """Lasts until the flood has had its number of real answers."""
    figures = Figures()
    request = on_the_wire(flood.request)
    senders = [_flood(deployment.port, request, figures) for _ in range(flood.connections)]
    background = [asyncio.create_task(each) for each in (*senders, _watch_memory(server, figures))]
    rival = _rival_sheet(deployment, flood.round_id)
    connection = await asyncio.open_connection("127.0.0.1", deployment.port)
    give_up_at = time.monotonic() + _LONGEST_FLOOD_SECONDS
    while figures.flood.total() - figures.flood[429] < flood.answers and time.monotonic() < give_up_at:
        figures.rival.append(await exchange(*connection, rival))
        await asyncio.sleep(_PAUSE_SECONDS)
    connection[1].close()
    for task in background:
        task.cancel()
    return figures


def _rival_sheet(deployment: Deployment, round_id: str) -> bytes:
    resources = deployment.firm.get("life", round_id).json()["resources"][:10]
    demand = {resource["name"]: 1 for resource in resources}
    jobs = [{"job": f"job {number}", "bid": 1000 + number, "demand": demand} for number in range(100)]
    body = json.dumps({"jobs": jobs}).encode()
    return post(f"/v1/rounds/{round_id}/bids", deployment.firm.tokens["life"], body)


async def _flood(port: int, request: bytes, figures: Figures) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        while True:
            answer = await exchange(reader, writer, request)
            figures.flood[answer.status] += 1
    finally:
        writer.transport.abort()


async def _watch_memory(server: psutil.Process, figures: Figures) -> None:
    while True:
        with suppress(psutil.NoSuchProcess):
            resident = sum(each.memory_info().rss for each in (server, *server.children(recursive=True)))
            figures.mebibytes = max(figures.mebibytes, resident / 2**20)
        await asyncio.sleep(0.05)
