"""Tells which workers are alive. DBOS does not notice a dead one."""

import math
from datetime import timedelta
from time import monotonic

from sqlalchemy import delete, select

from auctionhouse.house.house import House
from auctionhouse.store.database import clock, insert_or
from auctionhouse.store.tables import workers

_PROBE_PAUSE_SECONDS = 2  # between probes, with their trip through the queue


class Heartbeat:
    """A worker counts as alive for WORKER_TIMEOUT after it last proved its queue, however long it beats."""

    def __init__(self, house: House, worker_id: str, cores: int) -> None:
        self._database = house.database
        self._id = worker_id
        self._cores = cores
        self._timeout = house.settings.worker_timeout
        self._last_beat: float | None = None
        self._back_at = -math.inf  # from an outage or a pause
        self._alive_until = -math.inf
        self.interval = min(self._timeout / 5, 2)
        self.idle_seconds = 0.0  # for which no probe came back, though the database answered

    @property
    def is_alive(self) -> bool:
        return monotonic() < self._alive_until

    def beat(self, proven_at: float | None) -> None:
        """Before its first probe is back a worker offers no cores: its row only says that it is starting."""
        with self._database.write() as tx:
            since = monotonic() if proven_at is None or self._is_late() else max(proven_at, self._back_at)
            idle = max(0, monotonic() - since - _PROBE_PAUSE_SECONDS)
            row = {
                "cores": 0 if proven_at is None else self._cores,
                "expires_at": clock(tx) + timedelta(seconds=self._timeout - idle),
            }
            tx.execute(
                insert_or(tx, workers)
                .values(id=self._id, **row)
                .on_conflict_do_update(index_elements=["id"], set_=row)
            )
        if self._is_late():
            self._back_at = monotonic()
        self._last_beat, self.idle_seconds = monotonic(), idle
        if proven_at is not None:
            self._alive_until = monotonic() + self._timeout - idle

    def sign_off(self) -> None:
        self._alive_until = -math.inf
        with self._database.write() as tx:
            tx.execute(delete(workers).where(workers.c.id == self._id))

    def living(self) -> dict[str, int]:
        """The cores of each worker that counts as alive, by its id."""
        query = select(workers.c.id, workers.c.cores)
        with self._database.read() as tx:
            now = clock(tx)
            # An outage silences every worker. One that missed its own beats gives the others time to return.
            if not self._is_late() and monotonic() >= self._back_at + self._timeout:
                query = query.where(workers.c.expires_at > now)
            return {row.id: row.cores for row in tx.execute(query)} | {self._id: self._cores}

    def _is_late(self) -> bool:
        return self._last_beat is not None and monotonic() - self._last_beat > 3 * self.interval
