"""The append-only Merkle log, as it is kept in the database."""

import hmac
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, func, insert, select, update

from auctionhouse.errors import SetupError, Tampered
from auctionhouse.store.database import clock
from auctionhouse.store.tables import log_entries, log_head
from auctionhouse.trust import merkle
from auctionhouse.trust.checkpoints import Checkpoint, sign_checkpoint
from auctionhouse.trust.commitments import to_hex
from auctionhouse.trust.documents import Entry, Event, ProvenEntry
from auctionhouse.trust.keyring import Keys
from auctionhouse.trust.sealing import keyed_hash

_HASH_BYTES = 32
_READ_HEAD = select(log_head)
_LOCK_HEAD = select(log_head).with_for_update()
_WRITE_HEAD = update(log_head)
_ADD_ENTRY = insert(log_entries)
_SUBTREES = select(log_entries.c.subtrees).where(log_entries.c.position == bindparam("position"))


@dataclass(frozen=True)
class Head:
    origin: str
    size: int
    peaks: list[bytes]
    master_key_id: str
    signing_key_id: str

    @property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.origin, self.size, merkle.root_of_peaks(self.peaks))

    def as_row(self, keys: Keys) -> dict[str, Any]:
        # Sealed, so that the service never signs a log that was rewritten in the database.
        peaks = b"".join(self.peaks)
        seal = keyed_hash(
            keys.hash_key,
            "log head",
            self.origin,
            self.size,
            peaks.hex(),
            self.master_key_id,
            self.signing_key_id,
        )
        return vars(self) | {"peaks": peaks, "seal": seal}


@dataclass(frozen=True)
class Logged:
    """An entry, with its proof against the checkpoint that it ends."""

    proven: ProvenEntry
    checkpoint: Checkpoint


def _split(hashes: bytes) -> list[bytes]:
    return [hashes[start : start + _HASH_BYTES] for start in range(0, len(hashes), _HASH_BYTES)]


def new_nonce() -> str:
    return secrets.token_hex(32)


def has_begun(tx: Connection) -> bool:
    return tx.execute(_READ_HEAD).first() is not None


def begin(tx: Connection, keys: Keys) -> None:
    if tx.execute(select(log_entries.c.position).limit(1)).first():
        raise Tampered("The head of the log is missing.")
    head = Head(f"auctionhouse/{secrets.token_hex(12)}", 0, [], "", "")
    tx.execute(insert(log_head), head.as_row(keys))


def read_head(tx: Connection, keys: Keys, *, lock: bool = False) -> Head:
    """Where a round's row is locked too, lock that first."""
    row = tx.execute(_LOCK_HEAD if lock else _READ_HEAD).one()
    head = Head(row.origin, row.size, _split(row.peaks), row.master_key_id, row.signing_key_id)
    if not hmac.compare_digest(head.as_row(keys)["seal"], row.seal):
        raise Tampered("The head of the log was changed in the database.")
    knows_keys = head.master_key_id in keys.master_ids and any(
        k.id == head.signing_key_id for k in keys.public
    )
    if head.size and not knows_keys:
        raise SetupError(
            "This key ring does not hold the keys that the database last used. Copy the current one."
        )
    return head


class Appender:
    """Holds the head's lock, and gathers entries until they are written."""

    def __init__(self, tx: Connection, keys: Keys) -> None:
        self._tx = tx
        self._keys = keys
        self._head = read_head(tx, keys, lock=True)
        self._rows: list[dict[str, Any]] = []

    @property
    def size(self) -> int:
        return self._head.size

    def add(self, event: Event, time: datetime, **facts: str | int | None) -> Logged:
        head = self._head
        entry = Entry.model_validate({"event": event, "time": time, "nonce": new_nonce()} | facts)
        text = entry.model_dump_json(exclude_none=True)
        peaks, completed = merkle.grow(head.peaks, head.size, merkle.leaf_hash(text.encode()))
        place = {"position": head.size, "round_id": entry.round, "bidder": entry.bidder}
        self._rows.append(place | {"entry": text, "subtrees": b"".join(completed)})
        self._head = replace(head, size=head.size + 1, peaks=peaks)
        proof = to_hex(reversed(head.peaks))
        return Logged(ProvenEntry(index=head.size, entry=text, proof=proof), self._head.checkpoint)

    def write(self) -> None:
        if self._rows:
            self._tx.execute(_ADD_ENTRY, self._rows)
            self._tx.execute(_WRITE_HEAD, self._head.as_row(self._keys))


