"""Stalls a round that no worker ends. It needs only our tables, so it works whatever became of the queue."""

import logging
from collections.abc import Hashable
from time import monotonic

from sqlalchemy import select

from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.house import House
from auctionhouse.house.operations import telemetry
from auctionhouse.store.database import clock
from auctionhouse.store.tables import rounds, workers

logger = logging.getLogger(__name__)

NO_WORKER = (
    "The program that clears rounds, the worker, was not running. "
    "Ask the operator to start it, and then grant more time."
)
WORKER_STUCK = (
    "The program that clears rounds, the worker, did not finish, long after the time limit. "
    "Ask the operator to look at its log, and then grant more time."
)
# Seconds past the limit. A worker may still be publishing a large round, or compiling the solver.
GRACE = {"none": 10, "alive": 120, "starting": 600}

_LONGEST_BUILD_SECONDS = 600
_LONGEST_TICK_SECONDS = 5
_CLEARING = select(rounds.c.id, rounds.c.attempt, rounds.c.deadline, rounds.c.seconds_granted).where(
    rounds.c.state == "clearing"
)


class Watchdog:
    """It counts only time that it saw pass. After a stop or an outage, workers get their chance first."""

    def __init__(self, house: House) -> None:
        self._house = house
        self._looked_at = monotonic()
        self._patience_used: dict[Hashable, float] = {}

    def look(self) -> None:
        with self._house.database.read() as tx:
            now, found = clock(tx), tx.execute(_CLEARING).all()
            cores = tx.execute(select(workers.c.cores).where(workers.c.expires_at > now)).scalars().all()
        telemetry.ROUNDS_CLEARING.set(len(found))
        telemetry.WORKERS_ALIVE.set(sum(map(bool, cores)))
        passed, self._looked_at = min(monotonic() - self._looked_at, _LONGEST_TICK_SECONDS), monotonic()
        grace = GRACE["alive" if any(cores) else "starting" if cores else "none"]
        # A round's time does not run while it waits its turn behind others.
        is_busy = any(cores) and any(row.deadline for row in found)
        before, self._patience_used = self._patience_used, {}
        for row in found:
            if (row.deadline > now) if row.deadline else is_busy:
                continue
            patience = grace
            if not row.deadline:
                patience += row.seconds_granted
            elif cores:
                # To publish, a worker may have to build the model again, which once fitted into the limit.
                patience += min(row.seconds_granted, _LONGEST_BUILD_SECONDS)
            wait = (row.id, row.deadline or row.attempt)
            self._patience_used[wait] = before[wait] + passed / patience if wait in before else 0
            if self._patience_used[wait] >= 1:
                reason = WORKER_STUCK if cores else NO_WORKER
                logger.error("round overdue", extra={"round": row.id, "cause": reason})
                clearing.stall(self._house, clearing.Attempt(row.id, row.attempt), reason)
