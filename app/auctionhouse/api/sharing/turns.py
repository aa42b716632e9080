"""Parties take turns at something scarce, so that one with many requests delays only itself."""

import asyncio
import threading
from collections import Counter, deque
from collections.abc import AsyncIterator
from concurrent.futures import Future
from contextlib import asynccontextmanager

from auctionhouse.errors import Throttled

_RETRY_SECONDS = 5


class Turns:
    """Each party has a line of its own, and the lines are served in a circle.

    It is bound to no event loop, since a test client starts a new one for every request.
    """

    def __init__(self, *, each: int, in_all: int | None = None, refusal: str) -> None:
        self._each = each
        self._in_all = in_all
        self._refusal = refusal
        self._lock = threading.Lock()
        self._running: Counter[str] = Counter()
        self._lines: dict[str, deque[Future[None]]] = {}  # the one to be served next comes first

    @property
    def parties_served(self) -> int:
        """How many have a turn just now."""
        return len(self._running)

    def is_serving(self, party: str) -> bool:
        return party in self._running

    @asynccontextmanager
    async def turn(self, party: str, patience: float) -> AsyncIterator[None]:
        """Raises `Throttled` if the turn has not come after `patience` seconds."""
        ticket: Future[None] = Future()
        with self._lock:
            self._lines.setdefault(party, deque()).append(ticket)
            self._call_next()
        try:
            if not ticket.done():
                await asyncio.wait([asyncio.wrap_future(ticket)], timeout=patience)
            if not ticket.done():
                raise Throttled(self._refusal, _RETRY_SECONDS)
            yield
        finally:
            with self._lock:
                self._leave(party, ticket)
                self._call_next()

    def _call_next(self) -> None:
        for party, line in list(self._lines.items()):
            if line and self._has_room_for(party):
                self._running[party] += 1
                line.popleft().set_result(None)
            if not line:
                del self._lines[party]

    def _has_room_for(self, party: str) -> bool:
        if self._in_all is not None and self._running.total() >= self._in_all:
            return False
        return self._running[party] < self._each

    def _leave(self, party: str, ticket: Future[None]) -> None:
        if not ticket.done():
            self._lines[party].remove(ticket)
            return
        self._running[party] -= 1
        if not self._running[party]:
            del self._running[party]
        if party in self._lines:
            self._lines[party] = self._lines.pop(party)  # to the back of the circle
