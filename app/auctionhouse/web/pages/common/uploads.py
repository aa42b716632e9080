"""An uploaded sheet, and what its sender said about how to read it."""

from typing import get_args

from auctionhouse.formats.sheets.notation.written_numbers import MARK_NAMES, DecimalMark
from auctionhouse.market.bids import Effort
from auctionhouse.web.plumbing.forms import Form


def decimal_mark(text: str) -> DecimalMark | None:
    return next((mark for mark in MARK_NAMES if mark == text), None)


def effort_of(form: Form, otherwise: Effort) -> Effort:
    efforts: tuple[Effort, ...] = get_args(Effort)
    return next((effort for effort in efforts if effort == form["effort"]), otherwise)
