"""DBOS reports no failure of its threads, so a small workflow that must come back proves the queue."""

import secrets
import threading
from time import monotonic

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID

from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.worker import queue
from auctionhouse.worker.running import Running

POLL_SECONDS = 0.1
_INTERVAL_SECONDS = 1.0
_PARTITION = "probes"


class Probe:
    """A probe speaks for the worker that takes it, whoever sent it. So each sends until it has taken one.

    Registers the workflow with DBOS, so a process makes only one.
    """

    def __init__(self, pool: SolverPool, running: Running) -> None:
        self._pool = pool
        self._running = running
        self._last_id: str | None = None
        self._sent_at = 0.0
        self.proven_at: float | None = None  # on the monotonic clock
        self.has_come_back = threading.Event()

        @DBOS.workflow(name="probe")
        def probe() -> None:
            with running.noted():
                self.proven_at = monotonic()
                self.has_come_back.set()

        self._workflow = probe

    def send_if_due(self) -> None:
        if len(self._running.workflow_ids) >= queue.most_at_once(self._pool.width):
            self.proven_at = monotonic()  # a worker that has its hands full takes nothing, not even a probe
        is_due = self.proven_at is None or monotonic() > self.proven_at + _INTERVAL_SECONDS
        if is_due and self._clear_away_last():
            self._last_id, self._sent_at = f"probe-{secrets.token_hex(8)}", monotonic()
            with SetWorkflowID(self._last_id), SetEnqueueOptions(queue_partition_key=_PARTITION):
                DBOS.enqueue_workflow(queue.QUEUE, self._workflow)

    def _clear_away_last(self) -> bool:
        """False while it is still on its way."""
        last = DBOS.get_workflow_status(self._last_id) if self._last_id else None
        if last is None:
            return True
        if last.status == "ENQUEUED":
            return False
        if last.status == "PENDING":
            return monotonic() > self._sent_at + _INTERVAL_SECONDS  # whoever took it may have died
        DBOS.delete_workflow(last.workflow_id)
        return True
