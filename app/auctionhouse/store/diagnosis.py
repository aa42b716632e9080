"""What is wrong with a database, in the driver's words, and what the operator can do about it."""

import re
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
        "Connect to the primary. With several hosts, add target_session_attrs=read-write."
    ),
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


def refuse_shared_sessions(options: dict[str, Any]) -> None:
    """A pooler that lends a session for one transaction drops our time-outs and synchronous commits."""

    def connect() -> psycopg.Connection:
        return psycopg.connect(**options, autocommit=True, prepare_threshold=None)

    def session_of(connection: psycopg.Connection) -> object:
        return connection.execute("SELECT pg_backend_pid()").fetchall()[0][0]

    with connect() as first:
        own = session_of(first)
        if own == first.info.backend_pid:  # a pooler makes this number up
            return
        with connect() as second:
            others = {session_of(second) for _ in range(3)}
            if own in others or len(others) > 1 or session_of(first) != own:
                raise SetupError(
                    "The database is behind a pooler in transaction mode, such as PgBouncer, which would "
                    "drop the settings that keep bids safe. Connect directly, or set pool_mode = session."
                )
