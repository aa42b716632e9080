"""A worker's life: warming up, joining the others, taking work while its queue works, and handing it back."""

import logging
import secrets
import threading
from pathlib import Path
from time import monotonic

from dbos import DBOS

from auctionhouse.errors import SetupError, Unavailable
from auctionhouse.house.house import House
from auctionhouse.house.operations import telemetry
from auctionhouse.house.operations.scheduler import attempt, repeat
from auctionhouse.house.solving.memory import memory_limit
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import Abandoned, SolverFailed
from auctionhouse.market.clearing import usable_cores
from auctionhouse.store.diagnosis import with_remedy
from auctionhouse.store.work_queue import QueuePlace, file_place
from auctionhouse.worker import near_misses, probe, queue
from auctionhouse.worker.heartbeat import Heartbeat
from auctionhouse.worker.queue_link import QueueFailure, QueueLink
from auctionhouse.worker.running import Running
from auctionhouse.worker.supervisor import Supervisor

logger = logging.getLogger(__name__)

_NO_PROBE = "no probe has come back through the queue"
_LAUNCHES = 4
_UNHEALTHY_AFTER_SECONDS = 2
_GIVEN_UP_AFTER_SECONDS = 8
_MOST_FAILURES, _FAILURES_COUNT_SECONDS = 5, 600


def work(house: House, stopping: threading.Event) -> None:
    """Until `stopping` is set. A worker whose queue fails makes way for a new one, in this process."""
    damaged: QueuePlace | None = None
    failures: list[float] = []
    while not stopping.is_set():
        try:
            Worker(house, stopping).run(damaged)
        except QueueFailure as failure:
            damaged = failure.damaged
            failures = [*(at for at in failures if monotonic() - at < _FAILURES_COUNT_SECONDS), monotonic()]
            if len(failures) >= _MOST_FAILURES:
                raise SetupError(
                    f"The work queue fails again and again: {with_remedy(str(failure))}"
                ) from None


class Worker:
    def __init__(self, house: House, stopping: threading.Event) -> None:
        self.id = secrets.token_hex(8)
        self._house = house
        self._stopping = stopping
        self._leaving = threading.Event()
        self._link: QueueLink | None = None
        cores = house.settings.worker_cores or usable_cores()
        self._pool = SolverPool(house.settings.solver, memory_limit(house.settings, cores), cores)
        self._heartbeat = Heartbeat(house, self.id, cores)
        self._beating = threading.Lock()
        running = Running(self._leaving)
        self._probe = probe.Probe(self._pool, running)
        self._near_misses = near_misses.NearMisses(house, self._pool, running)
        self._supervisor = Supervisor(house, self.id, self._heartbeat, self._pool, running)

    def run(self, damaged: QueuePlace | None) -> None:
        """Until `stopping` is set, or it raises QueueFailure. DBOS threads may outlive this call."""
        telemetry.WORKER_ALIVE.set_function(lambda: self._heartbeat.is_alive)
        repeat(self._beat, self._heartbeat.interval, self._leaving)
        try:
            # Before any round is taken: compiling the solver must not use up a round's time.
            self._pool.warm_up(lambda: not self._stopping.is_set())
            self._link = self._launch(damaged)
            if self._link and self._await_first_probe(self._link):
                self._take_work(self._link)
        except (Abandoned, SolverFailed):
            if not self._stopping.is_set():
                raise
        finally:
            self._leave()

    def _beat(self) -> None:
        with self._beating:
            if not self._leaving.is_set():
                self._heartbeat.beat(self._probe.proven_at)

    def _launch(self, damaged: QueuePlace | None) -> QueueLink | None:
        """An outage of the database is waited out. Any other failure that lasts ends the process."""
        failures = 0
        while not self._stopping.is_set():
            try:
                self._beat()
                return queue.launch(self._house.database, self.id, self._supervisor.fit_queue, damaged)
            except Unavailable:
                pass
            except QueueFailure as failure:
                self._report(failure)
                damaged, failures = failure.damaged, failures + 1
                if failures == _LAUNCHES:
                    raise SetupError(f"Cannot start the work queue: {with_remedy(str(failure))}") from None
            self._stopping.wait(0.5)
        return None

    def _await_first_probe(self, link: QueueLink) -> bool:
        """False if the worker is stopped first."""
        repeat(self._probe.send_if_due, probe.POLL_SECONDS, self._leaving)
        give_up_at = monotonic() + _GIVEN_UP_AFTER_SECONDS
        while not self._probe.has_come_back.wait(0.25):
            if self._stopping.is_set():
                return False
            if link.failure or monotonic() > give_up_at:
                failure = link.failure or QueueFailure(_NO_PROBE)
                self._report(failure)
                raise failure
        return True

    def _take_work(self, link: QueueLink) -> None:
        attempt(self._beat)
        repeat(self._supervisor.take_up_rounds, 0.1, self._leaving)
        for task in (self._supervisor.repair, self._supervisor.fit_queue, self._supervisor.tidy):
            repeat(task, min(self._heartbeat.interval, 1), self._leaving)
        repeat(self._near_misses.take_up_rounds, near_misses.POLL_SECONDS, self._leaving)
        self._house.worker_failing.clear()
        logger.info("worker ready", extra={"worker": self.id})
        while not self._stopping.wait(0.25):
            if failure := self._failure(link):
                self._report(failure)
                raise failure
            if self._heartbeat.idle_seconds > _UNHEALTHY_AFTER_SECONDS:
                self._house.worker_failing.set()
            else:
                self._house.worker_failing.clear()

    def _failure(self, link: QueueLink) -> QueueFailure | None:
        # Open connections would go on reading a file that was deleted.
        if self._house.database.is_sqlite and file_place(Path(link.place.name)) != link.place:
            return QueueFailure("its file was deleted or replaced")
        if link.failure is None and self._heartbeat.idle_seconds > _GIVEN_UP_AFTER_SECONDS:
            return QueueFailure(_NO_PROBE)
        return link.failure

    def _report(self, failure: QueueFailure) -> None:
        self._house.worker_failing.set()
        telemetry.QUEUE_FAILURES.inc()
        logger.error("work queue failed", extra={"worker": self.id, "cause": str(failure)})

    def _leave(self) -> None:
        self._leaving.set()
        self._pool.close()
        leaving = threading.Thread(target=self._sign_off, daemon=True)
        leaving.start()
        # A database that is away must not keep the process from ending. A next worker needs DBOS gone.
        while leaving.is_alive() and not self._stopping.is_set():
            leaving.join(timeout=0.25)
        leaving.join(timeout=5)

    def _sign_off(self) -> None:
        """Without its row, the others take over at once."""
        with self._beating:
            attempt(self._heartbeat.sign_off)
        if self._link:
            self._link.close()
        DBOS.destroy(destroy_registry=True)
