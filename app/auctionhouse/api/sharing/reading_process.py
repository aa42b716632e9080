"""A child process that answers large requests, with the same routes and pages as the server.

Threads would not do. They share the interpreter's lock, which parsing a large JSON text or collecting a large
sheet's garbage holds for most of a second, and their memory cannot be limited.
"""

import gc
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import anyio
from starlette.types import ASGIApp, Message

from auctionhouse.api.sharing.body import replayed
from auctionhouse.errors import AuctionhouseError, TooLarge, Unavailable
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.house import House
from auctionhouse.house.operations import telemetry
from auctionhouse.house.settings import Settings
from auctionhouse.store.database import Database
from auctionhouse.trust.keyring import KeyRing

logger = logging.getLogger(__name__)

MOST_MEMORY = 768 * 2**20

AppMaker = Callable[[House], ASGIApp]  # a module's own function, since the child imports it by name


@dataclass(frozen=True, repr=False)
class Question:
    scope: dict[str, Any]
    body: bytes | bytearray
    request_id: str | None
    waiting_since: float | None  # by `time.monotonic`, which all processes of a machine share


@dataclass(repr=False)
class Answer:
    status: int = 500
    headers: list[tuple[bytes, bytes]] = field(default_factory=list)
    body: bytes = b""
    route: str | None = None  # the pattern, for the log


def out_of_memory() -> TooLarge:
    return TooLarge(
        f"This takes more than the {MOST_MEMORY // 2**20} MB of memory that one request may use."
        " Send a sheet with fewer filled cells."
    )


class ReadingProcess:
    def __init__(self, make_app: AppMaker, settings: Settings) -> None:
        # -P keeps the working directory off the child's path.
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.end = weakref.finalize(self, _end, self._process)
        self._send((make_app, settings))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, question: Question) -> Answer:
        """Blocks until the answer is there, or until `end` is called."""
        assert self._process.stdout is not None
        try:
            self._send(question)
            answer: Answer | AuctionhouseError | None = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            logger.error("a reading process died")
            raise Unavailable("The service was interrupted while it worked on this. Try again.") from None
        if isinstance(answer, AuctionhouseError):
            raise answer
        if answer is None:
            raise RuntimeError("The request failed in a reading process, which has logged why.")
        return answer

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        pickle.dump(message, self._process.stdin)
        self._process.stdin.flush()


def _end(process: "subprocess.Popen[bytes]") -> None:
    # Leaving the block closes the pipes, and waits for the process.
    with suppress(OSError), process:
        process.kill()


def serve() -> None:
    """The child's side."""
    # Signals to the whole process group are for the server, which first lets its requests finish.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr
    make_app, settings = pickle.load(sys.stdin.buffer)
    telemetry.start_telemetry(settings.model_copy(update={"metrics_port": None}))
    house = House(settings, Database(settings.database), KeyRing(settings.keys_folder))
    app = make_app(house)
    questions: queue.SimpleQueue[Question] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(questions,), daemon=True).start()
    _limit_memory()
    # A large sheet is millions of objects, which the usual thresholds would search again and again.
    gc.freeze()
    gc.set_threshold(100_000)
    while True:
        pickle.dump(_outcome(app, questions.get()), answers)
        answers.flush()
        house.database.close()
        gc.collect()


def _listen(questions: "queue.SimpleQueue[Question]") -> None:
    """Ends the process as soon as the server is gone, so that no sheet is stored behind its back."""
    try:
        while True:
            questions.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        with suppress(ValueError):  # the operator has set a lower limit
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, hard))


def _outcome(app: ASGIApp, question: Question) -> Answer | AuctionhouseError | None:
    telemetry.request_id.set(question.request_id)
    try:
        with bidding.having_waited(question.waiting_since):
            return anyio.run(_answer, app, question)
    except MemoryError:
        return out_of_memory()
    except Exception:
        logger.exception("request failed")
        return None


async def _answer(app: ASGIApp, question: Question) -> Answer:
    answer = Answer()

    async def keep(message: Message) -> None:
        if message["type"] == "http.response.start":
            answer.status = message["status"]
            answer.headers = list(message["headers"])
        else:
            answer.body += message.get("body", b"")

    await app(question.scope, replayed(question.body), keep)
    answer.route = getattr(question.scope.get("route"), "path", None)
    return answer
