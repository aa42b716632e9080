"""DBOS's connections. Their errors tell a damaged queue, which is made anew, from one that is only away."""

import sqlite3
import threading
from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.engine import ExceptionContext

from auctionhouse.store.database import Database, postgres_engine
from auctionhouse.store.diagnosis import reason_of
from auctionhouse.store.work_queue import QueuePlace, is_damage, is_refusal

_CONNECTIONS = 6


class QueueFailure(Exception):
    """Its text is the cause, for the operator. The queue holds only ids, so that quotes no bid."""

    def __init__(self, cause: str, damaged: QueuePlace | None = None) -> None:
        super().__init__(cause)
        self.damaged = damaged


class QueueLink:
    def __init__(self, database: Database, place: QueuePlace) -> None:
        self.place = place
        self.is_launched = False
        self.failure: QueueFailure | None = None
        self._closed = threading.Event()
        self.engine = _sqlite_engine(place.name) if database.is_sqlite else self._patient_engine(database.url)
        event.listen(self.engine, "handle_error", self._note_error)
        event.listen(self.engine, "checkout", self._refuse_once_closed)

    def close(self) -> None:
        self._closed.set()
        self.engine.dispose()

    def _note_error(self, context: ExceptionContext) -> None:
        error = context.original_exception
        # Earlier errors reach whoever launches DBOS, or are those that its migrations expect.
        if self.is_launched and self.failure is None and (is_damage(error) or is_refusal(error)):
            self.failure = QueueFailure(reason_of(error), self.place if is_damage(error) else None)

    def _refuse_once_closed(self, *_: object) -> None:
        """Ends the threads that outlive DBOS, before they can touch the queue that follows."""
        if self._closed.is_set():
            raise QueueFailure("this worker has left the queue")

    def _patient_engine(self, url: URL) -> Engine:
        """Once it works, it waits for a database that is away. DBOS's retries would slow to one a minute."""
        engine = postgres_engine(url, pool_size=_CONNECTIONS, max_overflow=0, pool_timeout=None)

        @event.listens_for(engine, "do_connect")
        def connect(_dialect: object, _record: object, arguments: Any, options: Any) -> Any:
            while True:
                self._refuse_once_closed()
                try:
                    return psycopg.connect(*arguments, **options)
                except psycopg.OperationalError:
                    if not self.is_launched:
                        raise
                    self._closed.wait(0.5)

        return engine


def _sqlite_engine(path: str) -> Engine:
    # From parts, not from text, in which a path's % and ? would mean something else.
    engine = create_engine(
        URL.create("sqlite", database=path),
        pool_size=_CONNECTIONS,
        max_overflow=0,
        connect_args={"timeout": 30, "isolation_level": "IMMEDIATE"},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys=ON")

    return engine
