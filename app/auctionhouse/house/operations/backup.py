"""Backups of the embedded store: one ZIP file with a manifest, the database and the key ring."""

import json
import os
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import select

from auctionhouse.errors import Conflict, InvalidInput, SetupError, Tampered, Unavailable
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import open_house
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import RoundRecord
from auctionhouse.house.settings import Settings
from auctionhouse.store.schema import NewerSchema
from auctionhouse.store.tables import rounds
from auctionhouse.store.urls import sqlite_file
from auctionhouse.store.work_queue import queue_file
from auctionhouse.trust.keyring import KEYRING_FILE, KeyRing

VERSION = 1
_KIND = "auctionhouse backup"
_MANIFEST = "backup.json"
_DATABASE = "auctionhouse.sqlite"
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError)


@dataclass(frozen=True)
class Contents:
    rounds: int
    log_entries: int


def back_up(settings: Settings, target: Path, *, with_keys: bool = True) -> Contents:
    """Safe while the service runs. It changes nothing in the store, so it can precede an upgrade."""
    source = _embedded_file(settings)
    if not source.is_file():
        raise SetupError(f"There is no database at {source}. Set AUCTIONHOUSE_DATA_DIR or --data-dir.")
    if target.exists():
        raise Conflict(f"{target} exists already, and a backup overwrites nothing. Give another name.")
    if not target.parent.is_dir():
        raise InvalidInput(f"There is no folder {target.parent}.")
    ring = KeyRing(settings.keys_folder)
    ring.current()
    # Not beside the target: that may be a place which must never hold the keys.
    with _scratch(source.parent) as copies, _scratch(target.parent) as drafts:
        _snapshot(source, copies / _DATABASE)
        # After the database, so that it holds every key that the snapshot needs.
        shutil.copyfile(ring.path, copies / KEYRING_FILE)
        manifest = {"kind": _KIND, "version": VERSION, "created_at": datetime.now(UTC).isoformat()}
        with zipfile.ZipFile(drafts / "draft", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            for name in [_DATABASE, KEYRING_FILE] if with_keys else [_DATABASE]:
                (copies / name).chmod(0o600)
                archive.write(copies / name, name)
        contents = _checked(copies, copies, f"The keys in {ring.path}")
        _put_in_place(drafts / "draft", target)
    return contents


def restore(settings: Settings, source: Path) -> Contents:
    """Overwrites nothing. A key ring that is already in place is kept, and must fit."""
    target = _embedded_file(settings)
    if target.exists():
        raise Conflict(
            f"{target} exists already. Stop the service and move it away, or use a new --data-dir."
        )
    ring = KeyRing(settings.keys_folder)
    with _opened(source) as archive:
        if not ring.path.exists() and KEYRING_FILE not in archive.namelist():
            raise SetupError(
                f"This backup was made without the keys. Put your key ring at {ring.path} first."
            )
        for folder in (target.parent, settings.keys_folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _scratch(target.parent) as data:
            _unpack(archive, _DATABASE, data)
            if ring.path.exists():
                contents = _checked(data, settings.keys_folder, f"The keys in {ring.path}")
            else:
                with _scratch(settings.keys_folder) as keys:
                    _unpack(archive, KEYRING_FILE, keys)
                    contents = _checked(data, keys, "The backup's keys")
                    _put_in_place(keys / KEYRING_FILE, ring.path)
            # SQLite would apply a journal that an earlier database left behind to this one.
            for stem in (target, queue_file(settings.database)):
                for leftover in (stem, Path(f"{stem}-journal")):
                    leftover.unlink(missing_ok=True)
            _put_in_place(data / _DATABASE, target)
    return contents


def _embedded_file(settings: Settings) -> Path:
    if settings.database.get_backend_name() != "sqlite":
        raise SetupError(
            "This command is for the embedded store. For PostgreSQL, use pg_dump and pg_restore, and copy "
            f"{settings.keys_folder / KEYRING_FILE}, as docs/running/maintenance.md describes."
        )
    return sqlite_file(settings.database)


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=parent, prefix=".auctionhouse-") as folder:
        yield Path(folder)


def _snapshot(source: Path, copy: Path) -> None:
    try:
        with closing(sqlite3.connect(source, timeout=60)) as live, closing(sqlite3.connect(copy)) as fresh:
            # Takes the read lock, or gives up. The backup call alone would wait for it without end.
            live.executescript("BEGIN; SELECT count(*) FROM sqlite_master")
            live.backup(fresh)
    except sqlite3.Error as error:
        raise Unavailable(f"Cannot copy {source}: {error}.") from None


@contextmanager
def _opened(source: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(source) as archive:
            with archive.open(_MANIFEST) as member:
                manifest = json.loads(member.read(4096))
            if not isinstance(manifest, dict) or manifest.get("kind") != _KIND:
                raise zipfile.BadZipFile
            if manifest.get("version") != VERSION:
                raise InvalidInput(f"{source} was made by a newer release. Upgrade Auctionhouse.")
            yield archive
    except _DAMAGED:
        raise InvalidInput(f"{source} is damaged, or was not made by `auctionhouse backup`.") from None


def _unpack(archive: zipfile.ZipFile, name: str, folder: Path) -> None:
    with archive.open(name) as member, (folder / name).open("wb") as file:
        shutil.copyfileobj(member, file)


def _checked(data: Path, keys_folder: Path, which_keys: str) -> Contents:
    """Opens a copy as the service would, and every round's keys in it."""
    _require_sound(data / _DATABASE)
    try:
        house = open_house(Settings.model_construct(data_dir=data, keys_dir=keys_folder))
        with closing(house.database), house.database.read() as tx:
            keys, count = house.keys, 0
            for row in tx.execute(select(rounds)).mappings():
                record, count = RoundRecord(**row), count + 1
                if record.record_key is not None:
                    keys.unwrap(record.record_key, record.key_place("record_key"))
                if record.bids_key is not None:
                    records.bids_key(keys, record)
            return Contents(count, audit_log.read_head(tx, keys).size)
    except NewerSchema:
        raise
    except (SetupError, Tampered):
        # Its own text would name the scratch folder.
        cause = "they are outdated or belong to another, or it was changed"
        raise SetupError(f"{which_keys} do not open this database: {cause}. Nothing was written.") from None


def _require_sound(database: Path) -> None:
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(database)) as connection:
        is_whole = connection.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",)
        if is_whole and connection.execute("SELECT 1 FROM log_head").fetchone():
            return
    raise InvalidInput("The database is damaged, or is not one of Auctionhouse. Nothing was written.")


def _put_in_place(draft: Path, target: Path) -> None:
    """The target appears whole and on the disk, or not at all."""
    draft.chmod(0o600)
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    draft.rename(target)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
