"""Keeps solver processes warm between solves."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from auctionhouse.house.clearing.service import Task
from auctionhouse.solver import Engine
from auctionhouse.worker.orders import Order
from auctionhouse.worker.solver_process import Abandoned, Overdue, SolverFailed, SolverProcess


class SolverPool:
    def __init__(self, engine: Engine, cores: int) -> None:
        self._engine: Engine = engine
        self._cores = cores
        self._lock = threading.Lock()
        self._idle: list[SolverProcess] = []
        self._all: set[SolverProcess] = set()
        self._closed = False
        self.width = cores  # how many solves of one round come at once

    def warm_up(self, is_wanted: Callable[[], bool]) -> None:
        """One process compiles the solver if need be; the others then load it from the cache."""
        first = self._start()
        first.wait_until_warm(is_wanted)
        others = [self._start() for _ in range(self._cores - 1)]
        for process in others:
            process.wait_until_warm(is_wanted)
        with self._lock:
            self._idle += [first, *others]

    def solve(self, task: Task, is_wanted: Callable[[], bool]) -> Any:
        threads = self._cores if task.is_alone else max(1, self._cores // self.width)
        order = Order(task.round_id, task.round, task.step, task.done, task.seconds_left, threads, self.width)
        process = self._take(task.round_id)
        try:
            result = process.solve(order, is_wanted)
        except BaseException as error:
            # One that was still warming up has no order to drop, and a new one would be as slow.
            if isinstance(error, Overdue) and not process.is_warm:
                self._release(process)
            else:
                self._end(process)
            raise
        self._release(process)
        return result

    def rest(self) -> None:
        """While no round is clearing: drop the bids from memory, and keep one process per core."""
        with self._lock:
            self._idle, spare = self._idle[: self._cores], self._idle[self._cores :]
            for process in self._idle:
                with suppress(SolverFailed):
                    process.forget_round()
        for process in spare:
            self._end(process)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            running = list(self._all)
        for process in running:
            self._end(process)

    def _take(self, round_id: str) -> SolverProcess:
        with self._lock:
            self._all -= {process for process in self._idle if not process.is_alive}
            self._idle = [process for process in self._idle if process in self._all]
            if self._idle:
                process = max(self._idle, key=lambda idle: (idle.round_id == round_id, idle.is_warm))
                self._idle.remove(process)
                return process
        return self._start()

    def _release(self, process: SolverProcess) -> None:
        with self._lock:
            self._idle.append(process)

    def _start(self) -> SolverProcess:
        with self._lock:
            if self._closed:
                raise Abandoned
            process = SolverProcess(self._engine)
            self._all.add(process)
        return process

    def _end(self, process: SolverProcess) -> None:
        process.kill()
        with self._lock:
            self._all.discard(process)
