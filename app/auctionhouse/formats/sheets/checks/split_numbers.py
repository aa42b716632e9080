"""An unquoted comma in a number shifts the cells after it, which goes unseen if the last one is empty."""

import re
from collections.abc import Iterator
from functools import cache, partial

from auctionhouse.errors import Fault
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.sheets.structure.table import Layout
from auctionhouse.formats.workbooks.grid import cell_name

_GROUPED = re.compile(r"\D*[1-9]\d{0,2},\d{3}(?:\.\d+)?\D*")
# Nobody writes 000 or 050 for a quantity, or 00 and 05, unless the cell before it is padded too.
_PADDED_TAIL = re.compile(r"\D*[1-9]\d{0,2},0\d\d(?:\.\d+)?\D*|\D*[1-9][\d. ]*,0\d\D*")
_UNSPLIT = re.compile(r"(?:\d{4,}|0\d+|\d+\.\d\d),0\d\d")
_ZERO_LED = re.compile(r"0\d")
_REMEDY = "Put quotation marks around a number or name that holds a comma, or remove the spare one."


def split_number_faults(layout: Layout) -> Iterator[Fault]:
    widths, header = layout.table.comma_fields, layout.header.number
    if not widths:
        return
    uneven = len({widths[row] for row in layout.rows}) > 1
    is_padded = cache(partial(_is_padded, layout))
    for row in layout.rows:
        cells = layout.table.rows[row]
        zero_led = layout.table.columns_with(row, _ZERO_LED.match)
        at = next((at for at in zero_led if _is_tail(layout, row, at) and not is_padded(at)), None)
        if at is not None:
            yield Fault(
                f"The cells {cell_name(row, at - 1)} and {cell_name(row, at)} look like the one number"
                f" {quoted(_joined(layout, row, at))}, split at its comma, which shifts the rest"
                " of the row. Write the numbers of all rows with no commas and no leading zeros.",
                row,
            )
        elif header and widths[row] > widths[header]:
            has_thousands = any(_GROUPED.fullmatch(_joined(layout, row, each)) for each in cells)
            if uneven or has_thousands:
                yield Fault(
                    f"This row has {widths[row]} cells under {widths[header]} headings. {_REMEDY}", row
                )


def _joined(layout: Layout, row: int, at: int) -> str:
    return f"{layout.table.text(row, at - 1)[:50]},{layout.table.text(row, at)[:50]}"


def _is_tail(layout: Layout, row: int, at: int) -> bool:
    left, right = layout.columns.get(at - 1), layout.columns.get(at)
    if left is None or left.is_name or not _PADDED_TAIL.fullmatch(_joined(layout, row, at)):
        return False
    if layout.table.text(row, at) == "000" or (right and not right.is_name):
        return True
    # A job, a reference or a period may well be 007.
    return left.is_money and (right is None or right.field == "option")


def _is_padded(layout: Layout, at: int) -> bool:
    """Whether a program filled the column with zeros, as a row shows in which no number can have split."""
    return at in layout.columns and any(
        _UNSPLIT.fullmatch(_joined(layout, row, at)) for row in layout.rows[:200]
    )
