"""Who is calling. Only a checked credential gives a Caller."""

import hmac
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from auctionhouse.errors import Forbidden
from auctionhouse.market.roles import Role
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import keyed_hash

_SEALED_COLUMNS = ("id", "name", "role", "profit_center", "password_hash", "oidc_identity")


@dataclass(frozen=True)
class Caller:
    account_id: str
    name: str
    role: Role
    profit_center: str | None

    def require(self, *roles: Role) -> None:
        if self.role not in roles:
            raise Forbidden(f"This is only for the role {' or '.join(roles)}; your role is {self.role}.")

    def as_bidder(self) -> str:
        self.require("bidder")
        assert self.profit_center is not None
        return self.profit_center


def account_seal(keys: Keys, account: Mapping[Any, Any]) -> bytes:
    """Keeps someone with the database from changing a role, or planting a password or an address."""
    facts = [account[column] for column in _SEALED_COLUMNS]
    facts.append(account["revoked_at"] is not None)
    # Only where there is one, so that seals from before accounts had addresses hold.
    if account["email"] is not None:
        facts.append(account["email"])
    return keyed_hash(keys.hash_key, "account", *facts)


def is_intact(keys: Keys, account: Mapping[Any, Any]) -> bool:
    return hmac.compare_digest(account_seal(keys, account), account["seal"])


def caller_of(keys: Keys, account: Mapping[Any, Any] | None) -> Caller | None:
    if account is None or account["revoked_at"] is not None or not is_intact(keys, account):
        return None
    return Caller(account["id"], account["name"], account["role"], account["profit_center"])
