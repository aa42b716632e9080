"""One child process. It can be ended at once, and neither its crash nor its memory harms the service."""

import gc
import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

import psutil

from auctionhouse.errors import ClearingFault
from auctionhouse.house.solving.calculation import Calculation, ClosedRound
from auctionhouse.house.solving.memory import MEGABYTE
from auctionhouse.solver import Engine, warm_up

T = TypeVar("T")
Question = Callable[[Calculation], T]  # it must pickle, as a partial of a method does

_MEMORY_POLL_SECONDS = 0.02
_WANTED_POLL_SECONDS = 0.25
_NICENESS = 5  # bids and heartbeats come before solves
_LARGE_ROUND_SECONDS = 1.0  # to load it, which is about what a new process takes to start


class SolverFailed(Exception):
    """Its text holds no bid."""


class OutOfMemory(SolverFailed):
    """Trying again would only end the same way."""


class Abandoned(Exception):
    """The answer is no longer wanted."""


class Overdue(Exception):
    """The time for the answer has passed."""


class SolverProcess:
    def __init__(self, engine: Engine, memory_limit: int, *, searches: bool) -> None:
        """One that `searches` loads the compiled solver first."""
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, engine, searches), daemon=True)
        self._process.start()
        far_end.close()
        self._memory_limit = memory_limit
        self.is_warm = False
        self.round: ClosedRound | None = None
        self.holds_large_round = False

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    @property
    def is_ready(self) -> bool:
        """Whether its start is over. One that failed to start says so at the first question."""
        return self.is_warm or self._pipe.poll()

    def wait_until_warm(self, is_wanted: Callable[[], bool], give_up_at: float = math.inf) -> None:
        if not self.is_warm:
            self._answer(is_wanted, give_up_at)
            self.is_warm = True

    def ask(
        self, round: ClosedRound, question: Question[T], is_wanted: Callable[[], bool], give_up_at: float
    ) -> T:
        self.wait_until_warm(is_wanted, give_up_at)
        if round != self.round:
            started = monotonic()
            self._send(round)
            self._answer(is_wanted, give_up_at)
            self.round = round
            self.holds_large_round = monotonic() - started > _LARGE_ROUND_SECONDS
        self._send(question)
        answer: T = self._answer(is_wanted, give_up_at)
        return answer

    def forget_round(self) -> None:
        self.round = None
        self._send(None)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()

    def _send(self, message: object) -> None:
        try:
            self._pipe.send(message)
        except OSError:
            raise SolverFailed("the solver process died") from None

    def _answer(self, is_wanted: Callable[[], bool], give_up_at: float) -> Any:
        asked_at = monotonic()
        try:
            while not self._pipe.poll(_MEMORY_POLL_SECONDS):
                if self.is_warm:  # compiling the solver is no round's doing
                    self._check_memory()
                if monotonic() > give_up_at:
                    raise Overdue
                if monotonic() > asked_at + _WANTED_POLL_SECONDS:
                    asked_at = monotonic()
                    if not is_wanted():
                        raise Abandoned
            answer = self._pipe.recv()
        except (EOFError, OSError, psutil.NoSuchProcess):
            raise SolverFailed("the solver process died, perhaps for lack of memory") from None
        if isinstance(answer, SolverFailed):
            raise answer
        return answer

    def _check_memory(self) -> None:
        """From outside, since the system's own limits count what is merely reserved, and only on Linux."""
        if psutil.Process(self._process.pid).memory_info().rss > self._memory_limit:
            raise OutOfMemory(f"the limit of {self._memory_limit // MEGABYTE:,} MB")


def _serve(pipe: "Connection[Any, Any]", engine: Engine, searches: bool) -> None:
    try:
        _prepare(engine, searches)
        pipe.send(None)
        _answer_questions(pipe, engine)
    except (EOFError, ConnectionError):
        return
    except ClearingFault as fault:
        pipe.send(SolverFailed(str(fault)))
    except MemoryError:
        pipe.send(OutOfMemory("the machine would give"))
    except Exception as error:
        # No traceback: an error's text may quote a value.
        pipe.send(SolverFailed(f"the solver raised {type(error).__name__}"))


def _prepare(engine: Engine, searches: bool) -> None:
    # Signals to the whole process group are for the parent, which then ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    # Should the machine run out of memory all the same, Linux ends this process and not the service.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    if searches and engine == "auto":
        warm_up()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    # A round is millions of objects, which the collector would otherwise walk again and again.
    gc.freeze()
    gc.set_threshold(50_000)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _answer_questions(pipe: "Connection[Any, Any]", engine: Engine) -> None:
    calculation = None
    while True:
        message = pipe.recv()
        if callable(message):
            pipe.send(message(calculation))
            continue
        calculation = None  # before the next is built, so that two rounds are never held at once
        if message is not None:
            calculation = Calculation(message, engine)
            pipe.send(None)
