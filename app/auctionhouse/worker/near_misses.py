"""Near misses as a DBOS workflow: one settled round at a time, beside the clearings."""

import logging
import threading
from functools import partial

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID

from auctionhouse.errors import Erased, Tampered
from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.house import House
from auctionhouse.house.operations.scheduler import attempt
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import Abandoned, OutOfMemory, Overdue, SolverFailed
from auctionhouse.worker.queue import QUEUE
from auctionhouse.worker.running import MAX_TAKEOVERS, Running, patiently

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.25
MAX_TRIES = 3
_PARTITION = "near misses"


class NearMisses:
    """Registers the workflow with DBOS, so a process makes only one."""

    def __init__(self, house: House, pool: SolverPool, running: Running) -> None:
        self._house = house
        self._pool = pool
        self._running = running
        self._one_at_a_time = threading.Lock()

        @DBOS.workflow(name="near_misses", max_recovery_attempts=MAX_TAKEOVERS)
        def near_misses(round_id: str) -> None:
            with running.noted(), self._one_at_a_time:
                self.work_out(round_id)

        self._workflow = near_misses

    def take_up_rounds(self) -> None:
        """Sees to it that each round that waits has a workflow under way."""
        for round_id in feedback.waiting_rounds(self._house):
            attempt(partial(self._take_up, round_id))

    def _take_up(self, round_id: str) -> None:
        name = f"near-misses-{round_id}"
        found = DBOS.get_workflow_status(name)
        if found is None:
            with SetWorkflowID(name), SetEnqueueOptions(queue_partition_key=_PARTITION):
                DBOS.enqueue_workflow(QUEUE, self._workflow, round_id)
        elif found.status in ("ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"):
            self.work_out(round_id, tries=0)
        elif found.status not in ("ENQUEUED", "PENDING"):
            DBOS.delete_workflow(name)  # it was cut short, and the next look starts it again

    def work_out(self, round_id: str, tries: int = MAX_TRIES) -> None:
        place = {"round": round_id}
        logger.info("feedback started", extra=place)
        try:
            if not self._search(round_id, tries):
                patiently(lambda: feedback.give_up(self._house, round_id))
            logger.info("feedback stored", extra=place)
        except Abandoned:
            self._running.leave_to_others_if_stopping()
        except (Erased, Tampered) as error:
            logger.error("feedback dropped", extra=place | {"cause": type(error).__name__})
            patiently(lambda: feedback.drop(self._house, round_id))

    def _search(self, round_id: str, tries: int) -> bool:
        """Whether it came to an end."""
        for _ in range(tries):
            try:
                patiently(lambda: feedback.work_out(self._house, round_id, self._pool))
            except (Overdue, SolverFailed) as error:
                self._running.leave_to_others_if_stopping()
                logger.warning(
                    "feedback interrupted", extra={"round": round_id, "cause": type(error).__name__}
                )
                if isinstance(error, Overdue | OutOfMemory):
                    return False  # another try would end the same way
            else:
                return True
        return False
