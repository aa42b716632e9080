"""Accounts. Only the operator makes them: whoever issues a bidder's credentials can read its bids."""

import secrets
import unicodedata
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, RowMapping, delete, insert, select, update

from auctionhouse.errors import Conflict, InvalidInput, NotFound, SetupError, Tampered
from auctionhouse.formats.email_addresses import clean_email
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import clean_name, column_key, optional_name, trimmed
from auctionhouse.house.accounts import contacts, credentials
from auctionhouse.house.address import site_url
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller, account_seal, caller_of, is_intact
from auctionhouse.house.mail import notices
from auctionhouse.market.roles import Role
from auctionhouse.store import tables
from auctionhouse.store.database import clock
from auctionhouse.store.tables import accounts
from auctionhouse.trust.keyring import Keys

MAX_SUBJECT_LENGTH = 255
MAILED = "mailed"  # the label of an invitation that went to the account's address


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    profit_center: str | None
    created_at: datetime
    revoked_at: datetime | None
    has_password: bool
    oidc_identity: str | None
    email: str | None
    cost_center: str | None


def add_account(
    house: House,
    name: str,
    role: Role,
    profit_center: str | None = None,
    *,
    email: str | None = None,
    cost_center: str | None = None,
) -> credentials.Issued:
    """Returns the account's first token. A bidder's profit center defaults to the account's name."""
    name = clean_name(name)
    if role != "bidder" and profit_center is not None:
        raise InvalidInput("Only a bidder belongs to a profit center.")
    if role == "bidder":
        profit_center = clean_name(name if profit_center is None else profit_center)
    keys = house.keys
    with house.database.write() as tx:
        audit_log.read_head(tx, keys, lock=True)
        if find_row(tx, name) is not None:
            raise Conflict(f"There is already an account named {name}.")
        owner = create(tx, keys, name, role, profit_center, clean_email(email) if email else None)
        if cost_center:
            set_cost_center(tx, keys, owner, cost_center)
        return credentials.issue(tx, keys, owner, "token", "first token")


def edit_account(
    house: House,
    name: str,
    *,
    email: str | None = None,
    cost_center: str | None = None,
    profit_center: str | None = None,
) -> None:
    """None leaves a value as it is, and "" removes it. A cost center is that of the new profit center."""
    owner = acting_for(house, name)
    with house.database.write() as tx:
        if profit_center is not None:
            owner = _move(tx, house.keys, owner, clean_name(profit_center))
        if email is not None:
            set_email(tx, house.keys, owner, clean_email(email) if email else None)
        if cost_center is not None:
            set_cost_center(tx, house.keys, owner, cost_center)


def _move(tx: Connection, keys: Keys, owner: Caller, profit_center: str) -> Caller:
    if owner.profit_center is None:
        raise InvalidInput("Only a bidder belongs to a profit center.")
    if owner.profit_center == profit_center:
        raise Conflict(f"The account {owner.name} already bids for {profit_center}.")
    others = select(accounts.c.profit_center).where(
        accounts.c.role == "bidder", accounts.c.revoked_at.is_(None), accounts.c.id != owner.account_id
    )
    known = set(tx.execute(others).scalars())
    alike = [each for each in sorted(known) if column_key(each) == column_key(profit_center)]
    if alike and profit_center not in known:
        raise InvalidInput(f"{quoted(profit_center)} is spelled {quoted(alike[0])} in other accounts.")
    change(tx, keys, owner, f"moved to {profit_center}", profit_center=profit_center)
    moved = replace(owner, profit_center=profit_center)
    credentials.log_change(tx, keys, moved, f"moved from {owner.profit_center}")
    # A token may have stayed with the old colleagues, in a program of theirs.
    _end_all_credentials(tx, owner)
    return moved


def list_accounts(house: House) -> list[Account]:
    with house.database.read() as tx:
        codes = contacts.cost_centers(tx)
        return [
            Account(
                r.name,
                r.role,
                r.profit_center,
                r.created_at,
                r.revoked_at,
                bool(r.password_hash),
                r.oidc_identity,
                r.email,
                codes.get(r.profit_center),
            )
            for r in tx.execute(select(accounts).order_by(accounts.c.name))
        ]


def acting_for(house: House, name: str) -> Caller:
    """For the operator's commands, which need no credential."""
    with house.database.read() as tx:
        owner = caller_of(house.keys, find_active(tx, clean_name(name)))
    if owner is None:
        raise NotFound(f"There is no active account named {name}.")
    return owner


def revoke_account(house: House, name: str) -> None:
    owner = acting_for(house, name)
    with house.database.write() as tx:
        change(tx, house.keys, owner, "revoked", revoked_at=clock(tx), password_hash=None, oidc_identity=None)
        _end_all_credentials(tx, owner)


def invite(house: House, name: str, *, mail: bool = False) -> str:
    """A one-time link on which the user chooses how to sign in. It replaces any earlier link."""
    owner = acting_for(house, name)
    with house.database.write() as tx:
        if mail:
            require_mail(house)
            row = tx.execute(select(accounts).filter_by(id=owner.account_id)).mappings().one()
            if can_sign_in(row):
                raise Conflict(
                    f"The account {owner.name} is in use, and whoever read the mail could read its bids. "
                    "Leave out --mail, and hand over the link yourself."
                )
            if not row["email"]:
                raise InvalidInput(f"The account {owner.name} has no address. Use `account edit --email`.")
        return new_invitation(tx, house, owner, mail=mail)


def can_sign_in(row: RowMapping) -> bool:
    return bool(row["password_hash"] or row["oidc_identity"])


