"""Idempotency keys: a request that is sent again gets its first answer, and changes nothing."""

import hmac
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from hashlib import sha256

from sqlalchemy import Connection, select

from auctionhouse.errors import Conflict, Fault, InvalidInput
from auctionhouse.house.identity import Caller
from auctionhouse.store.database import insert_or
from auctionhouse.store.tables import answered_requests
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import keyed_hash

_KEPT = timedelta(hours=24)


@dataclass(frozen=True)
class IdempotencyKey:
    key: str
    request: bytes = field(repr=False)  # whatever tells this request from another


def _digest(keys: Keys, caller: Caller, idempotency_key: IdempotencyKey) -> bytes:
    return keyed_hash(keys.hash_key, "idempotency key", caller.account_id, idempotency_key.key)


def _seal(keys: Keys, caller: Caller, idempotency_key: IdempotencyKey, answer: str) -> bytes:
    return keyed_hash(
        keys.hash_key,
        "request",
        caller.account_id,
        idempotency_key.key,
        sha256(idempotency_key.request).hexdigest(),
        answer,
    )


def earlier_answer(
    tx: Connection, keys: Keys, caller: Caller, idempotency_key: IdempotencyKey | None
) -> str | None:
    """Call it under the lock that the request takes, so that a retry waits for its original."""
    if idempotency_key is None:
        return None
    query = select(answered_requests).where(
        answered_requests.c.digest == _digest(keys, caller, idempotency_key)
    )
    row = tx.execute(query).first()
    if row is None:
        return None
    if not hmac.compare_digest(row.seal, _seal(keys, caller, idempotency_key, row.answer)):
        raise InvalidInput(Fault("This key was already used for another request.", field="Idempotency-Key"))
    return str(row.answer)


def remember(
    tx: Connection,
    keys: Keys,
    caller: Caller,
    idempotency_key: IdempotencyKey | None,
    answer: str,
    now: datetime,
) -> None:
    """`answer` is stored in the clear: give a round's id or a position in the log."""
    if idempotency_key is None:
        return
    statement = insert_or(tx, answered_requests).values(
        digest=_digest(keys, caller, idempotency_key),
        answer=answer,
        seal=_seal(keys, caller, idempotency_key, answer),
        expires_at=now + _KEPT,
    )
    if tx.execute(statement.on_conflict_do_nothing().returning(answered_requests.c.answer)).first() is None:
        raise Conflict("Another request is using this Idempotency-Key.")
