"""Counts what may be tried only so often, in the database and so across all processes."""

import math
from datetime import timedelta

from sqlalchemy import Connection, delete

from auctionhouse.errors import Throttled
from auctionhouse.house.house import House
from auctionhouse.store.database import clock, insert_or
from auctionhouse.store.tables import sign_in_attempts
from auctionhouse.trust.sealing import keyed_hash

# Each is an entry in the log, which is kept for ever.
MOST_CHANGES_A_DAY = 200


def count_change(house: House, account_id: str, kind: str) -> None:
    count(house, MOST_CHANGES_A_DAY, timedelta(days=1), "changes", kind, account_id)


def count(house: House, most: int, window: timedelta, *what: str) -> bytes:
    """Call it before the attempt, so that parallel ones cannot slip through. Returns the counter's key."""
    digest = keyed_hash(house.keys.hash_key, "sign-in", *what)
    table = sign_in_attempts
    with house.database.write() as tx:
        now = clock(tx)
        tx.execute(delete(table).where(table.c.digest == digest, table.c.expires_at <= now))
        made, expires_at = tx.execute(
            insert_or(tx, table)
            .values(digest=digest, count=1, expires_at=now + window)
            .on_conflict_do_update(index_elements=["digest"], set_={"count": table.c["count"] + 1})
            .returning(table.c["count"], table.c.expires_at)
        ).one()
    if made > most:
        seconds = math.ceil((expires_at - now).total_seconds())
        raise Throttled(f"Too many attempts. Try again in {math.ceil(seconds / 60):,} minutes.", seconds)
    return digest


def forget(tx: Connection, counters: list[bytes]) -> None:
    tx.execute(delete(sign_in_attempts).where(sign_in_attempts.c.digest.in_(counters)))
