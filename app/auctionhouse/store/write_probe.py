"""Finds out whether the database takes writes, by making one that changes nothing."""

import logging
import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from time import monotonic

from auctionhouse.store.diagnosis import DatabaseAway

logger = logging.getLogger(__name__)

_WAIT_SECONDS = 5
# Anyone may ask for the service's health, and that must not keep the disk from the bids.
_TRUSTED_SECONDS = 1


class WriteProbe:
    def __init__(self, write: Callable[[], None]) -> None:
        self._write = write
        self._lock = threading.Lock()
        self._attempt: Future[None] | None = None
        self._written_at = -math.inf

    def require_writable(self) -> None:
        """Callers share one write. It has its own thread, since a commit can wait for a standby for ever."""
        with self._lock:
            if monotonic() < self._written_at + _TRUSTED_SECONDS:
                return
            if self._attempt is None or self._attempt.done():
                self._attempt = Future()
                threading.Thread(target=self._try, args=(self._attempt,), daemon=True).start()
            attempt = self._attempt
        try:
            attempt.result(_WAIT_SECONDS)
        except TimeoutError:
            cause = f"a write has not been committed after {_WAIT_SECONDS} seconds"
            logger.warning("database unavailable", extra={"cause": cause})
            raise DatabaseAway(cause) from None

    def _try(self, attempt: Future[None]) -> None:
        try:
            self._write()
        except Exception as error:
            attempt.set_exception(error)
        else:
            self._written_at = monotonic()
            attempt.set_result(None)
