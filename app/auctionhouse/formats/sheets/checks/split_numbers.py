"""An unquoted comma in a number shifts the cells after it, which goes unseen if the last one is empty."""

import re
from collections.abc import Iterator
from itertools import pairwise

from auctionhouse.errors import Fault
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.sheets.structure.layout import Layout
from auctionhouse.formats.workbooks.grid import cell_name

_GROUPED = re.compile(r"\D*[1-9]\d{0,2},\d{3}(?:\.\d+)?\D*")
# Nobody writes 000 or 050 for a quantity, or 00 and 05, unless the cell before it is padded too.
_PADDED_TAIL = re.compile(r"\D*[1-9]\d{0,2},0\d\d(?:\.\d+)?\D*|\D*[1-9][\d. ]*,0\d\D*")
_REMEDY = "Put quotation marks around a number or name that holds a comma, or remove the spare one."


def split_number_faults(layout: Layout) -> Iterator[Fault]:
    widths = layout.table.comma_fields
    if not widths:
        return
    uneven = len({widths[row] for row in layout.rows}) > 1
    padded = _padded_columns(layout)
    for row in layout.rows:
        texts = {at: cell.text[:50] for at, cell in layout.table.rows[row].items()}
        if (
            at := next((at for at in texts if at not in padded and _is_tail(layout, texts, at)), None)
        ) is not None:
            yield Fault(
                f"The cells {cell_name(row, at - 1)} and {cell_name(row, at)} look like the one number"
                f" {quoted(f'{texts[at - 1]},{texts[at]}')}, split at its comma, which shifts the rest"
                " of the row. Write the numbers of all rows with no commas and no leading zeros.",
                row,
            )
        elif widths[row] > widths[layout.header] and (
            uneven or any(_GROUPED.fullmatch(f"{left},{right}") for left, right in pairwise(texts.values()))
        ):
            yield Fault(
                f"This row has {widths[row]} cells under {widths[layout.header]} headings. {_REMEDY}", row
            )


def _is_tail(layout: Layout, texts: dict[int, str], at: int) -> bool:
    if texts[at][0] != "0" or at - 1 not in texts:
        return False
    left, right = layout.columns.get(at - 1), layout.columns.get(at)
    if left is None or left.is_name or not _PADDED_TAIL.fullmatch(f"{texts[at - 1]},{texts[at]}"):
        return False
    if texts[at] == "000" or (right and not right.is_name):
        return True
    # A job, a reference or a period may well be 007.
    return left.is_money and (right is None or right.field == "option")


def _padded_columns(layout: Layout) -> set[int]:
    """Those that a program filled with zeros to one width, as rows show in which no number can have split."""
    padded = set()
    for at in layout.columns:
        pairs = ((layout.table.text(row, at - 1), layout.table.text(row, at)) for row in layout.rows[:200])
        if any(
            re.fullmatch(r"0\d\d", text) and re.fullmatch(r"\d{4,}|0\d+|\d+\.\d\d", left)
            for left, text in pairs
        ):
            padded.add(at)
    return padded
