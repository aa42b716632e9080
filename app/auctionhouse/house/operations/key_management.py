"""The operator's care of keys: rotating them, and destroying a round's."""

from datetime import timedelta

from sqlalchemy import delete, select

from auctionhouse.errors import Conflict
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.store.database import clock
from auctionhouse.store.tables import feedback, rounds, sheets, solves, statements


def rotate_signing_key(house: House) -> None:
    """The old private key is dropped. Its public half stays, for the documents that it signed."""
    house.keyring.replace_signing_key()
    _log_new_keys(house)


def rotate_master_key(house: House, *, forget_earlier: bool = False) -> int:
    """Returns how many rounds were rewrapped. If it is interrupted, every round still opens."""
    house.keyring.add_master_key()
    _log_new_keys(house)
    with house.database.read() as tx:
        # Drafts too: one may be opening under the old key right now.
        round_ids = tx.execute(select(rounds.c.id)).scalars().all()
    rewrapped = sum(_rewrap(house, round_id) for round_id in round_ids)
    if forget_earlier:
        house.keyring.forget_earlier_master_keys()
    return rewrapped


def erase_round(house: House, round_id: str) -> None:
    with house.database.write() as tx:
        record = records.load(tx, round_id, lock=True)
        lifecycle.require_state(record, "be erased", "settled", "cancelled")
        if record.bids_key is None:
            raise Conflict("This round holds no bids: it was erased before, or never opened.")
        now = clock(tx)
        kept_until = (record.ended_at or now) + timedelta(days=house.settings.retention_days)
        if now < kept_until:
            raise Conflict(
                f"Its bids are kept until {kept_until:%Y-%m-%d %H:%M} UTC (AUCTIONHOUSE_RETENTION_DAYS)."
            )
        audit_log.append(tx, house.keys, "round_erased", now, round=round_id)
        records.change(tx, record, bids_key=None, erased_at=now)
        for table in (solves, statements, feedback):
            tx.execute(delete(table).where(table.c.round_id == round_id))
        # The rows stay, as the record of who submitted.
        tx.execute(
            sheets.update()
            .where(sheets.c.round_id == round_id, sheets.c.sealed.is_not(None))
            .values(sealed=b"")
        )


def _log_new_keys(house: House) -> None:
    with house.database.write() as tx:
        audit_log.record_key_changes(tx, house.keys)


def _rewrap(house: House, round_id: str) -> bool:
    with house.database.write() as tx:
        record = records.load(tx, round_id, lock=True)
        keys = house.keys
        held = {"bids_key": (record.bids_key, record.key_place("bids_key"))}
        held["record_key"] = (record.record_key, record.key_place("record_key"))
        fresh = {
            column: keys.wrap(keys.unwrap(wrapped, place), place)
            for column, (wrapped, place) in held.items()
            if wrapped is not None
        }
        if fresh:
            records.change(tx, record, **fresh)
        return bool(fresh)
