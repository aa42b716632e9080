"""The ways to a browser session. Each returns the session's secret."""

import hmac
import secrets
import threading
import unicodedata
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlalchemy import Connection, RowMapping, select

from auctionhouse.errors import Fault, InvalidInput, NotSignedIn
from auctionhouse.formats.names import clean_name
from auctionhouse.house.accounts import attempts, credentials
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller, caller_of
from auctionhouse.store import tables
from auctionhouse.trust.sealing import keyed_hash

MIN_PASSWORD_LENGTH = 12
MAX_PASSWORD_LENGTH = 1024

_WINDOW = timedelta(minutes=15)
# The lower limit is per address, so that a rival cannot cheaply lock a manager out before a deadline.
_TRIES_FROM_ONE_PLACE = 10
_TRIES_PER_NAME = 100

_hasher = PasswordHasher()
_hashing = threading.Semaphore(4)  # each hash takes 64 MB


def with_password(house: House, name: str, password: str, address: str, mark: str = "") -> str:
    """`mark` is what the browser has kept from `browser_mark`."""
    try:
        name = clean_name(name)
    except InvalidInput:
        raise _wrong() from None
    with house.database.read() as tx:
        row = accounts.find_active(tx, name)
    owner = _check_password(house, row, password, _sign_in_counters(house, name, row, address, mark))
    with house.database.write() as tx:
        return credentials.issue(tx, house.keys, owner, "session").secret


def browser_mark(house: House, owner: Caller) -> str:
    """Shows later that this browser has signed in to the account. It signs nobody in."""
    with house.database.read() as tx:
        row = accounts.find_row(tx, owner.name)
    assert row is not None
    return _mark(house, row, secrets.token_hex(16))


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
    counters = [
        attempts.count(house, _TRIES_FROM_ONE_PLACE, _WINDOW, "signed in", caller.account_id, address),
        attempts.count(house, _TRIES_PER_NAME, _WINDOW, "signed in", caller.account_id, "anywhere"),
    ]
    with house.database.read() as tx:
        row = accounts.find_active(tx, caller.name)
    owner = _check_password(house, row, current, counters)
    attempts.count_change(house, owner.account_id, "password")
    return _set_password(house, owner, new)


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


def _sign_in_counters(
    house: House, name: str, row: RowMapping | None, address: str, mark: str
) -> list[bytes]:
    """A browser that has signed in before has tries of its own, which no rival can use up."""
    nonce = mark.partition(".")[0]
    if row is not None and hmac.compare_digest(
        _mark(house, row, nonce).encode(), mark.encode(errors="replace")
    ):
        return [attempts.count(house, _TRIES_FROM_ONE_PLACE, _WINDOW, "browser", row["id"], nonce)]
    # Every spelling of a name draws on the same tries.
    return [
        attempts.count(house, _TRIES_FROM_ONE_PLACE, _WINDOW, name.casefold(), address),
        attempts.count(house, _TRIES_PER_NAME, _WINDOW, name.casefold()),
    ]


def _mark(house: House, row: RowMapping, nonce: str) -> str:
    """A new password ends all marks."""
    seal = keyed_hash(house.keys.hash_key, "known browser", row["id"], row["password_hash"], nonce)
    return f"{nonce}.{seal.hex()}"


def _check_password(house: House, row: RowMapping | None, password: str, counters: list[bytes]) -> Caller:
    try:
        with _hashing:
            _hasher.verify((row["password_hash"] if row else None) or _decoy_hash(), _normal(password))
    except (VerificationError, InvalidHashError):
        raise _wrong() from None
    owner = caller_of(house.keys, row)
    if owner is None:
        raise _wrong()
    with house.database.write() as tx:
        attempts.forget(tx, counters)
    return owner


def _wrong() -> NotSignedIn:
    return NotSignedIn("The name or the password is wrong.")
