"""Logs as JSON lines, and Prometheus metrics. Neither ever holds a bid or a token."""

import json
import logging
import sys
import threading
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

from prometheus_client import Counter, Gauge, Histogram, start_http_server

from auctionhouse.errors import SetupError
from auctionhouse.house.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

REQUESTS = Counter("auctionhouse_requests", "HTTP requests.", ["method", "route", "status"])
REQUEST_SECONDS = Histogram("auctionhouse_request_seconds", "Time to answer.", ["method", "route"])
SOLVE_SECONDS = Histogram(
    "auctionhouse_solve_seconds", "Time of one step of a clearing.", buckets=(0.1, 1, 10, 60, 600, 3600)
)
CLEARING_FAILURES = Counter("auctionhouse_clearing_failures", "Steps of a clearing that failed.")
TAKEOVERS = Counter("auctionhouse_takeovers", "Workflows taken over from silent workers.")
ROUNDS_CLEARING = Gauge("auctionhouse_rounds_clearing", "Rounds in the state clearing.")
WORKERS_ALIVE = Gauge("auctionhouse_workers_alive", "The installation's workers that take work.")
WORKER_ALIVE = Gauge("auctionhouse_own_worker_alive", "Whether this process has a worker that takes work.")
QUEUE_FAILURES = Counter("auctionhouse_queue_failures", "Times that the work queue failed or did not start.")
MAIL_SENT = Counter("auctionhouse_mail_sent", "Messages that the mail server took.")
MAIL_FAILURES = Counter("auctionhouse_mail_failures", "Attempts to send mail that failed.")
MAIL_WAITING = Gauge("auctionhouse_mail_waiting", "Messages still to be sent, as this worker last saw it.")

_FIELDS = ("method", "route", "status", "milliseconds", "round", "step", "stage", "worker", "cause")
# These log SQL, rows or whole URLs at lower levels.
_QUIET = (
    "sqlalchemy",
    "alembic",
    "httpx",
    "httpcore",
    "authlib",
    "python_multipart",
    "filelock",
    "numba",
    "dbos",
)


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **{name: getattr(record, name, None) for name in _FIELDS},
        }
        if record.exc_info and record.exc_info[1] is not None:
            line["exception"] = describe(record.exc_info[1])
        return json.dumps({name: value for name, value in line.items() if value is not None}, default=str)


def describe(error: BaseException) -> list[str]:
    """Its type and where it was raised. Its text is left out, because that may quote a value."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames)]


def start_telemetry(settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # If a line cannot be written, logging would print the text of the exception being handled.
    logging.raiseExceptions = False
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.WARNING)
    # DBOS adds a plain-text handler unless its logger has one.
    logging.getLogger("dbos").handlers = [handler]
    logging.getLogger("dbos").propagate = False
    threading.excepthook = lambda args: logging.error("thread failed", exc_info=args.exc_value)
    if settings.metrics_port is not None:
        try:
            start_http_server(settings.metrics_port, settings.host)
        except OSError as error:
            place = f"{settings.host}:{settings.metrics_port}"
            raise SetupError(f"Cannot serve metrics on {place}: {error.strerror}.") from None
