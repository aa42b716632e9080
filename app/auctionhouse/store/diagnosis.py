"""What is wrong with a database, in the driver's words, and what the operator can do about it."""

import re
from collections.abc import Callable
from typing import Any

import psycopg

from auctionhouse.errors import SetupError, Unavailable

# libpq gives a failed connection no code, so only its text tells. The first that fits is taken.
_REMEDIES = {
    "password authentication failed|no password supplied|SASL authentication failed": (
        "Check the user's name and its password, in PGPASSWORD or the URL."
    ),
    r'database ".*" does not exist|no such database': (
        "Check its name, or create it: CREATE DATABASE name OWNER user."
    ),
    r'role ".*" does not exist|not permitted to log in': (
        "Check the user's name, or create it: CREATE ROLE user LOGIN."
    ),
    "pg_hba.conf": "Let this host and user in by the server's pg_hba.conf, and check sslmode.",
    "too many (clients|connections)|connection slots": "Raise the limit, or run fewer processes.",
    "certificate|SSL": "Check sslmode and sslrootcert.",
    "permission denied for schema|no schema has been selected": (
        "Make the user the database's owner, or run there: GRANT USAGE, CREATE ON SCHEMA public TO user. "
        "A schema that search_path names must exist, and needs the same rights."
    ),
    "permission denied for|must be owner": "Connect as the user that owns the database and its tables.",
    "read-only transaction|hot standby|is read-only": (
        "Connect to the primary, and see that default_transaction_read_only is off."
    ),
    "conversion between": "Use a database with the encoding UTF8.",
    "already exists": "Another program's tables are in the way. Use a database or a schema of its own.",
    "unsupported startup parameter": "Set it on the user instead, by ALTER ROLE.",
    "resolve host|translate host": "Check the host's name.",
    "refused|No such file|timeout|unreachable|No route": (
        "Check that PostgreSQL runs, and listens on this host and port or in this folder."
    ),
    "not a database|malformed": "The file is damaged, or is something else. Restore a backup.",
    "unable to open|readonly": "This user must be able to write the file and its folder.",
    "disk is full|disk I/O|No space": "Check the disk, and its free space.",
    "locked": "Another process holds it. End that one, or let it go on.",
}


class DatabaseAway(Unavailable):
    """Its text is for any caller, and `reason` for the operator alone."""

    def __init__(self, reason: str) -> None:
        super().__init__("The database is not available. Try again shortly.")
        self.reason = reason


def reason_of(error: BaseException) -> str:
    """Without the detail and the statement, which may quote a row."""
    first, *more = str(getattr(error, "orig", None) or error).splitlines() or [type(error).__name__]
    each_host = [line.removeprefix("- ") for line in more if line.startswith("- host")]
    return "; ".join(each_host) or first


def with_remedy(reason: str) -> str:
    remedy = next((remedy for sign, remedy in _REMEDIES.items() if re.search(sign, reason)), "")
    return f"{reason.rstrip('.')}. {remedy}".rstrip()


def refuse_unfit_server(options: dict[str, Any]) -> str | None:
    """Returns a warning for the operator, if the server is taken in spite of a fault."""

    def connect() -> psycopg.Connection:
        return psycopg.connect(**options, autocommit=True, prepare_threshold=None)

    with connect() as connection:
        _refuse_shared_sessions(connection, connect)
        return _refuse_other_encodings(connection)


def _refuse_shared_sessions(first: psycopg.Connection, connect: Callable[[], psycopg.Connection]) -> None:
    """A pooler that lends a session for one transaction drops our time-outs and synchronous commits."""
    own = _answer(first, "SELECT pg_backend_pid()")
    if own == first.info.backend_pid:  # a pooler makes this number up
        return
    with connect() as second:
        others = {_answer(second, "SELECT pg_backend_pid()") for _ in range(3)}
        if own in others or len(others) > 1 or _answer(first, "SELECT pg_backend_pid()") != own:
            raise SetupError(
                "The database is behind a pooler in transaction mode, such as PgBouncer, which would "
                "drop the settings that keep bids safe. Connect directly, or set pool_mode = session."
            )


def _refuse_other_encodings(connection: psycopg.Connection) -> str | None:
    encoding = _answer(connection, "SHOW server_encoding")
    if encoding == "UTF8":
        return None
    fault = (
        f"The database's encoding is {encoding}, and names in every language need UTF8. "
        "Make another: CREATE DATABASE name OWNER user ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0."
    )
    is_set_up = _answer(connection, "SELECT has_table_privilege(to_regclass('alembic_version'), 'SELECT')")
    if not is_set_up:
        raise SetupError(fault)
    # An earlier release took any encoding, and what it stored must open.
    return f"{fault} Then restore a backup into it."


def _answer(connection: psycopg.Connection, query: str) -> object:
    return connection.execute(query).fetchall()[0][0]
