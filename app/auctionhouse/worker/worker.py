"""A worker: it starts a workflow for each closed round, and takes over from workers that fall silent."""

import logging
import secrets
import threading
from datetime import timedelta
from typing import Any

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer
from sqlalchemy import delete, select

from auctionhouse.house import clearing, telemetry
from auctionhouse.house.clearing import Attempt
from auctionhouse.house.house import House
from auctionhouse.house.upkeep import attempt, repeat
from auctionhouse.market.clearing import usable_cores
from auctionhouse.store.database import clock, insert_or
from auctionhouse.store.tables import workers
from auctionhouse.worker.solver_pool import SolverPool
from auctionhouse.worker.solver_process import Abandoned
from auctionhouse.worker.workflows import POLL_SECONDS, QUEUE, Workflows, workflow_id

logger = logging.getLogger(__name__)

# Changes only with the order of a workflow's steps. Left to DBOS, every upgrade would strand work.
WORKFLOW_VERSION = "1"
# A worker runs this many rounds side by side, so that a hard one does not hold up the rest.
_ROUNDS_AT_ONCE = 4


class Worker:
    def __init__(self, house: House, stopping: threading.Event) -> None:
        self.id = secrets.token_hex(8)
        self._house = house
        self._stopping = stopping
        self._cores = house.settings.worker_cores or usable_cores()
        self._pool = SolverPool(house.settings.solver, self._cores)
        self._workflows = Workflows(house, self._pool, stopping)
        self._started: set[Attempt] = set()
        self._suspects: set[str] = set()

    def run(self) -> None:
        """Work until `stopping` is set. DBOS threads may outlive this call."""
        try:
            # Before any round is taken: compiling the solver must not use up a round's time.
            self._pool.warm_up(lambda: not self._stopping.is_set())
            while not attempt(self._launch):
                DBOS.destroy()
                if self._stopping.wait(2):
                    return
            beat = self._house.settings.worker_timeout / 5
            loops = [(self._beat, beat), (self._dispatch, POLL_SECONDS), (self._supervise, min(beat, 1))]
            threads = [repeat(task, seconds, self._stopping) for task, seconds in loops]
            logger.info("worker ready", extra={"worker": self.id})
            self._stopping.wait()
            for thread in threads:
                thread.join(timeout=5)
            DBOS.destroy()
            attempt(self._sign_off)
        except Abandoned:
            return
        finally:
            self._pool.close()

    def _launch(self) -> None:
        self._beat()
        DBOS(config=self._config())
        DBOS.launch()
        DBOS.register_queue(
            QUEUE,
            # The queue's limits are stored and shared, so workers should have equal numbers of cores.
            partition_worker_concurrency=self._cores,
            worker_concurrency=self._cores * _ROUNDS_AT_ONCE,
            polling_interval_sec=POLL_SECONDS,
            on_conflict="always_update",
        )

    def _config(self) -> DBOSConfig:
        url = self._house.database.url
        if self._house.database.is_sqlite:
            # A file of its own, so that polling the queue never delays a bid.
            url = url.set(database=f"{url.database}-queue")
        serializer: Any = DBOSPortableJSONSerializer()
        return {
            "name": "auctionhouse",
            "system_database_url": url.render_as_string(hide_password=False),
            "sys_db_pool_size": 8,
            "sys_db_idle_transaction_timeout_sec": self._house.settings.worker_timeout,
            "application_version": WORKFLOW_VERSION,
            "executor_id": self.id,
            "serializer": serializer,
            "use_listen_notify": False,
            "log_level": "WARNING",
        }

    def _beat(self) -> None:
        with self._house.database.write() as tx:
            expires_at = clock(tx) + timedelta(seconds=self._house.settings.worker_timeout)
            tx.execute(
                insert_or(tx, workers)
                .values(id=self.id, expires_at=expires_at)
                .on_conflict_do_update(index_elements=["id"], set_={"expires_at": expires_at})
            )

    def _sign_off(self) -> None:
        with self._house.database.write() as tx:
            tx.execute(delete(workers).where(workers.c.id == self.id))

    def _dispatch(self) -> None:
        attempts = clearing.open_attempts(self._house)
        telemetry.ROUNDS_CLEARING.set(len(attempts))
        if not attempts:
            self._pool.rest()
        for new in set(attempts) - self._started:
            if DBOS.get_workflow_status(workflow_id(new)) is None:
                self._workflows.start(new)
        self._started = set(attempts)

    def _supervise(self) -> None:
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        self._take_over({status.executor_id for status in pending if status.executor_id})
        self._cancel_lost({status.workflow_id for status in pending if status.executor_id == self.id})
        for unfinished in clearing.open_attempts(self._house):
            self._restart_if_ended(unfinished)

    def _take_over(self, busy: set[str]) -> None:
        if not busy - {self.id}:
            return
        with self._house.database.read() as tx:
            alive = set(tx.execute(select(workers.c.id).where(workers.c.expires_at > clock(tx))).scalars())
        for silent in busy - alive - {self.id}:
            logger.warning("taking over from a silent worker", extra={"worker": silent})
            telemetry.TAKEOVERS.inc(len(DBOS.recover_workflows([silent])))

    def _cancel_lost(self, mine: set[str]) -> None:
        """A workflow that could not write its own ending stays PENDING, with no thread behind it."""
        idle = mine - set(self._workflows.running)
        for lost in idle & self._suspects:
            DBOS.cancel_workflow(lost)
        self._suspects = idle

    def _restart_if_ended(self, unfinished: Attempt) -> None:
        found = DBOS.get_workflow_status(workflow_id(unfinished))
        if found is None:
            self._started = self._started - {unfinished}
        elif found.status == "MAX_RECOVERY_ATTEMPTS_EXCEEDED":
            clearing.stall(self._house, unfinished, "Workers died again and again while clearing this round.")
        elif found.status not in ("PENDING", "ENQUEUED"):
            clearing.start_over(self._house, unfinished)
