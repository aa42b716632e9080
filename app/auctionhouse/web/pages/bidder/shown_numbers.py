"""Numbers as the editor's table writes them, and back. A draft holds them as the reader gave them."""

import re
from decimal import Decimal

from auctionhouse.formats.sheets.notation.written_numbers import read_written
from auctionhouse.formats.sheets.structure.headings import Column
from auctionhouse.formats.sheets.writing.editable import round_columns
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.draft import Draft

_PLAIN = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_WHOLE_WITH_COMMAS = re.compile(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3})+")


def shown_row(cells: list[str], columns: list[Column], terms: Terms) -> list[str]:
    """Cells beyond `columns` were refused, and stay as they are."""
    shown = [_shown(text, column, terms) for text, column in zip(cells, columns, strict=False)]
    return [*shown, *cells[len(columns) :]]


def typed_cells(posted: list[str], draft: Draft, terms: Terms) -> list[str]:
    """The form's cells, row by row. One that was left as it was shown holds the draft's text again."""
    columns = round_columns(draft.columns, terms)
    before = [text for index in draft.shown for text in draft.rows[index]]
    cells = []
    for place, text in enumerate(posted):
        at = place % len(draft.columns)
        if at >= len(columns):
            cells.append(text)
        elif place < len(before) and text == _shown(before[place], columns[at], terms):
            cells.append(before[place])
        elif _comma_is_thousands(columns[at], terms) and _WHOLE_WITH_COMMAS.fullmatch(text.strip()):
            cells.append(text.replace(",", ""))
        else:
            cells.append(text)
    return cells


def _shown(text: str, column: Column, terms: Terms) -> str:
    if column.is_name or not _PLAIN.fullmatch(text) or read_written(text, signed=True).ambiguous:
        return text
    text = text.replace(",", ".")
    if not column.is_money:
        return text
    amount = Decimal(text)
    if _comma_is_thousands(column, terms) and amount == int(amount):
        return f"{int(amount):,}"
    return f"{amount:,f}"


def _comma_is_thousands(column: Column, terms: Terms) -> bool:
    """Money with fewer than three decimal places leaves 122,000 only one reading."""
    return column.is_money and terms.decimals < 3
