"""Bid sheets at rest: sealed, and bound to their round, profit center and log entry."""

import json
import zlib
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, func, select
from sqlalchemy import text as sql

from auctionhouse.formats import allowance
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.store.tables import log_entries, sheets
from auctionhouse.trust.commitments import sheet_commitment
from auctionhouse.trust.sealing import Place, keyed_hash, seal, unseal

# SQLite's one lock is held while a sheet is written, and a small workbook can make a text of 50 MB.
_COMPRESSED_ABOVE = 4 * 2**20
_COMPRESSED = b"\x01"  # the version of that form; a plain text begins with a brace

_OF_ROUND = select(sheets).where(sheets.c.round_id == bindparam("of_round"))
_OF_BIDDER = _OF_ROUND.where(sheets.c.bidder == bindparam("of_bidder"))
_CHANGES = (
    select(func.count())
    .where(log_entries.c.bidder == sheets.c.bidder, log_entries.c.round_id == sheets.c.round_id)
    .scalar_subquery()
)
_HISTORIES = select(
    sheets.c.bidder, sheets.c.position, sheets.c.submitted_at, func.length(sheets.c.sealed), _CHANGES
).where(
    sheets.c.round_id == bindparam("of_round"), sheets.c.bidder.in_(bindparam("of_bidders", expanding=True))
)
# As text, because SQLAlchemy would compile an upsert anew for every call.
_STORE = sql(
    "INSERT INTO sheets (round_id, bidder, position, nonce, submitted_at, sealed) "
    "VALUES (:round_id, :bidder, :position, :nonce, :submitted_at, :sealed) "
    "ON CONFLICT (round_id, bidder) DO UPDATE SET position = excluded.position, nonce = excluded.nonce, "
    "submitted_at = excluded.submitted_at, sealed = excluded.sealed"
).bindparams(*(bindparam(column.name, type_=column.type) for column in sheets.c))


@dataclass(frozen=True, repr=False)
class StoredSheet:
    bidder: str
    position: int  # of its entry in the log
    submitted_at: datetime
    salt: str
    text: bytes

    @property
    def commitment(self) -> str:
        return sheet_commitment(self.salt, self.text)

    def jobs(self) -> list[dict[str, Any]]:
        return list(json.loads(self.text)["jobs"])

    def rows(self, terms: Terms) -> Sheet:
        return read_sheet({"jobs": self.jobs()}, terms)


class History(NamedTuple):
    """What a profit center has done in a round, as far as that shows without opening its sheet."""

    position: int  # of its last change in the log
    changed_at: datetime
    sheet_bytes: int | None  # None after a withdrawal
    changes: int


def salt_of(bids_key: bytes, nonce: str) -> str:
    """Derived from the log entry's nonce, so a receipt can be made again, and erased with the key."""
    return keyed_hash(bids_key, "salt", nonce).hex()


def packed(text: bytes) -> bytes:
    """What is sealed. The commitment is always to the text itself."""
    if len(text) <= _COMPRESSED_ABOVE:
        return text
    return _COMPRESSED + zlib.compress(text, level=1)


def _place(round_id: str, bidder: str, position: int, nonce: str) -> Place:
    return ("bid sheet", round_id, bidder, position, nonce)


def histories(tx: Connection, round_id: str, bidders: list[str]) -> dict[str, History]:
    """Of those among `bidders` that have ever had a sheet in the round."""
    rows = tx.execute(_HISTORIES, {"of_round": round_id, "of_bidders": bidders})
    return {bidder: History(*facts) for bidder, *facts in rows}


def history_of(tx: Connection, round_id: str, bidder: str) -> History | None:
    return histories(tx, round_id, [bidder]).get(bidder)


def find(tx: Connection, round_id: str, bidder: str) -> Row[Any] | None:
    """The profit center's row. After a withdrawal it is there, with nothing sealed."""
    if history := history_of(tx, round_id, bidder):
        allowance.spend(history.sheet_bytes or 0)
    return tx.execute(_OF_BIDDER, {"of_round": round_id, "of_bidder": bidder}).first()


def opened(bids_key: bytes, row: Row[Any] | None) -> StoredSheet | None:
    if row is None or row.sealed is None:
        return None
    content = _unsealed(bids_key, row)
    if content.startswith(_COMPRESSED):
        allowance.spend(_COMPRESSED_ABOVE)
    return _stored_sheet(bids_key, row, content)


def all_opened(tx: Connection, bids_key: bytes, round_id: str) -> dict[str, StoredSheet]:
    """It spends no allowance, so that no bidder can push an auditor's request over the memory limit."""
    rows = tx.execute(_OF_ROUND, {"of_round": round_id}).all()
    return {
        row.bidder: _stored_sheet(bids_key, row, _unsealed(bids_key, row))
        for row in rows
        if row.sealed is not None
    }


def _unsealed(bids_key: bytes, row: Row[Any]) -> bytes:
    return unseal(bids_key, row.sealed, _place(row.round_id, row.bidder, row.position, row.nonce))


def _stored_sheet(bids_key: bytes, row: Row[Any], content: bytes) -> StoredSheet:
    text = content
    if content.startswith(_COMPRESSED):
        text = zlib.decompress(content.removeprefix(_COMPRESSED))
    return StoredSheet(row.bidder, row.position, row.submitted_at, salt_of(bids_key, row.nonce), text)


def who_has_one(tx: Connection, round_id: str, bidders: list[str]) -> set[str]:
    return {bidder for bidder, history in histories(tx, round_id, bidders).items() if history.sheet_bytes}


def as_row(
    bids_key: bytes,
    round_id: str,
    bidder: str,
    content: bytes | None,
    position: int,
    nonce: str,
    now: datetime,
) -> dict[str, Any]:
    """`content` comes from `packed`."""
    sealed = content and seal(bids_key, content, _place(round_id, bidder, position, nonce))
    place = {"round_id": round_id, "bidder": bidder, "position": position, "nonce": nonce}
    return place | {"submitted_at": now, "sealed": sealed}


def store(tx: Connection, rows: list[dict[str, Any]]) -> None:
    if rows:
        tx.execute(_STORE, rows)
