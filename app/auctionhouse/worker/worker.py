"""A worker's life: warming up, joining the others, and handing its work back."""

import logging
import secrets
import threading

from dbos import DBOS

from auctionhouse.house.house import House
from auctionhouse.house.operations.scheduler import attempt, repeat
from auctionhouse.market.clearing import usable_cores
from auctionhouse.worker import queue
from auctionhouse.worker.heartbeat import Heartbeat
from auctionhouse.worker.solver_pool import SolverPool
from auctionhouse.worker.solver_process import Abandoned, SolverFailed
from auctionhouse.worker.supervisor import Supervisor
from auctionhouse.worker.workflows import Workflows

logger = logging.getLogger(__name__)


class Worker:
    def __init__(self, house: House, stopping: threading.Event) -> None:
        self.id = secrets.token_hex(8)
        self._house = house
        self._stopping = stopping
        cores = house.settings.worker_cores or usable_cores()
        self._pool = SolverPool(house.settings.solver, cores)
        self._heartbeat = Heartbeat(house, self.id, cores)
        workflows = Workflows(house, self._pool, stopping)
        self._supervisor = Supervisor(house, self.id, self._heartbeat, self._pool, workflows)

    def run(self) -> None:
        """Work until `stopping` is set. DBOS threads may outlive this call."""
        try:
            # Before any round is taken: compiling the solver must not use up a round's time.
            self._pool.warm_up(lambda: not self._stopping.is_set())
            self._work()
        except (Abandoned, SolverFailed):
            if not self._stopping.is_set():
                raise
        finally:
            self._pool.close()

    def _work(self) -> None:
        beating = repeat(self._heartbeat.beat, self._heartbeat.interval, self._stopping)
        while not attempt(self._launch):
            DBOS.destroy()
            if self._stopping.wait(2):
                return
        repeat(self._supervisor.take_up_rounds, 0.1, self._stopping)
        for task in (self._supervisor.repair, self._supervisor.fit_queue):
            repeat(task, min(self._heartbeat.interval, 1), self._stopping)
        logger.info("worker ready", extra={"worker": self.id})
        self._stopping.wait()
        self._pool.close()
        # A database that is away must not keep the process from ending.
        leaving = threading.Thread(target=self._leave, args=(beating,), daemon=True)
        leaving.start()
        leaving.join(timeout=5)

    def _launch(self) -> None:
        self._heartbeat.beat()
        queue.launch(self._house.database, self.id, self._stopping)
        self._supervisor.fit_queue()

    def _leave(self, beating: threading.Thread) -> None:
        """Without its row, the others take over at once."""
        beating.join()
        attempt(self._heartbeat.sign_off)
        DBOS.destroy()
