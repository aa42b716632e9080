"""Rows that are not submitted yet. The service stores none: they travel in one field of the editor's form.

Only one page of them has a field per cell, which keeps the largest sheet quick and within any form limit.
"""

import csv
import io
from dataclasses import dataclass, field, replace
from itertools import chain, count

from itsdangerous import BadData

from auctionhouse.errors import Forbidden, InvalidInput
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.sheets.structure.headings import fixed_column
from auctionhouse.market.bids import Effort
from auctionhouse.market.limits import MAX_ROWS
from auctionhouse.web.plumbing.signed import serializer
from auctionhouse.web.plumbing.visit import Visit

_BID_COLUMN = 2


@dataclass(frozen=True, repr=False)
class Draft:
    round: str
    bidder: str
    version: str  # of the stored sheet that the work began from
    columns: list[str]
    rows: list[list[str]]
    edited: bool = False
    effort: Effort = "per_period"  # what a single figure for a team stands for
    shown: list[int] = field(default_factory=list)  # the rows whose cells the form has, before any new ones
    following: int = 0  # the row that comes after them, if paging on would show it next
    reminders: list[str] = field(default_factory=list)  # faults of the file that its cells no longer show
    warnings: list[str] = field(default_factory=list)  # about that file, likewise

    def packed(self, visit: Visit) -> str:
        return serializer(visit.house, "draft").dumps(vars(self))

    @classmethod
    def unpacked(cls, visit: Visit) -> "Draft":
        try:
            draft = cls(**serializer(visit.house, "draft").loads(visit.form["draft"]))
        except BadData:
            raise InvalidInput("The form is damaged. Open the round's bid sheet again.") from None
        if (draft.round, draft.bidder) != (visit.round_id, visit.caller.profit_center):
            raise Forbidden("These rows were entered for another profit center or round.")
        return draft

    def with_cells(self, cells: list[str]) -> "Draft":
        """With the cells of the form, row by row. Those beyond the shown rows are new rows."""
        width = len(self.columns)
        if len(cells) % width:
            raise InvalidInput("The form is damaged: a row lacks cells.")
        typed = [cells[start : start + width] for start in range(0, len(cells), width)]
        rows = [*self.rows, *typed[len(self.shown) :]]
        for index, row in zip(self.shown, typed, strict=False):
            rows[index] = row
        return replace(self, rows=rows, shown=[*self.shown, *range(len(self.rows), len(rows))])

    def with_block(self, block: list[list[str]], slot: int, column: int) -> "Draft":
        """With cells pasted over the form's row `slot` and those below it, as a spreadsheet would."""
        width = len(self.columns)
        if any(any(cells[max(0, width - column) :]) for cells in block):
            raise InvalidInput("The pasted cells reach beyond the last column. Paste them further left.")
        rows = [list(row) for row in self.rows]
        beyond = count(self.following if self.following else len(rows))
        for cells, index in zip(block, chain(self.shown[slot:], beyond), strict=False):
            if index >= len(rows):
                rows.append([""] * width)
            rows[index][column : column + len(cells)] = cells[: max(0, width - column)]
        return replace(self, rows=rows)

    def without_row(self, slot: int) -> "Draft":
        doomed = self.shown[slot : slot + 1]
        return replace(self, rows=[row for index, row in enumerate(self.rows) if index not in doomed])

    def without_empty_rows(self) -> "Draft":
        return replace(self, rows=[row for row in self.rows if any(map(trimmed, row))])

    def with_replaced(self, columns: list[int], texts: dict[str, str]) -> "Draft":
        rows = [
            [texts.get(text, text) if at in columns else text for at, text in enumerate(row)]
            for row in self.rows
        ]
        return replace(self, rows=rows)

    def with_columns_moved(self, moves: dict[int, int | None]) -> "Draft":
        """Each column takes the place of an empty one, or is left out."""
        sources = list(range(len(self.columns)))
        for source, target in moves.items():
            if target is not None:
                if any(trimmed(row[sources[target]]) for row in self.rows):
                    raise InvalidInput(f'The column "{self.columns[target]}" already holds values.')
                sources[target] = source
        kept = [at for at in range(len(self.columns)) if at not in moves]
        rows = [[row[sources[at]] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)


def pasted_cells(text: str) -> list[list[str]]:
    """Cells as a spreadsheet puts them on the clipboard."""
    text = text.rstrip("\r\n")
    if text.count("\n") + text.count("\r") - text.count("\r\n") > 2 * MAX_ROWS:
        raise InvalidInput(f"A sheet may have at most {MAX_ROWS:,} rows. Paste fewer.")
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:
        # Excel leaves a lone quotation mark as it is.
        return [line.split("\t") for line in text.splitlines()]


def has_headings(block: list[list[str]], column: int) -> bool:
    """Whether cells pasted into this column are a whole table, and not values for the cells there."""
    for cells in block[:10]:
        named = {fixed_column(text) for text in cells[:100]}
        if "job" in named and named & {"bid", "revenue"}:
            return True
    # Headings that we do not know show themselves by a word where the bid would be.
    first = next((cells for cells in block[:10] if len(cells) > _BID_COLUMN and cells[_BID_COLUMN]), None)
    if column > 0 or first is None or len(block) < 2:
        return False
    return not any(char.isdigit() for char in first[_BID_COLUMN])
