"""Keeping text in a CSV file from being run as a formula, and getting the same text back."""

import re

# Where lists are separated by semicolons, Excel starts a new cell at one even inside quotes.
_START = r"(?:^|(?<=;))"
_FORMULA_AHEAD = r"""(?=['"\s]*[=+\-@＝＋－＠])"""
_UNGUARDED = re.compile(_START + _FORMULA_AHEAD)
_GUARD = re.compile(_START + "'" + _FORMULA_AHEAD)


def guarded(text: str) -> str:
    return _UNGUARDED.sub("'", text)


def unguarded(text: str) -> str:
    return _GUARD.sub("", text) if "'" in text else text
