"""Transactions that mean the same on SQLite and PostgreSQL."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc
from sqlalchemy import text as sql
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine import ExceptionContext

from auctionhouse.errors import InvalidInput, Unavailable
from auctionhouse.store.diagnosis import DatabaseAway, reason_of, refuse_unfit_server
from auctionhouse.store.write_probe import WriteProbe

logger = logging.getLogger(__name__)

_WAIT_SECONDS = 20
_IDLE_SECONDS = 15
_POSTGRES_SESSION = {
    "application_name": "auctionhouse",
    # A paused process must not keep its locks for ever, and a receipt must not outrun the disk.
    "idle_in_transaction_session_timeout": f"{_IDLE_SECONDS}s",
    "lock_timeout": "30s",
    "synchronous_commit": "on",
    # The driver and our statements count on these, whatever the firm's server has as its defaults.
    "DateStyle": "ISO",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "extra_float_digits": "3",
    "standard_conforming_strings": "on",
    "default_transaction_isolation": "read committed",
}
_POSTGRES_DEFAULTS = {
    # A host that vanishes closes no connection.
    "connect_timeout": 5,
    "tcp_user_timeout": 20_000,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    # After a failover, the name may still lead to the former primary, which now is a standby.
    "target_session_attrs": "read-write",
}
_SETUP_LOCK = 0x41554354
_END_STUCK_SESSIONS = sql(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
    "WHERE datname = current_database() AND usename = current_user AND application_name = 'auctionhouse' "
    "AND state = 'active' AND wait_event_type = 'Client' "
    "AND state_change < clock_timestamp() - make_interval(secs => :seconds) "
    "AND pid IN (SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity WHERE wait_event_type = 'Lock')"
)


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url, hide_parameters=True, connect_args={"timeout": _WAIT_SECONDS, "isolation_level": None}
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        # No WAL: before SQLite 3.51.3 it can lose writes when several processes checkpoint.
        # secure_delete overwrites a destroyed key in the file.
        for pragma in ("foreign_keys=ON", "journal_mode=TRUNCATE", "synchronous=FULL", "secure_delete=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _connection_options(url: URL) -> dict[str, Any]:
    """The URL may change any option but the encoding."""
    return _POSTGRES_DEFAULTS | dict(url.query) | {"client_encoding": "UTF8"}


def postgres_engine(url: URL, **pool: Any) -> Engine:
    engine = create_engine(url, hide_parameters=True, connect_args=_connection_options(url), **pool)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute("; ".join(f"SET {name} = '{value}'" for name, value in _POSTGRES_SESSION.items()))
        connection.commit()

    @event.listens_for(engine, "handle_error")
    def leave_a_read_only_server(context: ExceptionContext) -> None:
        # This drops the pool's other connections too, and new ones look the name up again.
        if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
            context.is_disconnect = True

    @event.listens_for(engine, "checkout")
    def replace_if_closed(connection: Any, *_: object) -> None:
        # Unlike a ping, this takes no round trip. The first read gets the server's farewell, if any.
        try:
            connection.pgconn.consume_input()
            connection.pgconn.consume_input()
        except engine.dialect.loaded_dbapi.OperationalError:
            raise exc.DisconnectionError from None

    return engine


class Database:
    """Never nest transactions: on SQLite the inner one would wait for the outer."""

    def __init__(self, url: URL) -> None:
        self.url = url
        self.is_sqlite = url.get_backend_name() == "sqlite"
        # From `require_fit`, which runs before a process has a log.
        self.warning: str | None = None
        if self.is_sqlite:
            self.engine = _sqlite_engine(url)
        else:
            self.engine = postgres_engine(
                url, pool_size=8, max_overflow=4, pool_timeout=_WAIT_SECONDS, isolation_level="AUTOCOMMIT"
            )
        # SQLite's own waiting is a sleep-and-retry loop, which starves threads under load.
        self._turn = threading.Lock()
        self._probe = WriteProbe(self._write_nothing_new)

    def read(self) -> AbstractContextManager[Connection]:
        """On PostgreSQL each statement has its own snapshot anyway, so BEGIN and COMMIT are saved."""
        return self._transaction("BEGIN" if self.is_sqlite else None)

    def write(self) -> AbstractContextManager[Connection]:
        """Committed when the block ends. SQLite ignores FOR UPDATE, so it locks the file from the start."""
        return self._transaction(
            "BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN ISOLATION LEVEL READ COMMITTED"
        )

    def require_fit(self) -> None:
        """Refuses what a session cannot set right for itself."""
        if not self.is_sqlite:
            login = self.url.translate_connect_args(username="user", database="dbname")
            try:
                self.warning = refuse_unfit_server(login | _connection_options(self.url))
            except psycopg.Error as error:
                raise DatabaseAway(reason_of(error)) from None

    def require_writable(self) -> None:
        self._probe.require_writable()

    def end_stuck_sessions(self, seconds: float = _WAIT_SECONDS) -> None:
        """PostgreSQL's idle time-out misses a process that froze amid sending or receiving a statement."""
        if not self.is_sqlite:
            with self.read() as tx:
                tx.execute(_END_STUCK_SESSIONS, {"seconds": seconds})

    def close(self) -> None:
        self.engine.dispose()

    def _write_nothing_new(self) -> None:
        if self.is_sqlite:
            with self.write() as tx:
                # SQLite would skip an UPDATE that changes no byte.
                tx.exec_driver_sql("PRAGMA user_version = 0")
        else:
            # With no BEGIN, so that a process that is paused here holds no lock.
            with self._transaction(None) as tx:
                tx.exec_driver_sql("UPDATE alembic_version SET version_num = version_num")

    @contextmanager
    def _transaction(self, begin: str | None) -> Iterator[Connection]:
        if self.is_sqlite and not self._turn.acquire(timeout=_WAIT_SECONDS):
            raise Unavailable("The database is busy. Try again shortly.")
        try:
            with self.engine.begin() as connection:
                if begin:
                    connection.exec_driver_sql(begin)
                yield connection
        except (exc.DBAPIError, exc.TimeoutError, sqlite3.Error) as error:
            if isinstance(getattr(error, "orig", None), psycopg.errors.UntranslatableCharacter):
                raise InvalidInput(
                    "This has a character that the database's encoding cannot hold. "
                    "Write it in another way, or ask the operator to move to a database in UTF8."
                ) from None
            if isinstance(error, exc.IntegrityError | exc.ProgrammingError | exc.DataError):
                raise
            cause = reason_of(error)
            logger.warning("database unavailable", extra={"cause": cause})
            raise DatabaseAway(cause) from None
        finally:
            if self.is_sqlite:
                self._turn.release()


def clock(tx: Connection) -> datetime:
    """One clock for all machines. Read it after taking a lock; PostgreSQL's now() would be too early."""
    if tx.dialect.name == "sqlite":
        return datetime.now(UTC)
    now: datetime = tx.exec_driver_sql("SELECT clock_timestamp()").scalar_one()
    return now.astimezone(UTC)


def allow_idling(tx: Connection, extra_seconds: int) -> None:
    """For a transaction that computes for so long between statements that it would seem paused."""
    if extra_seconds and tx.dialect.name == "postgresql":
        tx.exec_driver_sql(
            f"SET LOCAL idle_in_transaction_session_timeout = '{_IDLE_SECONDS + extra_seconds}s'"
        )


def lock_setup(tx: Connection) -> None:
    """Lets one starting process at a time migrate and create keys."""
    if tx.dialect.name == "postgresql":
        allow_idling(tx, 300)
        tx.exec_driver_sql("SET LOCAL lock_timeout = 0")
        tx.exec_driver_sql("SET LOCAL statement_timeout = 0")
        tx.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_SETUP_LOCK})")


def insert_or(tx: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can be given an ON CONFLICT clause."""
    return sqlite.insert(table) if tx.dialect.name == "sqlite" else postgresql.insert(table)
