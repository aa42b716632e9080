"""Runs the HTTP server, a worker or both, until a signal asks them to stop."""

import gc
import logging
import os
import signal
import socket
import threading
from collections.abc import Callable
from typing import NoReturn

from auctionhouse.errors import SetupError
from auctionhouse.house.address import announce
from auctionhouse.house.house import House
from auctionhouse.house.mail.sender import Sender
from auctionhouse.house.mail.server import server_of
from auctionhouse.house.operations.scheduler import Scheduler, attempt
from auctionhouse.house.operations.telemetry import start_telemetry
from auctionhouse.store.work_queue import prepare_queue

logger = logging.getLogger("auctionhouse")

_DRAIN_SECONDS = 20
_MAIL_DRAIN_SECONDS = 10


def run(house: House, *, http: bool, worker: bool) -> NoReturn:
    server_of(house.settings)  # refuses a mistyped setting now, not at the first message
    start_telemetry(house.settings)
    if house.database.warning:
        logger.warning(house.database.warning)
    if worker:
        prepare_queue(house.database)  # a right that is missing is told before anything is served
    stopping = threading.Event()
    failed = threading.Event()
    parts = [_http_server(house, stopping)] if http else []
    if worker:
        parts.append(lambda: _work(house, stopping))

    stop_on_signals(stopping)

    def supervised(part: Callable[[], None]) -> None:
        # Half a service is worse than none, which a supervisor would restart.
        if not attempt(part) or not stopping.is_set():
            failed.set()
            stopping.set()

    # A sheet is thousands of short-lived objects, and the modules never become garbage.
    gc.freeze()
    gc.set_threshold(20_000)
    threads = [threading.Thread(target=supervised, args=(part,)) for part in parts]
    for thread in threads:
        thread.start()
    Scheduler(house).start(stopping)
    for thread in threads:
        while thread.is_alive():
            thread.join(0.2)
    logger.info("stopped")
    logging.shutdown()
    # DBOS threads may still wait for solves that another worker will finish. All of it is stored.
    os._exit(int(failed.is_set()))


def stop_on_signals(stopping: threading.Event) -> None:
    # A second signal can interrupt the handler while it holds the event's lock, and must not wait for it.
    first = threading.Lock()

    def stop(*_: object) -> None:
        if first.acquire(blocking=False):
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C does not wait
            stopping.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)


def _work(house: House, stopping: threading.Event) -> None:
    from auctionhouse.worker.worker import work

    sending = Sender(house, stopping).start()
    try:
        work(house, stopping)
    except SetupError as error:
        logger.error("the worker cannot go on", extra={"cause": str(error)})
        return
    # A message that is cut off on its way would be sent again.
    sending.join(_MAIL_DRAIN_SECONDS if stopping.is_set() else 0)


def _http_server(house: House, stopping: threading.Event) -> Callable[[], None]:
    import uvicorn

    from auctionhouse.web.site import create_site

    settings = house.settings
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise SetupError(f"Cannot listen on {settings.host}:{settings.port}: {reason}.") from None
    # Connections inherit this. Without it, a body waits for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    announce(house)
    server = uvicorn.Server(
        uvicorn.Config(
            create_site(house),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            server_header=False,
            forwarded_allow_ips=settings.trusted_proxies,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
    )

    def drain_when_stopping() -> None:
        stopping.wait()
        server.should_exit = True

    def serve() -> None:
        threading.Thread(target=drain_when_stopping, daemon=True).start()
        logger.info("serving at %s", settings.base_url)
        server.run([listener])

    return serve
