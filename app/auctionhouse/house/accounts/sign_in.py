"""The ways to a browser session. Each returns the session's secret."""

import math
import threading
import unicodedata
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlalchemy import Connection, delete, select

from auctionhouse.errors import Fault, InvalidInput, NotSignedIn, Throttled
from auctionhouse.formats.names import clean_name
from auctionhouse.house.accounts import credentials
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller, caller_of
from auctionhouse.store import tables
from auctionhouse.store.database import clock, insert_or
from auctionhouse.store.tables import sign_in_attempts
from auctionhouse.trust.sealing import keyed_hash

MIN_PASSWORD_LENGTH = 12
MAX_PASSWORD_LENGTH = 1024

_WINDOW = timedelta(minutes=15)
# The lower limit is per address, so that a rival cannot cheaply lock a manager out before a deadline.
_TRIES_PER_NAME_AND_ADDRESS = 10
_TRIES_PER_NAME = 100

_hasher = PasswordHasher()
_hashing = threading.Semaphore(4)  # each hash takes 64 MB


def with_password(house: House, name: str, password: str, address: str) -> str:
    owner = _check_password(house, name, password, address)
    with house.database.write() as tx:
        return credentials.issue(tx, house.keys, owner, "session").secret


def with_invitation(house: House, invitation: str, password: str) -> str:
    """Uses the invitation up, and sets the password."""
    owner = credentials.authenticate(house, invitation, "invitation")
    return _set_password(house, owner, password, invitation)


def with_oidc(house: House, subject: str, invitation: str | None = None) -> str:
    """`subject` must come from a verified ID token of the configured issuer. An invitation links it first."""
    identity = accounts.oidc_identity(house, subject)
    query = select(tables.accounts).where(tables.accounts.c.oidc_identity == identity)
    with house.database.write() as tx:
        if invitation is not None:
            invited = credentials.check(tx, house.keys, invitation, "invitation")
            _use_up(tx, house, invitation)
            accounts.set_oidc_subject(tx, house, invited, subject)
        owner = caller_of(house.keys, tx.execute(query).mappings().first())
        if owner is None:
            raise NotSignedIn(
                "No account is linked to this identity. If you have an invitation, open its link and go on "
                f"from there. Otherwise ask the operator for one, or to link this subject: {subject}"
            )
        return credentials.issue(tx, house.keys, owner, "session").secret


def change_password(house: House, caller: Caller, current: str, new: str, address: str) -> str:
    """Ends the account's other sessions."""
    return _set_password(house, _check_password(house, caller.name, current, address), new)


def has_password(house: House, caller: Caller) -> bool:
    with house.database.read() as tx:
        row = accounts.find_row(tx, caller.name)
    return bool(row and row["password_hash"])


def sign_out(house: House, session: str) -> None:
    with house.database.write() as tx:
        credentials.check(tx, house.keys, session, "session")
        credentials.discard(tx, session)


def _set_password(house: House, owner: Caller, password: str, invitation: str | None = None) -> str:
    if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
        message = f"A password needs {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH:,} characters."
        raise InvalidInput(Fault(message, field="password"))
    with _hashing:
        password_hash = _hasher.hash(_normal(password))
    with house.database.write() as tx:
        if invitation is not None:
            _use_up(tx, house, invitation)
        accounts.change(tx, house.keys, owner, "password set", password_hash=password_hash)
        accounts.end_credentials(tx, owner, "session")
        return credentials.issue(tx, house.keys, owner, "session").secret


def _use_up(tx: Connection, house: House, invitation: str) -> None:
    audit_log.read_head(tx, house.keys, lock=True)
    if not credentials.discard(tx, invitation):
        raise NotSignedIn("This invitation was already used.")


def _normal(password: str) -> bytes:
    return unicodedata.normalize("NFC", password[: MAX_PASSWORD_LENGTH + 1]).encode(errors="replace")


@cache
def _decoy_hash() -> str:
    """Checked for unknown names, so that they take as long as known ones."""
    return _hasher.hash(audit_log.new_nonce())


def _check_password(house: House, name: str, password: str, address: str) -> Caller:
    refusal = NotSignedIn("The name or the password is wrong.")
    try:
        name = clean_name(name)
    except InvalidInput:
        raise refusal from None
    # Every spelling of a name draws on the same tries.
    counters = [
        _count_attempt(house, _TRIES_PER_NAME_AND_ADDRESS, name.casefold(), address),
        _count_attempt(house, _TRIES_PER_NAME, name.casefold()),
    ]
    with house.database.read() as tx:
        row = accounts.find_active(tx, name)
    try:
        with _hashing:
            _hasher.verify((row["password_hash"] if row else None) or _decoy_hash(), _normal(password))
    except (VerificationError, InvalidHashError):
        raise refusal from None
    owner = caller_of(house.keys, row)
    if owner is None:
        raise refusal
    with house.database.write() as tx:
        tx.execute(delete(sign_in_attempts).where(sign_in_attempts.c.digest.in_(counters)))
    return owner


def _count_attempt(house: House, most: int, *who: str) -> bytes:
    """Counted before the password is checked, so parallel guesses cannot slip through."""
    digest = keyed_hash(house.keys.hash_key, "sign-in", *who)
    table = sign_in_attempts
    with house.database.write() as tx:
        now = clock(tx)
        tx.execute(delete(table).where(table.c.digest == digest, table.c.expires_at <= now))
        count, expires_at = tx.execute(
            insert_or(tx, table)
            .values(digest=digest, count=1, expires_at=now + _WINDOW)
            .on_conflict_do_update(index_elements=["digest"], set_={"count": table.c["count"] + 1})
            .returning(table.c["count"], table.c.expires_at)
        ).one()
    if count > most:
        seconds = math.ceil((expires_at - now).total_seconds())
        raise Throttled(f"Too many attempts. Try again in {math.ceil(seconds / 60)} minutes.", seconds)
    return digest
