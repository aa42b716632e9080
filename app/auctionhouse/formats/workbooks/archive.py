"""Zipped XML, which both XLSX and ODS are, read within fixed bounds."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.parsers import expat

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats import allowance
from auctionhouse.formats.workbooks.grid import SHRINK_ADVICE

MAX_UNPACKED_BYTES = 64 * 1024 * 1024
DAMAGED = "The workbook is damaged or incomplete. Open it, save it again and upload the new file."

# What a broken archive, broken XML or a nonsensical attribute raises on the way.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    OSError,
    LookupError,
    ValueError,
    OverflowError,
    NotImplementedError,
)

_MAX_TAGS = 5_000_000
_MAX_ATTRIBUTES = 5_000_000
_MAX_DEPTH = 100
# Real worksheets pack about tenfold. Only endless repetition comes near this.
_MAX_RATIO = 400
_SMALL_PART = 2 * 1024 * 1024
_PIECE = 64 * 1024

Attributes = dict[str, str]


class Archive:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}
        self._bytes = self._tags = self._attributes = 0

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def read(self, name: str) -> bytes:
        self._admit(name)
        return b"".join(self._pieces(name))

    def _admit(self, name: str) -> None:
        part = self._parts[_key(name)]
        if part.flag_bits & 1:
            raise InvalidInput("The file is protected by a password. Save a copy without one.")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidInput(DAMAGED)
        self._bytes += part.file_size
        if self._bytes > MAX_UNPACKED_BYTES or part.file_size > max(
            _SMALL_PART, _MAX_RATIO * part.compress_size
        ):
            raise _too_large()
        allowance.spend(part.file_size // 2)

    def _pieces(self, name: str) -> Iterator[bytes]:
        # zipfile stops at the size that the part states, and then checks its checksum.
        with self._zip.open(self._parts[_key(name)]) as stream:
            while piece := stream.read(_PIECE):
                yield piece

    def parse(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Stream a part through handlers, which get tags without their prefix."""
        for _ in self.parse_in_steps(name, start, end, text):
            pass

    def parse_in_steps(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> Iterator[None]:
        """Pauses after each piece, so that the caller can leave the rest unparsed."""
        self._admit(name)
        # Counting is quick beside parsing, and finds a damaged part before any of it is believed.
        for piece in self._pieces(name):
            self._tags += piece.count(b"<")
            self._attributes += piece.count(b"=")
            if self._tags > _MAX_TAGS or self._attributes > _MAX_ATTRIBUTES:
                raise _too_large()
        depth = 0

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            if depth > _MAX_DEPTH:
                raise _too_large()
            start(tag.rpartition(":")[2], attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            if end:
                end(tag.rpartition(":")[2])

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = opened
        parser.EndElementHandler = closed
        parser.CharacterDataHandler = text
        waiting = bytearray()
        parsed = 0
        for piece in self._pieces(name):
            waiting += piece
            # Older expat scans an unfinished tag anew with each piece, so a huge one gets growing pieces.
            if len(waiting) >= parsed - parser.CurrentByteIndex:
                parser.Parse(bytes(waiting), False)
                parsed += len(waiting)
                waiting.clear()
                yield
        parser.Parse(bytes(waiting), True)

    def elements(self, name: str, *tags: str) -> list[tuple[str, Attributes]]:
        """The elements of a part that have one of these tags, in order."""
        found: list[tuple[str, Attributes]] = []
        self.parse(name, lambda tag, attributes: found.append((tag, attributes)) if tag in tags else None)
        return found


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def _too_large() -> TooLarge:
    return TooLarge(f"The workbook unpacks to far more than a bid sheet needs. {SHRINK_ADVICE}")


def _refuse_doctype(*_: object) -> None:
    raise TooLarge("The workbook defines XML entities, which can expand without end. Save it again.")
