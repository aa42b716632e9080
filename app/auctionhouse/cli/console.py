"""Terminal output in which users' text stays text."""

import json

from rich.console import Console

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    out.print(printable(text), soft_wrap=True)


def say_json(document: object) -> None:
    print(json.dumps(document), flush=True)
