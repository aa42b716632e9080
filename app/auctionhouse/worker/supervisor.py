"""Sees to it that every round in clearing has a workflow, and every workflow a living worker."""

import logging
import time

from dbos import DBOS

from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.clearing.service import Attempt
from auctionhouse.house.clearing.stall_reasons import WORKERS_DIED
from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.house import House
from auctionhouse.house.operations import telemetry
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.worker import queue
from auctionhouse.worker.heartbeat import Heartbeat
from auctionhouse.worker.running import Running
from auctionhouse.worker.workflows import Workflows, workflow_id

logger = logging.getLogger(__name__)

_LOST_AFTER_SECONDS = 3
_TIDY_SECONDS = 60


class Supervisor:
    """Every worker runs one. All that it does is safe when others do the same at the same time."""

    def __init__(
        self, house: House, worker_id: str, heartbeat: Heartbeat, pool: SolverPool, running: Running
    ) -> None:
        self._house = house
        self._id = worker_id
        self._heartbeat = heartbeat
        self._pool = pool
        self._running = running
        self._workflows = Workflows(house, pool, running)
        self._started: set[Attempt] = set()
        self._led: set[Attempt] = set()
        self._threadless_since: dict[str, float] = {}
        self._next_tidying = 0.0

    def take_up_rounds(self) -> None:
        attempts = clearing.open_attempts(self._house)
        self._started &= set(attempts)
        self._led &= self._started
        for attempt in attempts:
            if attempt not in self._started and len(self._led) < queue.ROUNDS_AT_ONCE:
                if DBOS.get_workflow_status(workflow_id(attempt)) is None:
                    self._workflows.start(attempt)
                    self._led.add(attempt)
                self._started.add(attempt)

    def fit_queue(self) -> None:
        """To the smallest worker. Larger ones give each solve more threads."""
        self._pool.width = min(filter(None, self._heartbeat.living().values()))
        queue.set_width(self._pool.width)

    def repair(self) -> None:
        # Listed first: a worker has its row before it takes any work, so a new one is never thought dead.
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        living = self._heartbeat.living().keys()
        for silent in {workflow.executor_id for workflow in pending if workflow.executor_id} - living:
            logger.warning("taking over from a silent worker", extra={"worker": silent})
            telemetry.TAKEOVERS.inc(len(DBOS.recover_workflows([silent])))
        self._cancel_lost({workflow.workflow_id for workflow in pending if workflow.executor_id == self._id})
        for attempt in clearing.open_attempts(self._house):
            self._restart_if_ended(attempt)

    def tidy(self) -> None:
        in_progress = [attempt.round_id for attempt in clearing.open_attempts(self._house)]
        in_progress += feedback.waiting_rounds(self._house)
        self._pool.rest(in_progress)
        if not in_progress and time.monotonic() >= self._next_tidying:
            self._next_tidying = time.monotonic() + _TIDY_SECONDS
            queue.forget_history()

    def _cancel_lost(self, mine: set[str]) -> None:
        """A workflow that could not write its own ending stays PENDING, with no thread behind it."""
        now, threadless = time.monotonic(), mine - set(self._running.workflow_ids)
        self._threadless_since = {lost: self._threadless_since.get(lost, now) for lost in threadless}
        for lost, since in self._threadless_since.items():
            if now - since > _LOST_AFTER_SECONDS:
                DBOS.cancel_workflow(lost)

    def _restart_if_ended(self, attempt: Attempt) -> None:
        found = DBOS.get_workflow_status(workflow_id(attempt))
        if found is None:
            self._started.discard(attempt)
        elif found.status == "MAX_RECOVERY_ATTEMPTS_EXCEEDED":
            clearing.stall(self._house, attempt, WORKERS_DIED)
        elif found.status == "ENQUEUED":
            # DBOS would keep it for a worker of the release that began it.
            if found.app_version != queue.WORKFLOW_VERSION:
                clearing.start_over(self._house, attempt)
        elif found.status != "PENDING":
            clearing.start_over(self._house, attempt)
