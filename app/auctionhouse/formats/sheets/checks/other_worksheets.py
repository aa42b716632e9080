"""Whether a worksheet without the headings goes on with the bids."""

from itertools import islice

from auctionhouse.formats.sheets.structure.header import bid_score
from auctionhouse.formats.sheets.structure.headings import Headings
from auctionhouse.formats.sheets.structure.table import heading_row, is_figure
from auctionhouse.formats.workbooks.grid import Table

_SAMPLE_ROWS = 100


def holds_more_bids(other: Table, jobs: set[str], headings: Headings) -> bool:
    """Whether most of its rows have a new name and then figures, under no headings of another subject."""
    rows = [[cell for _, cell in sorted(other.rows[row].items())] for row in islice(other.rows, _SAMPLE_ROWS)]
    rows = [cells for cells in rows if len(cells) > 1]
    alike = [cells for cells in rows if not is_figure(cells[0]) and sum(map(is_figure, cells)) > 1]
    names = {cells[0].text.strip() for cells in alike}
    if 2 * len(alike) < len(rows) or all(name in jobs or headings.split(name)[0] for name in names):
        return False
    own_headings = other.rows.get(heading_row(other, bid_score).number, {})
    if len(own_headings) < max(map(len, alike)):
        return True
    named = (headings.split(cell.text)[0] for cell in own_headings.values())
    return any(column and column.resource for column in named)
