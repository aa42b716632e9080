"""Load on loopback, from requests that are built beforehand so that sending them costs next to nothing."""

import asyncio
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle

import httpx

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)
_MOST_SECONDS = 60


@dataclass(frozen=True)
class Answer:
    sent: bytes
    status: int
    body: bytes
    started: float
    ended: float


def post(path: str, token: str, body: bytes) -> bytes:
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n"
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body


def on_the_wire(request: httpx.Request) -> bytes:
    lines = [f"{request.method} {request.url.raw_path.decode()} HTTP/1.1"]
    lines += [f"{name}: {value}" for name, value in request.headers.items()]
    return "\r\n".join([*lines, "", ""]).encode() + request.read()


async def exchange(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, request: bytes) -> Answer:
    started = time.perf_counter()
    writer.write(request)
    head = await reader.readuntil(b"\r\n\r\n")
    body = await reader.readexactly(int(_LENGTH.search(head)[1]))
    return Answer(request, int(head[9:12]), body, started, time.perf_counter())


def drive(
    port: int, senders: Sequence[Sequence[bytes]], seconds: float, close: Callable[[], object] | None = None
) -> list[list[Answer]]:
    """Each sender repeats its requests on a connection of its own, without a pause, until it is refused.

    After `seconds`, `close` is called. Without it, the senders then stop.
    """

    async def send(requests: Sequence[bytes], until: float) -> list[Answer]:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        answers = []
        for request in cycle(requests):
            answers.append(await exchange(reader, writer, request))
            if answers[-1].status != 201 or time.perf_counter() > until:
                break
        writer.close()
        return answers

    async def all_senders() -> list[list[Answer]]:
        until = time.perf_counter() + (_MOST_SECONDS if close else seconds)
        sending = asyncio.gather(*(send(requests, until) for requests in senders))
        if close:
            await asyncio.sleep(seconds)
            await asyncio.to_thread(close)
        return await sending

    return asyncio.run(all_senders())
