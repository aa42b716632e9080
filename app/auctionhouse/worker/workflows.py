"""A clearing as DBOS workflows. DBOS stores arguments, results and errors in the clear: pass ids only."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID

from auctionhouse.errors import ClearingFault, SetupError, Tampered, Unavailable
from auctionhouse.house import clearing, telemetry
from auctionhouse.house.clearing import Attempt
from auctionhouse.house.house import House
from auctionhouse.worker.solver_pool import SolverPool
from auctionhouse.worker.solver_process import Abandoned, SolverFailed

logger = logging.getLogger(__name__)
T = TypeVar("T")

QUEUE = "solves"
POLL_SECONDS = 0.04
_MAX_TAKEOVERS = 10


def workflow_id(attempt: Attempt) -> str:
    return f"clear-{attempt.round_id}-{attempt.number}"


class Workflows:
    """Registers the workflows with DBOS, so a process makes only one."""

    def __init__(self, house: House, pool: SolverPool, stopping: threading.Event) -> None:
        self._house = house
        self._pool = pool
        self._stopping = stopping
        self.running: list[str | None] = []

        @DBOS.workflow(name="solve", max_recovery_attempts=_MAX_TAKEOVERS)
        def solve(round_id: str, number: int, step_id: str) -> None:
            with self._noted():
                DBOS.run_step({"name": "solve"}, self._solve, Attempt(round_id, number), step_id)

        @DBOS.workflow(name="clear", max_recovery_attempts=_MAX_TAKEOVERS)
        def clear(round_id: str, number: int) -> None:
            with self._noted():
                while step_ids := DBOS.run_step({"name": "plan"}, self._plan, Attempt(round_id, number)):
                    with SetEnqueueOptions(queue_partition_key=round_id):
                        handles = [DBOS.enqueue_workflow(QUEUE, solve, round_id, number, s) for s in step_ids]
                    for handle in handles:
                        handle.get_result(polling_interval_sec=POLL_SECONDS)

        self._clear = clear

    def start(self, attempt: Attempt) -> None:
        with SetWorkflowID(workflow_id(attempt)):
            DBOS.start_workflow(self._clear, attempt.round_id, attempt.number)

    @contextmanager
    def _noted(self) -> Iterator[None]:
        current = DBOS.workflow_id
        self.running.append(current)
        try:
            yield
        finally:
            self.running.remove(current)

    def _plan(self, attempt: Attempt) -> list[str]:
        with self._failures_recorded(attempt):
            return self._patiently(lambda: clearing.next_steps(self._house, attempt))
        return []

    def _solve(self, attempt: Attempt, step_id: str) -> None:
        """Whatever becomes of it, the next plan finds out from the database what is left to do."""
        with self._failures_recorded(attempt):
            task = self._patiently(lambda: clearing.task_for(self._house, attempt, step_id))
            if task is None:
                return
            place = {"round": attempt.round_id, "step": step_id}
            logger.info("solve started", extra=place)
            with telemetry.SOLVE_SECONDS.time():
                result = self._pool.solve(task, lambda: self._is_wanted(attempt))
            self._patiently(lambda: clearing.save_result(self._house, attempt, task, result))
            logger.info("solve stored", extra=place)

    def _is_wanted(self, attempt: Attempt) -> bool:
        try:
            return not self._stopping.is_set() and clearing.is_wanted(self._house, attempt)
        except Unavailable:
            return True

    def _patiently(self, action: Callable[[], T]) -> T:
        """An outage, or keys that the operator has yet to copy here, is not the round's failure."""
        while True:
            try:
                return action()
            except (Unavailable, SetupError):
                time.sleep(1)

    @contextmanager
    def _failures_recorded(self, attempt: Attempt) -> Iterator[None]:
        try:
            yield
        except Abandoned:
            logger.info("solve abandoned", extra={"round": attempt.round_id})
        except Tampered as error:
            reason = f"The stored round does not check out. {error}"
            logger.exception("stored round was changed", extra={"round": attempt.round_id})
            self._patiently(lambda: clearing.stall(self._house, attempt, reason))
        except Exception as error:
            if self._stopping.is_set():
                return
            cause = str(error) if isinstance(error, SolverFailed | ClearingFault) else type(error).__name__
            logger.exception("clearing failed", extra={"round": attempt.round_id, "cause": cause})
            telemetry.CLEARING_FAILURES.inc()
            self._patiently(lambda: clearing.start_over(self._house, attempt, cause))
