"""Terminal output in which users' text stays text."""

import io
import json
import sys
from collections.abc import Mapping, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def escape_what_cannot_be_shown() -> None:
    """On a console whose code page lacks a letter, a command must not fail after it has acted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    out.print(printable(text), soft_wrap=True)


def say_json(document: object) -> None:
    print(json.dumps(document), flush=True)


def say_table(rows: Sequence[Mapping[str, object]], when_empty: str = "") -> None:
    if not rows:
        say(when_empty)
        return
    table = Table(box=None, pad_edge=False)
    for heading in rows[0]:
        table.add_column(Text(printable(heading.replace("_", " "))), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(_cell(value))) for value in row.values()))
    # A file or a pipe has no width to fold at.
    (out if out.is_terminal else Console(width=100_000)).print(table)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
