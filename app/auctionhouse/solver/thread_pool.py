"""The threads of one call. They take whole solves first, and then help with those still running."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from threading import Condition, Thread
from typing import Self

from auctionhouse.solver.stop import InnerStop, Stop

Task = Callable[[], None]


class Batch:
    """Tasks that someone waits for."""

    def __init__(self, tasks: Iterable[Task] = ()) -> None:
        self.waiting = deque(tasks)
        self.running = 0


class ThreadPool:
    def __init__(self, threads: int, stop: Stop | None, seconds_before_threads: float) -> None:
        self.threads = max(1, threads)
        self.stop = InnerStop(stop)
        self._changed = Condition()
        self._batches: list[Batch] = []
        self._workers: list[Thread] = []
        self._start_at = time.monotonic() + seconds_before_threads
        self._idle = 0
        self._lifetime = Batch()
        self._lifetime.running = 1
        self._error: BaseException | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.request()
        with self._changed:
            self._lifetime.running = 0
            self._batches.clear()
            self._changed.notify_all()
        for worker in self._workers:
            if worker.is_alive():
                worker.join()

    def run(self, batch: Batch) -> None:
        """Work until the batch is done. An error in any thread stops them all, and is raised here."""
        with self._changed:
            self._batches.append(batch)
            self._changed.notify_all()
        self._work(batch)
        with self._changed:
            self._batches = [other for other in self._batches if other is not batch]
        if self._error is not None:
            raise self._error

    def add(self, batch: Batch, task: Task) -> None:
        with self._changed:
            batch.waiting.append(task)
            self._changed.notify_all()

    def wants_work(self) -> bool:
        """Whether a thread has nothing to do. Long tasks ask often, and then give some work away."""
        if time.monotonic() >= self._start_at:
            self.start_threads()
        return self._idle > 0 and not any(batch.waiting for batch in self._batches)

    def start_threads(self) -> None:
        with self._changed:
            while len(self._workers) + 1 < self.threads:
                self._workers.append(Thread(target=self._serve, daemon=True))
                self._workers[-1].start()
            self._start_at = float("inf")

    def _serve(self) -> None:
        try:
            self._work(self._lifetime)
        except BaseException as error:
            self._error = self._error or error

    def _work(self, awaited: Batch) -> None:
        while (taken := self._take(awaited)) is not None:
            batch, task = taken
            try:
                task()
            except BaseException as error:
                self._error = self._error or error
                self.stop.request()
                raise
            finally:
                with self._changed:
                    batch.running -= 1
                    self._changed.notify_all()

    def _take(self, awaited: Batch) -> tuple[Batch, Task] | None:
        with self._changed:
            while (awaited.waiting or awaited.running) and self._lifetime.running and self._error is None:
                for batch in (awaited, *self._batches):
                    if batch.waiting:
                        batch.running += 1
                        return batch, batch.waiting.popleft()
                self._idle += 1
                self._changed.wait()
                self._idle -= 1
            return None
