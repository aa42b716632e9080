"""Several job names in one cell, separated by semicolons or line ends."""

import re
from collections.abc import Container, Sequence

from auctionhouse.formats.names import trimmed

_NAME = re.compile(r'\s*+"((?:[^"]|"")*+)"\s*+(?:;|$)|([^;]+);?')
_NONE = ("-", "–", "—")


def names_in(text: str, jobs: Container[str]) -> list[str]:
    """A name that holds a semicolon has a line of its own, or stands in quotation marks."""
    names = text.split("; ")
    if '"' not in text and text not in jobs and all(name in jobs for name in names):
        return names
    names = []
    for line in map(trimmed, text.splitlines()):
        if line in jobs:
            names.append(line)
            continue
        for found in _NAME.finditer(line):
            whole, inner = trimmed(found[0].removesuffix(";")), (found[1] or "").replace('""', '"')
            names.append(inner if inner in jobs or (inner and whole not in jobs) else whole)
    # Copying from a web page or a mail leaves no-break spaces.
    names = [name if name in jobs else " ".join(name.split()) for name in names]
    return [name for name in names if name and (name not in _NONE or name in jobs)]


def split_references(names: list[str], jobs: Container[str], references: Container[str]) -> list[str]:
    """Commas will do between references, as in `P-1, P-2`."""
    result = []
    for name in names:
        parts = [] if name in jobs or name in references else [trimmed(part) for part in name.split(",")]
        result += parts if parts and all(part in references for part in parts) else [name]
    return result


def cell_of(names: Sequence[str], jobs: Container[str]) -> str:
    """One line that `names_in` reads as these names."""
    text = "; ".join(names)
    if names_in(text, jobs) == list(names):
        return text
    return "; ".join('"{}"'.format(name.replace('"', '""')) for name in names)
