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

    @property
    def seconds_left(self) -> float:
        """Infinite where there is no limit."""
        return max(0.0, self._deadline - time.monotonic())


class InnerStop(Stop):
    """Also reached when the outer one is, but requesting it leaves the outer one alone."""

    def __init__(self, outer: Stop | None, seconds: float | None = None) -> None:
        super().__init__(seconds)
        self._outer = outer or Stop()

    @property
    def reached(self) -> bool:
        return super().reached or self._outer.reached

    @property
    def seconds_left(self) -> float:
        return min(super().seconds_left, self._outer.seconds_left)