def require_mail(house: House) -> None:
    if not house.settings.sends_mail:
        raise SetupError("No mail is sent without AUCTIONHOUSE_SMTP_URL. Set it, or leave out --mail.")


def link_oidc(house: House, name: str, subject: str | None) -> None:
    """Let the provider's user `subject` sign in as this account. None ends the link."""
    owner = acting_for(house, name)
    with house.database.write() as tx:
        set_oidc_subject(tx, house, owner, subject)


def set_oidc_subject(tx: Connection, house: House, owner: Caller, subject: str | None) -> None:
    identity = None if subject is None else oidc_identity(house, subject)
    audit_log.read_head(tx, house.keys, lock=True)
    others = select(accounts.c.name).where(
        accounts.c.oidc_identity == identity, accounts.c.name != owner.name
    )
    if identity is not None and (other := tx.execute(others).scalar()):
        raise Conflict(f"This identity is already linked to the account {other}, and can have only one.")
    change(tx, house.keys, owner, "OIDC linked" if identity else "OIDC unlinked", oidc_identity=identity)
    end_credentials(tx, owner, "session")


def oidc_identity(house: House, subject: str) -> str:
    if house.settings.oidc_issuer is None:
        raise SetupError("Set AUCTIONHOUSE_OIDC_ISSUER first: a subject only means something at its issuer.")
    subject = unicodedata.normalize("NFC", trimmed(subject)[: MAX_SUBJECT_LENGTH + 1])
    if not (0 < len(subject) <= MAX_SUBJECT_LENGTH and subject.isprintable()):
        raise InvalidInput(f"A subject has 1 to {MAX_SUBJECT_LENGTH} printable characters.")
    return f"{house.settings.oidc_issuer.rstrip('/')} {subject}"


def profit_centers(house: House, caller: Caller) -> list[str]:
    """Those that have an active bidder account."""
    caller.require("headquarters", "auditor")
    query = select(accounts.c.profit_center).where(
        accounts.c.role == "bidder", accounts.c.revoked_at.is_(None)
    )
    with house.database.read() as tx:
        return sorted(set(tx.execute(query).scalars()))


def find_row(tx: Connection, name: str) -> RowMapping | None:
    return tx.execute(select(accounts).where(accounts.c.name == name)).mappings().first()


def find_active(tx: Connection, typed: str) -> RowMapping | None:
    """The account of this very name, or else the only one whose name differs from it in case alone."""
    if (exact := find_row(tx, typed)) is not None:
        return None if exact["revoked_at"] else exact
    # In Python, since SQLite knows the case of ASCII letters only.
    active = tx.execute(select(accounts.c.name).where(accounts.c.revoked_at.is_(None))).scalars()
    alike = [name for name in active if name.casefold() == typed.casefold()]
    return find_row(tx, alike[0]) if len(alike) == 1 else None


def create(
    tx: Connection, keys: Keys, name: str, role: Role, profit_center: str | None, email: str | None
) -> Caller:
    owner = Caller(secrets.token_hex(16), name, role, profit_center)
    given = {"id": owner.account_id, "name": name, "role": role, "profit_center": profit_center}
    row = dict.fromkeys(accounts.c.keys()) | given | {"email": email}
    tx.execute(insert(accounts).values(row | {"created_at": clock(tx), "seal": account_seal(keys, row)}))
    credentials.log_change(tx, keys, owner, "created")
    return owner


def set_email(tx: Connection, keys: Keys, owner: Caller, email: str | None) -> None:
    # The log is for ever, so it is not told the address.
    change(tx, keys, owner, "e-mail address changed", email=email)
    # The earlier address may have been a stranger's.
    sent = {"account_id": owner.account_id, "kind": "invitation", "label": MAILED}
    tx.execute(delete(tables.credentials).filter_by(**sent))


def set_cost_center(tx: Connection, keys: Keys, owner: Caller, code: str) -> None:
    if owner.profit_center is None:
        raise InvalidInput("Only a bidder's profit center has a cost center.")
    code = optional_name(code)
    credentials.log_change(tx, keys, owner, f"cost center set to {code}" if code else "cost center removed")
    contacts.set_cost_center(tx, owner.profit_center, code)


def new_invitation(tx: Connection, house: House, owner: Caller, *, mail: bool) -> str:
    audit_log.read_head(tx, house.keys, lock=True)
    end_credentials(tx, owner, "invitation")
    invitation = credentials.issue(tx, house.keys, owner, "invitation", MAILED if mail else "")
    if mail:
        notices.invitation(tx, house.keys, owner.account_id, invitation.secret)
    return f"{site_url(tx, house)}/invitation/{invitation.secret}"


def change(tx: Connection, keys: Keys, owner: Caller, what: str, **columns: Any) -> None:
    # The log's lock comes first, and puts changes to an account in order.
    credentials.log_change(tx, keys, owner, what)
    row = find_row(tx, owner.name)
    if row is None or not is_intact(keys, row):
        raise Tampered(f"The account {owner.name} was changed in the database.")
    seal = account_seal(keys, dict(row) | columns)
    tx.execute(update(accounts).where(accounts.c.id == owner.account_id).values(seal=seal, **columns))


def end_credentials(tx: Connection, owner: Caller, kind: credentials.Kind) -> None:
    table = tables.credentials
    tx.execute(delete(table).where(table.c.account_id == owner.account_id, table.c.kind == kind))


def _end_all_credentials(tx: Connection, owner: Caller) -> None:
    tx.execute(delete(tables.credentials).where(tables.credentials.c.account_id == owner.account_id))
