"""Stops reading a bid file as soon as it is known to be too large, and skips what holds no bids."""

from auctionhouse.errors import InvalidInput, TooLarge
from auctionhouse.formats.names import FIXED_COLUMNS
from auctionhouse.formats.sheets.structure.header import bid_score, job_column
from auctionhouse.formats.sheets.structure.headings import FURTHER_COLUMNS, is_remark
from auctionhouse.formats.sheets.structure.rows import is_idle
from auctionhouse.formats.sheets.structure.table import MAX_TITLE_ROWS, SURE, HeadingRow, heading_row, repeats
from auctionhouse.formats.workbooks.grid import Table
from auctionhouse.market.limits import MAX_RESOURCES, MAX_ROWS

_FIRST_LOOK = 10  # rows
# A sheet that is just over the limit is read whole, and told its exact size.
_MOST_ROWS = MAX_ROWS + 100
_MOST_COLUMNS = MAX_RESOURCES + len(FIXED_COLUMNS) + len(FURTHER_COLUMNS) + 10


class SizeWatch:
    def __init__(self, *, any_headings: bool = False) -> None:
        """Unless `any_headings` will do, a worksheet without a known one is cut short after its titles."""
        self._any_headings = any_headings
        self._table: Table | None = None
        self._header = HeadingRow(0, 0)
        self._jobs = 0
        self._job: int | None = None
        self._headed: set[int] = set()
        self._remarks: set[int] = set()

    def __call__(self, table: Table, row: int) -> bool:
        if table is self._table:
            return self._count(table, row)
        is_header_in = len(table.rows) == _FIRST_LOOK and heading_row(table, bid_score).score == SURE
        if len(table.rows) <= MAX_TITLE_ROWS and not is_header_in:
            return True
        self._table = table
        self._jobs = 0
        self._header = heading_row(table, bid_score)
        if not self._header.score and not self._any_headings:
            return False
        headings = table.rows[self._header.number or row]
        self._job = job_column(table, self._header.number)
        self._remarks = {at for at, cell in headings.items() if is_remark(cell.text)}
        self._headed = headings.keys() - self._remarks
        return all(self._count(table, each) for each in table.rows if each > self._header.number)

    def _count(self, table: Table, row: int) -> bool:
        cells = table.rows[row]
        if not repeats(table, row, self._header.number) and not is_idle(table, row, self._headed, self._job):
            self._jobs += 1
        is_too_wide = len(cells) > _MOST_COLUMNS and len(cells.keys() - self._remarks) > _MOST_COLUMNS
        if self._jobs <= _MOST_ROWS and not is_too_wide:
            return True
        # Without both headings this may be a list of something else, beside the worksheet of bids.
        if self._header.score < SURE:
            return False
        if is_too_wide:
            raise TooLarge(
                f"Row {row} fills {len(cells):,} columns, but a round has at most {MAX_RESOURCES} resources."
                " Delete the columns that are not the round's."
            )
        raise InvalidInput(
            f"A sheet may have at most {MAX_ROWS:,} rows, and this one still goes on in row {row:,}."
        )
