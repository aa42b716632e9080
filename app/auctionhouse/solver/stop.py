"""A time limit that can also be brought forward from another thread."""

import math
import time


class Stop:
    """Tells solves when to give up: after `seconds`, counted from now, or on `request`."""

    def __init__(self, seconds: float | None = None) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds

    def request(self) -> None:
        self._deadline = -math.inf

    @property
    def reached(self) -> bool:
        return time.monotonic() >= self._deadline
