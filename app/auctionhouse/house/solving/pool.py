"""Keeps solver processes warm, and a round's model in the process that built it."""

import math
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from time import monotonic, sleep
from typing import TypeVar

from auctionhouse.house.solving.calculation import ClosedRound
from auctionhouse.house.solving.process import Abandoned, Overdue, Question, SolverFailed, SolverProcess
from auctionhouse.solver import Engine

T = TypeVar("T")

_POLL_SECONDS = 0.005
_PATIENCE_SECONDS = 0.2  # before a new process is started, since most questions take far less


class SolverPool:
    def __init__(self, engine: Engine, memory_limit: int, cores: int) -> None:
        """It keeps a process for each of the `cores`. With none, it is for questions that take no search."""
        self._engine: Engine = engine
        self._memory_limit = memory_limit
        self._lock = threading.RLock()
        self._idle: list[SolverProcess] = []
        self._all: set[SolverProcess] = set()
        self._closed = False
        self._waiting = 0  # questions that have no process yet
        self.cores = cores
        self.width = cores  # how many solves of one round come at once

    def warm_up(self, is_wanted: Callable[[], bool]) -> None:
        """One process compiles the solver if need be; the others then load it from the cache."""
        first = self._start()
        first.wait_until_warm(is_wanted)
        others = [self._start() for _ in range(self.cores - 1)]
        for process in others:
            process.wait_until_warm(is_wanted)
        with self._lock:
            self._idle += [first, *others]

    def ask(
        self,
        round: ClosedRound,
        question: Question[T],
        is_wanted: Callable[[], bool] = lambda: True,
        give_up_at: float = math.inf,
    ) -> T:
        process = self._take(round, is_wanted, give_up_at)
        try:
            answer = process.ask(round, question, is_wanted, give_up_at)
        except BaseException:
            self._end(process)
            raise
        self._release(process)
        return answer

    def rest(self, round_ids: Collection[str] = ()) -> None:
        """Drops the bids of all other rounds from memory. With no round left, it ends the spare processes."""
        spare = []
        with self._lock:
            if not round_ids and not self._waiting:
                self._idle, spare = self._idle[: self.cores], self._idle[self.cores :]
            finished = [each for each in self._idle if each.round and each.round.id not in round_ids]
            # Python would not give their memory back, and it would count against the next round.
            swollen = [each for each in finished if each.holds_large_round]
            for process in finished:
                if process in swollen:
                    self._idle.remove(process)
                else:
                    with suppress(SolverFailed):
                        process.forget_round()
        for process in spare + swollen:
            self._end(process)
        for _ in swollen:
            with suppress(Abandoned):
                self._release(self._start())

    def close(self) -> None:
        with self._lock:
            self._closed = True
            running = list(self._all)
        for process in running:
            self._end(process)

    def _take(self, round: ClosedRound, is_wanted: Callable[[], bool], give_up_at: float) -> SolverProcess:
        """Whichever is ready first: one that another question has done with, or a new one."""
        with self._lock:
            self._waiting += 1
        try:
            look_again_at = monotonic() + _PATIENCE_SECONDS
            while (process := self._take_ready(round)) is None:
                if monotonic() > give_up_at:
                    raise Overdue
                if monotonic() > look_again_at:
                    look_again_at = monotonic() + _PATIENCE_SECONDS
                    if not is_wanted():
                        raise Abandoned
                    self._start_if_too_few()
                sleep(_POLL_SECONDS)
            return process
        finally:
            with self._lock:
                self._waiting -= 1

    def _take_ready(self, round: ClosedRound) -> SolverProcess | None:
        """Never one that would have to build another large round's model again."""
        with self._lock:
            if self._closed:
                raise Abandoned
            self._all -= {each for each in self._idle if each.is_warm and not each.is_alive}
            self._idle = [each for each in self._idle if each in self._all]
            ready = [each for each in self._idle if each.is_ready]
            usable = [each for each in ready if each.round == round or not each.holds_large_round]
            if not usable:
                return None
            usable.reverse()  # among equals the one that worked last, whose caches are the freshest
            process = max(usable, key=lambda each: (each.round == round, each.round is None))
            self._idle.remove(process)
            return process

    def _start_if_too_few(self) -> None:
        with self._lock:
            if sum(not each.is_warm for each in self._idle) < self._waiting:
                self._idle.append(self._start())

    def _release(self, process: SolverProcess) -> None:
        with self._lock:
            self._idle.append(process)

    def _start(self) -> SolverProcess:
        with self._lock:
            if self._closed:
                raise Abandoned
            process = SolverProcess(self._engine, self._memory_limit, searches=self.cores > 0)
            self._all.add(process)
        return process

    def _end(self, process: SolverProcess) -> None:
        process.kill()
        with self._lock:
            self._all.discard(process)
