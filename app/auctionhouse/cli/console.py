"""Terminal output in which users' text stays text."""

import io
import json
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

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
    """Records, whose keys are the headings."""
    if not rows:
        say(when_empty)
        return
    headings = [key.replace("_", " ") for key in rows[0]]
    show_table(headings, [list(map(_cell, row.values())) for row in rows], names=len(headings), ruled=False)


def show_table(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    names: int = 1,
    ruled: bool = True,
    on: Console = out,
) -> None:
    """The first `names` columns hold text, which may wrap. The others hold figures, which never do."""
    columns = [Column(Text(printable(heading)), overflow="fold") for heading in headings[:names]]
    columns += [Column(Text(heading), justify="right", no_wrap=True) for heading in headings[names:]]
    table = Table(*columns, box=box.SIMPLE_HEAD if ruled else None, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # A narrow window must not cut digits off: past its width the terminal wraps the lines instead.
    figures = [
        max(len(line) for row in [headings, *rows] for line in row[place].split("\n"))
        for place in range(names, len(headings))
    ]
    least = sum(width + 3 for width in figures) + 12 * names
    # A file or a pipe has no width to fold at.
    console = on if on.is_terminal else Console(width=100_000, stderr=on.stderr)
    if figures and least > console.width:
        table.width = least
    console.print(table, crop=False)
    if ruled:
        console.print()


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
