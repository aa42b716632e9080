"""Works out near misses: one settled round at a time, beside the clearings and never in their way."""

import logging
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

from auctionhouse.errors import Erased, SetupError, Tampered, Unavailable
from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.feedback.service import Lease
from auctionhouse.house.house import House
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.outcome import Feedback
from auctionhouse.solver import Stop
from auctionhouse.worker.solver_pool import SolverPool
from auctionhouse.worker.solver_process import Abandoned, Overdue, SolverFailed

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.25
MAX_STARTS = 3


class FeedbackWork:
    def __init__(self, house: House, pool: SolverPool, stopping: threading.Event) -> None:
        self._house = house
        self._pool = pool
        self._stopping = stopping
        self._renewal_at = 0.0

    def take_next(self) -> None:
        """After a failure the lease runs out, and the round is tried again."""
        if (lease := feedback.lease_next(self._house)) is None:
            return
        place = {"round": lease.round_id}
        logger.info("feedback started", extra=place)
        try:
            feedback.finish(self._house, lease, self._work_out(lease))
            logger.info("feedback stored", extra=place)
        except (Abandoned, Overdue, SolverFailed) as error:
            if self._stopping.is_set():
                feedback.hand_back(self._house, lease)
            else:
                logger.warning("feedback interrupted", extra=place | {"cause": type(error).__name__})
        except SetupError:  # such as keys that the operator has yet to copy here
            feedback.hand_back(self._house, lease)
            raise
        except (Erased, Tampered) as error:
            logger.error("feedback dropped", extra=place | {"cause": type(error).__name__})
            feedback.drop(self._house, lease)

    def _work_out(self, lease: Lease) -> Mapping[str, Feedback]:
        task = feedback.task_for(self._house, lease)
        if lease.start > MAX_STARTS:  # with no search, which leaves undecided what the stored solves do
            return Clearing(task.round).feedback(task.done, stop=Stop(0))
        found: Mapping[str, Feedback] = self._pool.solve(task, lambda: self._is_held(lease))
        return found

    def _is_held(self, lease: Lease) -> bool:
        if time.monotonic() >= self._renewal_at:
            self._renewal_at = time.monotonic() + self._house.settings.worker_timeout / 5
            with suppress(Unavailable):
                return feedback.renew(self._house, lease)
        return True
