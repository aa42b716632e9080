"""A clearing as DBOS workflows. DBOS stores arguments, results and errors in the clear: pass ids only."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID
from dbos import error as dbos_errors

from auctionhouse.errors import ClearingFault, Tampered
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.clearing.service import Attempt
from auctionhouse.house.clearing.stall_reasons import WORKERS_DIED, for_lack_of_memory
from auctionhouse.house.house import House
from auctionhouse.house.operations import telemetry
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import Abandoned, OutOfMemory, Overdue, SolverFailed
from auctionhouse.worker.queue import POLL_SECONDS, QUEUE
from auctionhouse.worker.running import MAX_TAKEOVERS, Running, patiently

logger = logging.getLogger(__name__)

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

    def __init__(self, house: House, pool: SolverPool, running: Running) -> None:
        self._house = house
        self._pool = pool
        self._running = running

        @DBOS.workflow(name="solve", max_recovery_attempts=MAX_TAKEOVERS)
        def solve(round_id: str, number: int, step_ids: list[str]) -> float:
            with running.noted():
                return DBOS.run_step({"name": "solve"}, self._solve_some, Attempt(round_id, number), step_ids)

        @DBOS.workflow(name="clear", max_recovery_attempts=MAX_TAKEOVERS)
        def clear(round_id: str, number: int) -> None:
            attempt, slowest = Attempt(round_id, number), 0.0
            logger.info("round taken up", extra={"round": round_id})
            with running.noted():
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

    def _stall(self, attempt: Attempt, reason: str) -> None:
        patiently(lambda: clearing.stall(self._house, attempt, reason))

    def _plan(self, attempt: Attempt) -> list[str]:
        with self._failures_recorded(attempt):
            return patiently(lambda: clearing.next_steps(self._house, attempt, self._pool))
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
            task = patiently(lambda: clearing.task_for(self._house, attempt, step_id, self._pool))
            if task is None:
                # The plan would come only once every queued solve has had its trip through the queue.
                if patiently(lambda: clearing.is_overdue(self._house, attempt)):
                    self._plan(attempt)
                return
            place = {"round": attempt.round_id, "step": step_id, "stage": clearing.stage_of(task.step)}
            logger.info("solve started", extra=place)
            with telemetry.SOLVE_SECONDS.time():
                results = clearing.solve(self._house, task, self._pool)
            patiently(lambda: clearing.save_results(self._house, task, results))
            logger.info("solve stored", extra=place)

    @contextmanager
    def _failures_recorded(self, attempt: Attempt) -> Iterator[None]:
        try:
            yield
        except Abandoned:
            self._running.leave_to_others_if_stopping()
            logger.info("solve abandoned", extra={"round": attempt.round_id})
        except Overdue:
            logger.warning("solve ended at the deadline", extra={"round": attempt.round_id})
        except OutOfMemory as limit:
            logger.error("out of memory", extra={"round": attempt.round_id, "cause": f"more than {limit}"})
            self._stall(attempt, for_lack_of_memory(str(limit)))
        except Tampered as error:
            logger.exception("stored round was changed", extra={"round": attempt.round_id})
            self._stall(attempt, f"The stored round does not check out. {error}")
        except Exception as error:
            self._running.leave_to_others_if_stopping()
            cause = str(error) if isinstance(error, SolverFailed | ClearingFault) else type(error).__name__
            logger.exception("clearing failed", extra={"round": attempt.round_id, "cause": cause})
            telemetry.CLEARING_FAILURES.inc()
            patiently(lambda: clearing.start_over(self._house, attempt, cause))
