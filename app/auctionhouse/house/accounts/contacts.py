"""Where mail goes, and where a payment is booked."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, delete, insert, select

from auctionhouse.house.identity import caller_of
from auctionhouse.market.roles import Role
from auctionhouse.store import tables
from auctionhouse.trust.keyring import Keys


@dataclass(frozen=True)
class Contact:
    account_id: str
    name: str
    role: Role
    profit_center: str | None
    email: str


def contacts(tx: Connection, keys: Keys, among: ColumnElement[bool]) -> list[Contact]:
    """The active accounts that have an address. One that was changed in the database is left out."""
    accounts = tables.accounts
    query = select(accounts).where(among, accounts.c.email.is_not(None)).order_by(accounts.c.name)
    return [
        Contact(owner.account_id, owner.name, owner.role, owner.profit_center, row["email"])
        for row in tx.execute(query).mappings()
        if (owner := caller_of(keys, row))
    ]


def cost_centers(tx: Connection) -> dict[str, str]:
    """The code of each profit center that has one."""
    return {row.profit_center: row.code for row in tx.execute(select(tables.cost_centers))}


def set_cost_center(tx: Connection, profit_center: str, code: str) -> None:
    """An empty code removes it."""
    tx.execute(delete(tables.cost_centers).filter_by(profit_center=profit_center))
    if code:
        tx.execute(insert(tables.cost_centers).values(profit_center=profit_center, code=code))
