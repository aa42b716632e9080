"""Tells which workers are alive. DBOS does not notice a dead one."""

import math
from datetime import timedelta
from time import monotonic

from sqlalchemy import delete, select

from auctionhouse.house.house import House
from auctionhouse.store.database import clock, insert_or
from auctionhouse.store.tables import workers


class Heartbeat:
    def __init__(self, house: House, worker_id: str, cores: int) -> None:
        self._database = house.database
        self._id = worker_id
        self._cores = cores
        self._timeout = house.settings.worker_timeout
        self._last_beat: float | None = None
        self._in_doubt_until = -math.inf
        self.interval = self._timeout / 5

    def beat(self) -> None:
        with self._database.write() as tx:
            expires_at = clock(tx) + timedelta(seconds=self._timeout)
            tx.execute(
                insert_or(tx, workers)
                .values(id=self._id, cores=self._cores, expires_at=expires_at)
                .on_conflict_do_update(index_elements=["id"], set_={"expires_at": expires_at})
            )
        if self._is_late():
            self._in_doubt_until = monotonic() + self._timeout
        self._last_beat = monotonic()

    def sign_off(self) -> None:
        with self._database.write() as tx:
            tx.execute(delete(workers).where(workers.c.id == self._id))

    def living(self) -> dict[str, int]:
        """The cores of each worker that counts as alive, by its id."""
        query = select(workers.c.id, workers.c.cores)
        with self._database.read() as tx:
            now = clock(tx)
            # An outage silences every worker. One that missed its own beats gives the others time to return.
            if not self._is_late() and monotonic() >= self._in_doubt_until:
                query = query.where(workers.c.expires_at > now)
            return {row.id: row.cores for row in tx.execute(query)} | {self._id: self._cores}

    def _is_late(self) -> bool:
        return self._last_beat is not None and monotonic() - self._last_beat > 3 * self.interval
