"""Gathering every fault of an input, so that one reply lists them all."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice
from typing import Any, TypeVar

from auctionhouse.errors import Fault, InvalidInput

MAX_FAULTS = 10_000
TOO_MANY = Fault(f"There are more faults than these {MAX_FAULTS:,}. Fix them and try again.")

_MAX_QUOTED = 60
_MAX_LISTED = 12

T = TypeVar("T")


class Faults:
    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, message: str, field: str | None = None, row: int | None = None) -> None:
        self.extend([Fault(message, row=row, field=field)])

    def extend(self, faults: Iterable[Fault], **place: Any) -> None:
        """Take over faults, with more about where they are. Stops the reading when there are too many."""
        for fault in faults:
            if len(self.found) >= MAX_FAULTS:
                raise InvalidInput([*self.found, TOO_MANY]) from None
            self.found.append(replace(fault, **place) if place else fault)

    def read(
        self, reader: Callable[[object], T], value: object, field: str, row: int | None = None
    ) -> T | None:
        """What the reader makes of the value, or None after noting why it was refused."""
        try:
            return reader(value)
        except InvalidInput as error:
            self.extend(error.faults, field=field, row=row)
            return None

    def refuse_unknown(
        self, document: Mapping[Any, object], known: Collection[str], prefix: str = "", row: int | None = None
    ) -> None:
        for key in document:
            if key not in known:
                self.add(f"There is no such field. {choices(key, known)}", prefix + shown(key), row)

    def raise_any(self) -> None:
        if self.found:
            raise InvalidInput(self.found) from None


def shown(text: object, most: int = _MAX_QUOTED) -> str:
    """Untrusted text, made short and printable for a message."""
    if not isinstance(text, str):
        return "(not text)"
    short = text if len(text) <= most else text[:most] + "…"
    return "".join(char if char.isprintable() else " " if char.isspace() else "\ufffd" for char in short)


def quoted(text: object, most: int = _MAX_QUOTED) -> str:
    return f'"{shown(text, most)}"'


def choices(wrong: object, known: Collection[str]) -> str:
    """A sentence on what could stand in the place of a wrong name."""
    if len(known) > _MAX_LISTED:
        # Comparing letter by letter with hundreds of names would make a faulty sheet slow to refuse.
        wanted = shown(wrong).casefold()
        close = [name for name in known if name.casefold() == wanted]
    else:
        close = get_close_matches(shown(wrong).lower(), known, n=1, cutoff=0.75)
    return f"Did you mean {quoted(close[0])}?" if close else f"Choose from: {listed(known)}."


def some(phrases: Sequence[str]) -> str:
    """The first few of phrases that are already fit for a message."""
    rest = f" and {len(phrases) - _MAX_LISTED:,} more" if len(phrases) > _MAX_LISTED else ""
    return ", ".join(phrases[:_MAX_LISTED]) + rest


def listed(names: Collection[str]) -> str:
    first = ", ".join(map(shown, islice(names, _MAX_LISTED)))
    return first if len(names) <= _MAX_LISTED else f"{first} and {len(names) - _MAX_LISTED} more"
