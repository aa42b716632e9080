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
_MOST_AT_ONCE = 256
_PARTITION = "probes"


class Probe:
    """A probe speaks for the worker that takes it, whoever sent it.

    So a worker whose probes others took sends twice as many, until there are enough for all.
    Registers the workflow with DBOS, so a process makes only one.
    """

    def __init__(self, pool: SolverPool, running: Running) -> None:
        self._pool = pool
        self._running = running
        self._sent: list[str] = []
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
        if self._is_proven_since(monotonic() - _INTERVAL_SECONDS) or not self._clear_away_last():
            return
        count = 1
        if self._sent and not self._is_proven_since(self._sent_at):
            count = min(2 * len(self._sent), _MOST_AT_ONCE)
        self._sent, self._sent_at = [], monotonic()
        while len(self._sent) < count and not self._is_proven_since(self._sent_at):
            self._sent.append(f"probe-{secrets.token_hex(8)}")
            with SetWorkflowID(self._sent[-1]), SetEnqueueOptions(queue_partition_key=_PARTITION):
                DBOS.enqueue_workflow(queue.QUEUE, self._workflow)

    def _is_proven_since(self, moment: float) -> bool:
        return self.proven_at is not None and self.proven_at > moment

    def _clear_away_last(self) -> bool:
        """False while some are still on their way."""
        if not self._sent:
            return True
        sent = DBOS.list_workflows(workflow_ids=self._sent, load_input=False, load_output=False)
        statuses = {each.status for each in sent}
        # One that was taken is not waited for long, since its worker may have died.
        is_recent = monotonic() < self._sent_at + _INTERVAL_SECONDS
        if "ENQUEUED" in statuses or ("PENDING" in statuses and is_recent):
            return False
        if ended := [each.workflow_id for each in sent if each.status != "PENDING"]:
            DBOS.delete_workflows(ended)
        return True
