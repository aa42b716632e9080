"""The operator's secrets, in one file that is kept outside the database."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from auctionhouse.errors import SetupError
from auctionhouse.trust.sealing import Place, keyed_hash, new_key, seal, unseal
from auctionhouse.trust.signing import PublicKey, SigningKey, read_public_keys

KEYRING_FILE = "keyring.json"
_MASTER_ID_BYTES = 8


class StoredKeys(BaseModel):
    model_config = ConfigDict(ser_json_bytes="hex", val_json_bytes="hex", hide_input_in_errors=True)

    version: Literal[1] = 1
    hash_key: bytes = Field(default_factory=new_key, repr=False, min_length=32)
    master_keys: list[bytes] = Field(default_factory=lambda: [new_key()], repr=False, min_length=1)
    signing_key: bytes = Field(default_factory=new_key, repr=False, min_length=32, max_length=32)
    earlier_public_keys: list[str] = []


def _master_id(key: bytes) -> bytes:
    return keyed_hash(key, "key id")[:_MASTER_ID_BYTES]


class Keys:
    """The key ring as it was read. The last master key is the current one."""

    def __init__(self, stored: StoredKeys) -> None:
        self.hash_key = stored.hash_key
        self.signing = SigningKey(stored.signing_key)
        self.earlier_public: list[PublicKey] = [
            read_public_keys(pem)[0] for pem in stored.earlier_public_keys
        ]
        self.public = [self.signing.public, *self.earlier_public]
        self._masters = {_master_id(key): key for key in stored.master_keys}
        self.master_ids = [key_id.hex() for key_id in self._masters]

    @property
    def earlier_pems(self) -> list[str]:
        return [key.pem for key in self.earlier_public]

    @property
    def public_pem(self) -> str:
        """Every public key as one file, the current one first."""
        return "".join(key.pem for key in self.public)

    def wrap(self, key: bytes, place: Place) -> bytes:
        master_id = bytes.fromhex(self.master_ids[-1])
        return master_id + seal(self._masters[master_id], key, place)

    def unwrap(self, wrapped: bytes, place: Place) -> bytes:
        master = self._masters.get(wrapped[:_MASTER_ID_BYTES])
        if master is None:
            raise SetupError("The key ring lacks the master key that this round was sealed with.")
        return unseal(master, wrapped[_MASTER_ID_BYTES:], place)


def _write_privately(path: Path, text: str) -> None:
    handle = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(handle, "w") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


class KeyRing:
    """Rereads its file when that changes, so a rotation reaches running processes."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / KEYRING_FILE
        self._cached: tuple[tuple[int, int], Keys] | None = None

    def current(self) -> Keys:
        try:
            status = self.path.stat()
        except FileNotFoundError:
            raise SetupError(
                f"The database was set up with keys, but {self.path} is missing. Restore that file or set "
                "AUCTIONHOUSE_KEYS_DIR. New keys could not open what is stored, so none were made."
            ) from None
        stamp = (status.st_ino, status.st_mtime_ns)
        if self._cached is None or self._cached[0] != stamp:
            self._cached = (stamp, Keys(self._read()))
        return self._cached[1]

    def create_if_absent(self) -> None:
        if self.path.exists():
            return
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._lock():
            if not self.path.exists():
                self._write(StoredKeys())

    def add_master_key(self) -> None:
        self._change(lambda stored: {"master_keys": [*stored.master_keys, new_key()]})

    def forget_earlier_master_keys(self) -> None:
        self._change(lambda stored: {"master_keys": stored.master_keys[-1:]})

    def replace_signing_key(self) -> None:
        self._change(
            lambda stored: {
                "signing_key": new_key(),
                "earlier_public_keys": [
                    *stored.earlier_public_keys,
                    SigningKey(stored.signing_key).public.pem,
                ],
            }
        )

    def _lock(self) -> FileLock:
        return FileLock(self.path.with_suffix(".lock"))

    def _change(self, changes: Callable[[StoredKeys], dict[str, object]]) -> None:
        with self._lock():
            stored = self._read()
            self._write(stored.model_copy(update=changes(stored)))

    def _read(self) -> StoredKeys:
        try:
            stored = StoredKeys.model_validate_json(self.path.read_bytes())
        except ValidationError:
            stored = None
        # A field that fell back to its default would be a silent fresh key.
        if stored is None or stored.model_fields_set != set(StoredKeys.model_fields):
            raise SetupError(f"{self.path} is damaged, or was written by a newer release.")
        return stored

    def _write(self, stored: StoredKeys) -> None:
        """Under the lock. The draft has one name, so the next write removes what a killed process left."""
        draft = self.path.with_suffix(".draft")
        try:
            draft.unlink(missing_ok=True)
            _write_privately(draft, stored.model_dump_json(indent=2))
            draft.replace(self.path)
        except OSError as error:
            raise SetupError(f"Cannot write {self.path}: {error.strerror}. No key was changed.") from None
        finally:
            with suppress(OSError):
                draft.unlink()
        if os.name == "posix":
            folder = os.open(self.path.parent, os.O_RDONLY)
            os.fsync(folder)
            os.close(folder)
        self._cached = None
