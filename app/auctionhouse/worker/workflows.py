"""A clearing as DBOS workflows. DBOS stores arguments, results and errors in the clear: pass ids only."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID
from dbos import error as dbos_errors

from auctionhouse.errors import ClearingFault, SetupError, Tampered, Unavailable
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.clearing.service import Attempt, Task
from auctionhouse.house.house import House
from auctionhouse.house.operations import telemetry
from auctionhouse.worker.queue import POLL_SECONDS, QUEUE
from auctionhouse.worker.solver_pool import SolverPool
from auctionhouse.worker.solver_process import GRACE_SECONDS, Abandoned, Overdue, SolverFailed

logger = logging.getLogger(__name__)
T = TypeVar("T")

MAX_TAKEOVERS = 10
WORKERS_DIED = "Workers died again and again while clearing this round."
_BUNDLE_SECONDS = 0.5
_FEWEST_BUNDLES = 4


def workflow_id(attempt: Attempt) -> str:
    return f"clear-{attempt.round_id}-{attempt.number}"


def bundles(step_ids: list[str], seconds_each: float) -> list[list[str]]:
    """Quick solves travel together, since the trip through the queue would take longer than they do."""
    size = max(1, int(_BUNDLE_SECONDS / seconds_each)) if seconds_each else 1
    count = max(_FEWEST_BUNDLES, math.ceil(len(step_ids) / size))
    return [step_ids[start::count] for start in range(min(count, len(step_ids)))]


class Workflows:
    """Registers the workflows with DBOS, so a process makes only one."""

    def __init__(self, house: House, pool: SolverPool, stopping: threading.Event) -> None:
        self._house = house
        self._pool = pool
        self._stopping = stopping
        self.running: list[str | None] = []

        @DBOS.workflow(name="solve", max_recovery_attempts=MAX_TAKEOVERS)
        def solve(round_id: str, number: int, step_ids: list[str]) -> float:
            with self._noted():
                return DBOS.run_step({"name": "solve"}, self._solve_some, Attempt(round_id, number), step_ids)

        @DBOS.workflow(name="clear", max_recovery_attempts=MAX_TAKEOVERS)
        def clear(round_id: str, number: int) -> None:
            attempt, slowest = Attempt(round_id, number), 0.0
            logger.info("round taken up", extra={"round": round_id})
            with self._noted():
                while step_ids := DBOS.run_step({"name": "plan"}, self._plan, attempt):
                    with SetEnqueueOptions(queue_partition_key=round_id):
                        handles = [
                            DBOS.enqueue_workflow(QUEUE, solve, round_id, number, bundle)
                            for bundle in bundles(step_ids, slowest)
                        ]
                    try:
                        for handle in handles:
                            slowest = max(slowest, handle.get_result(polling_interval_sec=POLL_SECONDS))
                    except dbos_errors.DBOSAwaitedWorkflowMaxRecoveryAttemptsExceeded:
                        DBOS.run_step({"name": "stall"}, self._stall, attempt, WORKERS_DIED)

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

    def _stall(self, attempt: Attempt, reason: str) -> None:
        self._patiently(lambda: clearing.stall(self._house, attempt, reason))

    def _leave_to_others_if_stopping(self) -> None:
        """The workflow stays unfinished until this process ends, so another worker takes it over."""
        if self._stopping.is_set():
            threading.Event().wait()

    def _plan(self, attempt: Attempt) -> list[str]:
        with self._failures_recorded(attempt):
            return self._patiently(lambda: clearing.next_steps(self._house, attempt))
        return []

    def _solve_some(self, attempt: Attempt, step_ids: list[str]) -> float:
        """Returns the seconds a solve took. The next plan finds out from the database what is left to do."""
        started, count = time.monotonic(), 0
        # Should they not be quick after all, the rest goes back to be spread over the workers.
        while count < len(step_ids) and time.monotonic() - started < 2 * _BUNDLE_SECONDS:
            self._solve(attempt, step_ids[count])
            count += 1
        return (time.monotonic() - started) / max(1, count)

    def _solve(self, attempt: Attempt, step_id: str) -> None:
        with self._failures_recorded(attempt):
            task = self._patiently(lambda: clearing.task_for(self._house, attempt, step_id))
            if task is None:
                # The plan would come only once every queued solve has had its trip through the queue.
                if self._patiently(lambda: clearing.is_overdue(self._house, attempt, GRACE_SECONDS)):
                    self._plan(attempt)
                return
            place = {"round": attempt.round_id, "step": step_id, "stage": clearing.stage_of(task.step)}
            logger.info("solve started", extra=place)
            with telemetry.SOLVE_SECONDS.time():
                results = self._pool.solve(task, lambda: self._is_wanted(attempt, task))
            self._patiently(lambda: clearing.save_results(self._house, attempt, task, results))
            logger.info("solve stored", extra=place)

    def _is_wanted(self, attempt: Attempt, task: Task) -> bool:
        try:
            return clearing.is_still_wanted(self._house, attempt, task)
        except (Unavailable, SetupError):
            return True

    def _patiently(self, action: Callable[[], T]) -> T:
        """An outage, or keys that the operator has yet to copy here, is not the round's failure."""
        while True:
            try:
                return action()
            except Unavailable:
                time.sleep(0.5)
            except SetupError as error:
                logger.error("keys or settings do not fit", extra={"cause": str(error)})
                time.sleep(5)

    @contextmanager
    def _failures_recorded(self, attempt: Attempt) -> Iterator[None]:
        try:
            yield
        except Abandoned:
            self._leave_to_others_if_stopping()
            logger.info("solve abandoned", extra={"round": attempt.round_id})
        except Overdue:
            logger.warning("solve ended at the deadline", extra={"round": attempt.round_id})
        except Tampered as error:
            logger.exception("stored round was changed", extra={"round": attempt.round_id})
            self._stall(attempt, f"The stored round does not check out. {error}")
        except Exception as error:
            self._leave_to_others_if_stopping()
            cause = str(error) if isinstance(error, SolverFailed | ClearingFault) else type(error).__name__
            logger.exception("clearing failed", extra={"round": attempt.round_id, "cause": cause})
            telemetry.CLEARING_FAILURES.inc()
            self._patiently(lambda: clearing.start_over(self._house, attempt, cause))