def append(tx: Connection, keys: Keys, event: Event, time: datetime, **facts: str | int | None) -> Logged:
    appender = Appender(tx, keys)
    logged = appender.add(event, time, **facts)
    appender.write()
    return logged


def record_key_changes(tx: Connection, keys: Keys) -> None:
    """Log the key ring's current keys if they are new. This also finishes an interrupted rotation."""
    head = read_head(tx, keys, lock=True)
    current = replace(head, master_key_id=keys.master_ids[-1], signing_key_id=keys.signing.public.id)
    if current == head:
        return
    tx.execute(_WRITE_HEAD, current.as_row(keys))
    if current.master_key_id != head.master_key_id:
        append(tx, keys, "key_changed", clock(tx), detail=f"master key {current.master_key_id}")
    if current.signing_key_id != head.signing_key_id:
        append(tx, keys, "key_changed", clock(tx), detail=f"signing key {current.signing_key_id}")


class Snapshot:
    """The log as it stands in one transaction. What it hands out is checked against the sealed head."""

    def __init__(self, tx: Connection, keys: Keys) -> None:
        self._tx = tx
        self._keys = keys
        self._subtrees: dict[int, list[bytes]] = {}
        self.checkpoint = read_head(tx, keys).checkpoint
        self.tree = merkle.Tree(self.checkpoint.size, self._subtree)

    def signed_checkpoint(self) -> str:
        return sign_checkpoint(self.checkpoint, self._keys.signing)

    def of_round(self, round_id: str, *conditions: Any, limit: int | None = None) -> list[ProvenEntry]:
        return self.entries(log_entries.c.round_id == round_id, *conditions, limit=limit)

    def entries(self, *conditions: Any, limit: int | None = None) -> list[ProvenEntry]:
        query = select(log_entries).where(log_entries.c.position < self.tree.size, *conditions)
        rows = self._tx.execute(query.order_by(log_entries.c.position).limit(limit)).all()
        self._subtrees |= {row.position: _split(row.subtrees) for row in rows}
        return [self._proven(row.position, row.entry) for row in rows]

    def as_logged(self, position: int) -> Logged:
        [current] = self.entries(log_entries.c.position == position)
        then = self.tree.at(position + 1)
        proven = current.model_copy(update={"proof": to_hex(then.inclusion(position))})
        return Logged(proven, replace(self.checkpoint, size=then.size, root=then.root()))

    def _proven(self, position: int, text: str) -> ProvenEntry:
        proof = self.tree.inclusion(position)
        if merkle.root_from_inclusion(text.encode(), position, self.tree.size, proof) != self.checkpoint.root:
            raise Tampered(f"Log entry {position} was changed in the database.")
        return ProvenEntry(index=position, entry=text, proof=to_hex(proof))

    def _subtree(self, last: int, height: int) -> bytes:
        if last not in self._subtrees:
            self._subtrees[last] = _split(self._tx.execute(_SUBTREES, {"position": last}).scalar() or b"")
        if height >= len(self._subtrees[last]):
            raise Tampered(f"Log entry {last} is missing from the database.")
        return self._subtrees[last][height]


def count_of_round(tx: Connection, round_id: str) -> int:
    return tx.execute(select(func.count()).where(log_entries.c.round_id == round_id)).scalar_one()


def read_entries(proven: Iterable[ProvenEntry]) -> list[tuple[int, Entry]]:
    return [(each.index, each.read()) for each in proven]
