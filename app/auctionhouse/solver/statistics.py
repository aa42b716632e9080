"""What a solve did. The figures depend on the bids, so they are kept only for a caller that asks."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(repr=False)
class Statistics:
    purpose: str
    nodes: int = 0
    cuts: int = 0
    root_bound: int | None = None  # after the cuts at the root; None if no relaxation was needed
    value: int = 0
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # by phase

    @property
    def root_gap(self) -> float | None:
        """How far the root's bound lay above the best value found, as a share of that bound."""
        return None if self.root_bound is None else (self.root_bound - self.value) / (self.root_bound or 1)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time in a phase within this one counts for that phase alone."""
        started, counted = time.perf_counter(), sum(self.seconds.values())
        try:
            yield
        finally:
            inner = sum(self.seconds.values()) - counted
            self.seconds[name] += max(0.0, time.perf_counter() - started - inner)


_recorded: ContextVar[list[Statistics] | None] = ContextVar("recorded", default=None)


@contextmanager
def recording() -> Iterator[list[Statistics]]:
    """Collects the statistics of the solves that this thread starts."""
    solves: list[Statistics] = []
    token = _recorded.set(solves)
    try:
        yield solves
    finally:
        _recorded.reset(token)


def new_statistics(purpose: str) -> Statistics:
    statistics = Statistics(purpose)
    if (solves := _recorded.get()) is not None:
        solves.append(statistics)
    return statistics
