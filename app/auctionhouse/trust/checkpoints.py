"""Signed tree heads in the C2SP formats signed-note and tlog-checkpoint."""

import base64
import re
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256

from auctionhouse.errors import Tampered
from auctionhouse.trust.signing import PublicKey, SigningKey

_ED25519 = b"\x01"


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes


def note_key_id(name: str, key: PublicKey) -> bytes:
    return sha256(name.encode() + b"\n" + _ED25519 + key.raw).digest()[:4]


def sign_checkpoint(checkpoint: Checkpoint, key: SigningKey) -> str:
    body = f"{checkpoint.origin}\n{checkpoint.size}\n{base64.b64encode(checkpoint.root).decode()}\n"
    signature = note_key_id(checkpoint.origin, key.public) + key.sign(body.encode())
    return f"{body}\n— {checkpoint.origin} {base64.b64encode(signature).decode()}\n"


def open_checkpoint(note: str, keys: Iterable[PublicKey]) -> Checkpoint:
    text, _, signature_lines = note.rpartition("\n\n")
    try:
        origin, size, root = text.split("\n")[:3]
        if not re.fullmatch(r"[0-9]{1,15}", size):
            raise ValueError("int() would also take signs, spaces and other scripts' digits")
        checkpoint = Checkpoint(origin, int(size), base64.b64decode(root, validate=True))
        prefix = f"— {origin} "
        signatures = [
            base64.b64decode(line.removeprefix(prefix), validate=True)
            for line in signature_lines.split("\n")
            if line.startswith(prefix)
        ]
    except ValueError:
        raise Tampered("the checkpoint is not in the C2SP format") from None
    for key in keys:
        for signature in signatures:
            if signature[:4] == note_key_id(origin, key) and key.signed(f"{text}\n".encode(), signature[4:]):
                return checkpoint
    raise Tampered("none of the given keys signed the checkpoint")
