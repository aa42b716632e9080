"""A token bucket per caller, in this process's memory."""

import math
import threading
import time

from auctionhouse.errors import Throttled

_BURST_SECONDS = 10
_MAX_CALLERS = 10_000


class RateLimit:
    def __init__(self, per_second: float) -> None:
        self._interval = 1 / per_second
        self._busy_until: dict[str, float] = {}
        self._lock = threading.Lock()

    def spend(self, caller: str) -> None:
        now = time.monotonic()
        with self._lock:
            busy_until = max(now, self._busy_until.get(caller, now))
            if busy_until - now >= _BURST_SECONDS:
                wait = math.ceil(busy_until - now - _BURST_SECONDS) or 1
                raise Throttled("Too many requests. Slow down and try again.", wait)
            if len(self._busy_until) >= _MAX_CALLERS:
                del self._busy_until[next(iter(self._busy_until))]
            self._busy_until.pop(caller, None)
            self._busy_until[caller] = busy_until + self._interval
