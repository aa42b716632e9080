"""A workbook stores dates, percentages and amounts alike as floats. Only their format tells them apart."""

import math
import re
import unicodedata
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.workbooks.grid import Cell, Kind

_FIRST_CUSTOM_FORMAT = 164
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_BUILT_IN_PERCENTS = {9, 10}
_BUILT_IN_CURRENCIES = {5, 6, 7, 8, 42, 44}  # shown in whatever currency the reader's computer uses
_MAX_FORMAT_LENGTH = 255

_LITERALS = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].|general|e[+-]', re.IGNORECASE)
_LOCALE_SIGN = re.compile(r"\[\$([^\]-]+)")
_DAY_ZERO = datetime.fromisoformat("1899-12-30")


class NumberStyle(NamedTuple):
    kind: Kind = "number"
    sign: str = ""


def number_style(format_id: int, code: str | None) -> NumberStyle:
    """What an Excel number format says about the values that it shows."""
    if format_id in _BUILT_IN_CURRENCIES:
        return NumberStyle()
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
    return NumberStyle("number", _currency_sign(code))


def number_cell(value: float, style: NumberStyle) -> Cell:
    if not math.isfinite(value):
        return Cell("#NUM!", "error")
    if style.kind == "percent":
        return Cell(f"{value * 100:.15g}%", "percent")
    if style.kind == "date":
        return Cell(_date_text(value), "date")
    text = repr(value + 0.0)  # adding zero clears the sign of -0.0
    if "e" in text and abs(math.log10(abs(value))) < 30:
        text = f"{Decimal(text):f}"
    return Cell(text.removesuffix(".0"), "number", style.sign)


def _currency_sign(code: str) -> str:
    if tagged := _LOCALE_SIGN.search(code):
        return tagged[1].strip()
    visible = re.sub(r"\[[^\]]*\]|[_*].|\\", "", code)
    words: list[str] = re.findall(r'[^\s"#0?.,;()@+-]+', visible)
    signs = (word for word in words if is_currency(word) or "Sc" in map(unicodedata.category, word))
    return next(signs, "")


def _date_text(days: float) -> str:
    try:
        moment = _DAY_ZERO + timedelta(seconds=round(days * 86_400))
    except OverflowError:
        return "(a date)"
    return moment.time().isoformat() if 0 <= days < 1 else moment.isoformat(" ").removesuffix(" 00:00:00")
