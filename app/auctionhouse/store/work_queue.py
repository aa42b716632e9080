"""Where an installation's work queue lies. Our tables are the truth, so it can always be made anew."""

import hashlib
import logging
import os
import re
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL, Connection, exc
from sqlalchemy import text as sql

from auctionhouse.errors import SetupError
from auctionhouse.store.database import Database, lock_setup
from auctionhouse.store.diagnosis import reason_of, with_remedy

logger = logging.getLogger(__name__)

_SHARED_SCHEMA = "dbos"  # of release 0.1.0
_SQLITE_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR", "SQLITE_IOERR_SHORT_READ")
# A table, column, function or schema is missing or stands twice, or data is corrupt.
_POSTGRES_DAMAGE = ("42P01", "42703", "42883", "3F000", "42P07", "42701", "42710", "42723", "XX001", "XX002")

_INSTALLATIONS = sql(
    "SELECT nspname, c.oid = 'log_head'::regclass AS is_own FROM pg_class c "
    "JOIN pg_namespace n ON n.oid = relnamespace WHERE relname = 'log_head'"
)
_SCHEMAS = sql("SELECT nspname, has_schema_privilege(oid, 'USAGE') AS may_use FROM pg_namespace")
_RIGHTS = sql(
    "SELECT quote_ident(current_user) AS role, "
    "has_database_privilege(current_database(), 'CREATE') AS creates"
)
_GENERATION = sql(
    "SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
    "WHERE nspname = :schema AND relname = 'dbos_migrations'"
)
_DROPS = sql(
    "SELECT format('DROP TABLE IF EXISTS %I.%I CASCADE', schemaname, tablename) FROM pg_tables "
    "WHERE schemaname = :schema UNION ALL "
    "SELECT format('DROP ROUTINE IF EXISTS %s CASCADE', p.oid::regprocedure) FROM pg_proc p "
    "JOIN pg_namespace n ON n.oid = pronamespace WHERE nspname = :schema"
)


@dataclass(frozen=True)
class QueuePlace:
    name: str  # a file's path, or a schema
    generation: int  # changes whenever the queue is made anew


def queue_file(url: URL) -> Path:
    """On SQLite the queue has a file of its own, so that polling it never delays a bid."""
    return Path(f"{url.database}-queue")


def queue_schema(own_schema: str) -> str:
    is_plain = re.fullmatch(r"[a-z0-9_]{1,58}", own_schema)
    return f"dbos_{own_schema if is_plain else hashlib.sha256(own_schema.encode()).hexdigest()[:16]}"


def prepare_queue(database: Database, damaged: QueuePlace | None = None) -> QueuePlace:
    """Empties the queue if it is still the `damaged` one: of several workers, only the first does that."""
    try:
        return _prepare_file(database, damaged) if database.is_sqlite else _prepare_schema(database, damaged)
    except OSError as error:
        raise SetupError(
            f"Cannot make the work queue {queue_file(database.url)}: {error.strerror}."
        ) from None
    except exc.ProgrammingError as error:
        raise SetupError(f"Cannot make the work queue: {with_remedy(reason_of(error))}") from None


def file_place(path: Path) -> QueuePlace | None:
    try:
        return QueuePlace(str(path), path.stat().st_ino)
    except FileNotFoundError:
        return None


def is_damage(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    in_sqlite = getattr(cause, "sqlite_errorname", "").startswith(_SQLITE_DAMAGE)
    return in_sqlite or getattr(cause, "sqlstate", None) in _POSTGRES_DAMAGE


def is_refusal(error: BaseException) -> bool:
    """Rights are missing, which neither waiting nor a new queue would mend."""
    in_sqlite = getattr(error, "sqlite_errorname", "").startswith("SQLITE_READONLY")
    return in_sqlite or getattr(error, "sqlstate", None) == "42501"


def _prepare_file(database: Database, damaged: QueuePlace | None) -> QueuePlace:
    path = queue_file(database.url)
    if (found := file_place(path)) and not _is_sound(path):
        damaged = found
    with database.write():
        if (found := file_place(path)) and found != damaged:
            return found
        if found:
            logger.warning("rebuilding a damaged work queue")
        # Made beside the old one, so that it cannot be given the same inode.
        handle, fresh = tempfile.mkstemp(dir=path.parent, prefix=".auctionhouse-")
        os.close(handle)
        Path(f"{path}-journal").unlink(missing_ok=True)
        return QueuePlace(str(path), Path(fresh).replace(path).stat().st_ino)


def _is_sound(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path, timeout=1)) as connection:
            return bool(connection.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",))
    except sqlite3.Error as error:
        return not is_damage(error)


def _prepare_schema(database: Database, damaged: QueuePlace | None) -> QueuePlace:
    with database.write() as tx:
        lock_setup(tx)
        schema = _usable_schema(tx)
        found = QueuePlace(schema, tx.execute(_GENERATION, {"schema": schema}).scalar() or 0)
        if found != damaged or not found.generation:
            return found
        logger.warning("rebuilding a damaged work queue")
        for statement in tx.execute(_DROPS, {"schema": schema}).scalars().all():
            tx.exec_driver_sql(statement)
        return QueuePlace(schema, 0)


def _usable_schema(tx: Connection) -> str:
    queues = {queue_schema(row.nspname): row.is_own for row in tx.execute(_INSTALLATIONS)}
    own = next(schema for schema, is_own in queues.items() if is_own)
    usable = {row.nspname: row.may_use for row in tx.execute(_SCHEMAS)}
    rights = tx.execute(_RIGHTS).one()
    if usable.get(own):
        return own
    if own in usable:
        raise SetupError(
            f"The user {rights.role} may not use the work queue's schema. "
            f"As the database's owner, run: DROP SCHEMA {own} CASCADE; "
            f"CREATE SCHEMA {own} AUTHORIZATION {rights.role}"
        )
    if rights.creates:
        tx.exec_driver_sql(f"CREATE SCHEMA {own}")
        return own
    # An administrator made it for this user, and every other installation here has a queue of its own.
    if usable.get(_SHARED_SCHEMA) and queues.keys() - usable.keys() == {own}:
        return _SHARED_SCHEMA
    raise SetupError(
        f"Cannot make the work queue: permission denied, as {rights.role} may not create a schema. "
        f"As the database's owner, run: CREATE SCHEMA {own} AUTHORIZATION {rights.role}"
    )
