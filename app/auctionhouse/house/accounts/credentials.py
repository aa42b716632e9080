"""API tokens, browser sessions and invitation links. Only their keyed hashes are stored."""

import hmac
import re
import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal

from sqlalchemy import Connection, bindparam, delete, insert, select

from auctionhouse.errors import Conflict, NotFound, NotSignedIn
from auctionhouse.formats.names import optional_name
from auctionhouse.house.accounts import attempts
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller, caller_of
from auctionhouse.store.database import clock
from auctionhouse.store.tables import accounts, credentials
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import keyed_hash

Kind = Literal["token", "session", "invitation"]

MAX_TOKENS = 100
MAX_SESSIONS = 100
_LIFETIME = {"session": timedelta(hours=12), "invitation": timedelta(days=7)}
_SECRET = re.compile(r"ah_([0-9a-f]{16})_[0-9a-f]{64}")
_WITH_ACCOUNT = (
    select(accounts, credentials.c.digest, credentials.c.expires_at)
    .join(credentials)
    .where(credentials.c.id == bindparam("credential_id"))
)


@dataclass(frozen=True)
class Token:
    id: str
    label: str
    created_at: datetime


@dataclass(frozen=True)
class Issued:
    id: str
    secret: str = field(repr=False)


def _digest(keys: Keys, kind: Kind, secret: str, owner: Caller, expires_at: datetime | None) -> bytes:
    expiry = expires_at.isoformat() if expires_at else None
    return keyed_hash(keys.hash_key, kind, secret, owner.account_id, owner.role, owner.profit_center, expiry)


def issue(tx: Connection, keys: Keys, owner: Caller, kind: Kind, label: str = "") -> Issued:
    credential_id = secrets.token_hex(8)
    secret = f"ah_{credential_id}_{secrets.token_hex(32)}"
    now = clock(tx)
    expires_at = now + _LIFETIME[kind] if kind in _LIFETIME else None
    tx.execute(
        insert(credentials).values(
            id=credential_id,
            account_id=owner.account_id,
            kind=kind,
            label=label,
            digest=_digest(keys, kind, secret, owner, expires_at),
            created_at=now,
            expires_at=expires_at,
        )
    )
    if kind == "session":
        _end_oldest_sessions(tx, owner)
    else:
        log_change(tx, keys, owner, f"{kind} {credential_id} issued")
    return Issued(credential_id, secret)


def _end_oldest_sessions(tx: Connection, owner: Caller) -> None:
    sessions = select(credentials.c.id).filter_by(account_id=owner.account_id, kind="session")
    oldest = sessions.order_by(credentials.c.created_at.desc()).offset(MAX_SESSIONS)
    tx.execute(delete(credentials).where(credentials.c.id.in_(oldest)))


def log_change(tx: Connection, keys: Keys, owner: Caller, change: str) -> None:
    detail = f"{change} ({owner.role})"
    audit_log.append(
        tx, keys, "account_changed", clock(tx), account=owner.name, bidder=owner.profit_center, detail=detail
    )


def check(tx: Connection, keys: Keys, secret: str, kind: Kind) -> Caller:
    match = _SECRET.fullmatch(secret)
    row = tx.execute(_WITH_ACCOUNT, {"credential_id": match[1]}).mappings().first() if match else None
    owner = caller_of(keys, row)
    if row is not None and owner is not None:
        expires_at = row["expires_at"]
        is_live = expires_at is None or datetime.now(UTC) < expires_at
        if hmac.compare_digest(_digest(keys, kind, secret, owner, expires_at), row["digest"]) and is_live:
            return owner
    raise NotSignedIn(f"This {kind} is not valid. It may be mistyped, used up, expired or revoked.")


def discard(tx: Connection, secret: str) -> bool:
    """Whether this call was the one that removed it."""
    match = _SECRET.fullmatch(secret)
    return bool(match and tx.execute(delete(credentials).where(credentials.c.id == match[1])).rowcount)


def authenticate(house: House, secret: str, kind: Kind = "token") -> Caller:
    with house.database.read() as tx:
        return check(tx, house.keys, secret, kind)


def list_tokens(house: House, owner: Caller) -> list[Token]:
    query = select(credentials).where(
        credentials.c.account_id == owner.account_id, credentials.c.kind == "token"
    )
    with house.database.read() as tx:
        rows = tx.execute(query.order_by(credentials.c.created_at))
        return [Token(row.id, row.label, row.created_at) for row in rows]


def add_token(house: House, owner: Caller, label: str = "") -> Issued:
    label = optional_name(label)
    if len(list_tokens(house, owner)) >= MAX_TOKENS:
        raise Conflict(f"An account may have {MAX_TOKENS} tokens. Revoke one first.")
    attempts.count_change(house, owner.account_id, "token")
    with house.database.write() as tx:
        return issue(tx, house.keys, owner, "token", label)


def revoke_token(house: House, owner: Caller, token_id: str) -> None:
    if token_id not in (token.id for token in list_tokens(house, owner)):
        raise NotFound("The account has no token with this id.")
    with house.database.write() as tx:
        if tx.execute(delete(credentials).where(credentials.c.id == token_id)).rowcount:
            log_change(tx, house.keys, owner, f"token {token_id} revoked")
