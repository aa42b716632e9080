"""Solves run in child processes, so that one can be stopped at once and a crash takes nothing with it."""

import math
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from auctionhouse.errors import ClearingFault
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.steps import FEEDBACK, Budget
from auctionhouse.solver import Engine, Stop, warm_up
from auctionhouse.worker.orders import Order

_POLL_SECONDS = 0.25
GRACE_SECONDS = 1.0  # past the deadline, in which a stopped solve can still hand in what it has
_NICENESS = 5  # bids and heartbeats come before solves


class SolverFailed(Exception):
    """Its text holds no bid."""


class Abandoned(Exception):
    """The result is no longer wanted."""


class Overdue(Exception):
    """The deadline passed with no answer."""


class SolverProcess:
    def __init__(self, engine: Engine) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, engine), daemon=True)
        self._process.start()
        far_end.close()
        self.is_warm = False
        self.round_id: str | None = None

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def wait_until_warm(self, is_wanted: Callable[[], bool], give_up_at: float = math.inf) -> None:
        if not self.is_warm:
            self._answer(is_wanted, give_up_at)
            self.is_warm = True

    def solve(self, order: Order, is_wanted: Callable[[], bool]) -> Any:
        deadline = time.monotonic() + order.seconds_left
        self.wait_until_warm(is_wanted, deadline)
        order = replace(order, seconds_left=deadline - time.monotonic())
        self._send(replace(order, round=None) if order.round_id == self.round_id else order)
        self.round_id = order.round_id
        return self._answer(is_wanted, deadline + GRACE_SECONDS)

    def forget_round(self) -> None:
        if self.round_id is not None:
            self.round_id = None
            self._send(None)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()

    def _send(self, order: Order | None) -> None:
        try:
            self._pipe.send(order)
        except OSError:
            raise SolverFailed("the solver process died") from None

    def _answer(self, is_wanted: Callable[[], bool], give_up_at: float) -> Any:
        try:
            while not self._pipe.poll(_POLL_SECONDS):
                if not is_wanted():
                    raise Abandoned
                if time.monotonic() > give_up_at:
                    raise Overdue
            failure, result = self._pipe.recv()
        except (EOFError, OSError):
            raise SolverFailed("the solver process died, perhaps for lack of memory") from None
        if failure is not None:
            raise SolverFailed(failure)
        return result


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _carry_out(order: Order, clearing: Clearing) -> object:
    left = order.seconds_left
    if order.step == FEEDBACK:
        return clearing.feedback(order.done, stop=Stop(left), threads=order.threads)
    budget = Budget(clearing.solver, Stop(left), order.threads, left, order.lanes)
    return clearing.mechanism.run([order.step], order.done, budget)


def _serve(pipe: "Connection[Any, Any]", engine: Engine) -> None:
    # Signals to the whole process group are for the worker, which then ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    clearing = None
    try:
        if engine == "auto":
            warm_up()
        if hasattr(os, "nice"):
            os.nice(_NICENESS)
        pipe.send((None, None))
        while True:
            order = pipe.recv()
            if order is None:
                clearing = None
                continue
            if order.round is not None:
                clearing = Clearing(order.round, engine)
            assert clearing is not None
            pipe.send((None, _carry_out(order, clearing)))
    except (EOFError, ConnectionError):
        return
    except ClearingFault as fault:
        pipe.send((str(fault), None))
    except Exception as error:
        # No traceback: an error's text may quote a value.
        pipe.send((f"the solver raised {type(error).__name__}", None))
