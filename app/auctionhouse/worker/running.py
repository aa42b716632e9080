"""What all workflows of a worker share: being known to run, and outlasting an outage or a stop."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from dbos import DBOS

from auctionhouse.errors import SetupError, Unavailable

logger = logging.getLogger(__name__)
T = TypeVar("T")

MAX_TAKEOVERS = 10


class Running:
    """The workflows that have a thread in this worker."""

    def __init__(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        self.workflow_ids: list[str | None] = []

    @contextmanager
    def noted(self) -> Iterator[None]:
        current = DBOS.workflow_id
        self.workflow_ids.append(current)
        try:
            yield
        finally:
            self.workflow_ids.remove(current)

    def leave_to_others_if_stopping(self) -> None:
        """The workflow stays unfinished until this process ends, so another worker takes it over."""
        if self._stopping.is_set():
            threading.Event().wait()


def patiently(action: Callable[[], T]) -> T:
    """An outage, or keys that the operator has yet to copy here, is not the round's failure."""
    while True:
        try:
            return action()
        except Unavailable:
            time.sleep(0.5)
        except SetupError as error:
            logger.error("keys or settings do not fit", extra={"cause": str(error)})
            time.sleep(5)
