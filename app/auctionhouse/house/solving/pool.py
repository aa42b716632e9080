"""Keeps solver processes warm, and a round's model in the process that built it."""

import math
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from auctionhouse.house.solving.calculation import ClosedRound
from auctionhouse.house.solving.process import Abandoned, Overdue, Question, SolverFailed, SolverProcess
from auctionhouse.solver import Engine

T = TypeVar("T")


class SolverPool:
    def __init__(self, engine: Engine, memory_limit: int, cores: int) -> None:
        """It keeps a process for each of the `cores`. With none, it is for questions that take no search."""
        self._engine: Engine = engine
        self._memory_limit = memory_limit
        self._lock = threading.Lock()
        self._idle: list[SolverProcess] = []
        self._all: set[SolverProcess] = set()
        self._closed = False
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
        process = self._take(round)
        try:
            answer = process.ask(round, question, is_wanted, give_up_at)
        except BaseException as error:
            # One that was still warming up has no work to drop, and a new one would be as slow.
            if isinstance(error, Overdue) and not process.is_warm:
                self._release(process)
            else:
                self._end(process)
            raise
        self._release(process)
        return answer

    def rest(self, round_ids: Collection[str] = ()) -> None:
        """Drops the bids of all other rounds from memory. With no round left, it ends the spare processes."""
        spare = []
        with self._lock:
            if not round_ids:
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

    def _take(self, round: ClosedRound) -> SolverProcess:
        """Rather a new process than one that would have to build a large round's model again."""
        with self._lock:
            self._all -= {process for process in self._idle if not process.is_alive}
            self._idle = [process for process in self._idle if process in self._all]
            usable = [each for each in self._idle if each.round == round or not each.holds_large_round]
            if usable:
                usable.reverse()  # among equals the one that worked last, whose caches are the freshest
                process = max(usable, key=lambda each: (each.round == round, each.is_warm, not each.round))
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
            process = SolverProcess(self._engine, self._memory_limit, searches=self.cores > 0)
            self._all.add(process)
        return process

    def _end(self, process: SolverProcess) -> None:
        process.kill()
        with self._lock:
            self._all.discard(process)
