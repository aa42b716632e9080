"""The address for links. Commands and workers do not see the flags that `serve` was given."""

import hmac

from sqlalchemy import Connection, delete, insert, select

from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.store.tables import served_address
from auctionhouse.trust.sealing import keyed_hash


def announce(house: House) -> None:
    url = house.settings.base_url
    with house.database.write() as tx:
        audit_log.read_head(tx, house.keys, lock=True)
        tx.execute(delete(served_address))
        tx.execute(insert(served_address).values(url=url, seal=_seal(house, url)))


def site_url(tx: Connection, house: House) -> str:
    """This process's PUBLIC_URL, or else the address of the last `serve`. It has no slash at its end."""
    if house.settings.public_url is None:
        for row in tx.execute(select(served_address)):
            if hmac.compare_digest(_seal(house, row.url), row.seal):
                return str(row.url)
    return house.settings.base_url


def _seal(house: House, url: str) -> bytes:
    # Whoever could change the address would receive the secrets of the invitations.
    return keyed_hash(house.keys.hash_key, "served address", url)
