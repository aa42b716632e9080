"""A workbook stores dates, percentages and amounts alike as floats. Only their format tells them apart."""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal

from auctionhouse.formats.workbooks.grid import PLAIN, Cell, NumberStyle, Table

_FIRST_CUSTOM_FORMAT = 164
_TWO_PLACES = 2
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_BUILT_IN_PERCENTS = {9, 10}
_BUILT_IN_CURRENCIES = {5, 6, 7, 8, 42, 44}  # shown in whatever currency the reader's computer uses
_MAX_FORMAT_LENGTH = 255

_LITERALS = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].|general|e[+-]', re.IGNORECASE)
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_NOT_POSITIVE = re.compile(r"\[(?:<=?|=)0\]")
_LOCALE_SIGN = re.compile(r"\[\$([^\]-]+)")
_PLACEHOLDERS = frozenset("0#?")
_DIGITS = re.compile(r"\d(?:.*\d)?")
_DAY_ZERO = datetime.fromisoformat("1899-12-30")
_DAYS_TO_1904 = 1_462


def number_style(format_id: int, code: str | None) -> NumberStyle:
    """What an Excel number format says about the values that it shows."""
    if format_id in _BUILT_IN_CURRENCIES:
        return PLAIN
    if format_id == _TWO_PLACES:
        return NumberStyle(code="0.00")
    if code is None or (format_id < _FIRST_CUSTOM_FORMAT and not code):
        if format_id in _BUILT_IN_DATES:
            return NumberStyle("date")
        return NumberStyle("percent" if format_id in _BUILT_IN_PERCENTS else "number")
    code = code[:_MAX_FORMAT_LENGTH]
    placeholders = _LITERALS.sub("", code).lower()
    if "%" in placeholders:
        return NumberStyle("percent")
    if re.search("[dmyhs]", placeholders) and not re.search("[#?]|(?<![.0])0", placeholders):
        return NumberStyle("date")
    tokens = _first_section(code)
    commas = re.search(r"[0#?](,+)(?![0#?,])", "".join(each if len(each) == 1 else " " for each in tokens))
    label = _label("".join(_literal(each) if each not in "123456789" else " " for each in tokens))
    return NumberStyle("number", label, 1000 ** len(commas[1]) if commas else 1, code)


def style_shown_by(shown: str, value: float) -> NumberStyle:
    """What the formatted text of a number says about it."""
    digits = _DIGITS.search(shown[:_MAX_FORMAT_LENGTH])
    if digits is None:
        return PLAIN
    label = _label(f"{shown[: digits.start()]} {shown[digits.end() : _MAX_FORMAT_LENGTH]}")
    readings = []
    for mark in ".,":
        with suppress(ValueError):
            readings.append(float(re.sub(rf"[^\d{mark}]", "", digits[0]).replace(",", ".")))
    for divisor in (1, 10**3, 10**6, 10**9):
        if any(abs(abs(value) / divisor - reading) <= 0.5 for reading in readings):
            return NumberStyle("number", label, divisor, shown=shown)
    has_zeros_added = abs(value) * 1000 in readings
    return NumberStyle("number", f"000 {label}".strip() if has_zeros_added else label, shown=shown)


def as_shown(cell: Cell) -> str:
    """The text of a cell that holds a name, such as 000417 for 417 under the format 000000."""
    tokens = _first_section(cell.style.code)
    point = tokens.index(".") if "." in tokens else len(tokens)
    places = [at for at, token in enumerate(tokens[:point]) if token in _PLACEHOLDERS]
    is_general = "general" in map(str.lower, tokens)
    if not (places or is_general) or {"/", "E+", "E-"} & {*tokens} or not re.fullmatch(r"[\d.]+", cell.text):
        return cell.style.shown or cell.text
    pieces = [cell.text if token.lower() == "general" else _literal(token) for token in tokens]
    if places:
        wanted = [token for token in tokens[point:] if token in _PLACEHOLDERS]
        whole, _, fraction = f"{Decimal(cell.text) / cell.style.divisor:.{len(wanted)}f}".partition(".")
        for at in reversed(places):
            taken = whole if at == places[0] else whole[-1:]
            pieces[at], whole = taken or "0" * (tokens[at] == "0"), whole.removesuffix(taken)
        if fraction := fraction.rstrip("0").ljust(wanted.count("0"), "0"):
            pieces[point] = f".{fraction}"
    return "".join(pieces).strip()


def shown_at(table: Table, row: int, at: int | None) -> str:
    cell = None if at is None else table.rows[row].get(at)
    return as_shown(cell) if cell else ""


def number_cell(value: float, style: NumberStyle, *, from_1904: bool = False) -> Cell:
    if not math.isfinite(value):
        return Cell("#NUM!", "error")
    if style.kind == "percent":
        return Cell(f"{value * 100:.15g}%", "percent")
    if style.kind == "date":
        return Cell(date_text(value + _DAYS_TO_1904 * (from_1904 and value >= 1)), "date")
    text = repr(value + 0.0)  # adding zero clears the sign of -0.0
    if "e" in text and abs(math.log10(abs(value))) < 30:
        text = f"{Decimal(text):f}"
    return Cell(text.removesuffix(".0"), "number", style)


def _first_section(code: str) -> list[str]:
    """The part of a format that shows a positive number."""
    tokens: list[str] = _TOKEN.findall(code)
    while ";" in tokens and any(map(_NOT_POSITIVE.fullmatch, tokens[: tokens.index(";")])):
        del tokens[: tokens.index(";") + 1]
    return tokens[: tokens.index(";")] if ";" in tokens else tokens


def _literal(token: str) -> str:
    """What a piece of a format shows whatever the number is."""
    if len(token) == 1:
        return "" if token in "0#?.,@" else token
    if sign := _LOCALE_SIGN.match(token):
        return sign[1]
    return token[1:-1] if token[0] == '"' else token[1] if token[0] == "\\" else ""


def _label(text: str) -> str:
    """Words and currency signs, without the brackets, dashes and arrows that decorate a number."""
    words = (word.strip("()[]+-–−.,:'’/") for word in re.sub(r"[.,]00\b", "", text).split())
    return " ".join(
        word for word in words if any(char.isalnum() or unicodedata.category(char) == "Sc" for char in word)
    )


def date_text(days: float) -> str:
    try:
        moment = _DAY_ZERO + timedelta(seconds=round(days * 86_400))
    except OverflowError:
        return "(a date)"
    return moment.time().isoformat() if 0 <= days < 1 else moment.isoformat(" ").removesuffix(" 00:00:00")
