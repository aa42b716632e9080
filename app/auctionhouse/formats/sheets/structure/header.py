"""The headings above a table of bids, which may take several rows."""

import re
from collections.abc import Iterable

from auctionhouse.formats.sheets.notation.periods import kinds_of
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import bare_unit, measure_of
from auctionhouse.formats.sheets.structure.headings import Headings, fixed_column
from auctionhouse.formats.sheets.structure.table import Heading, is_figure
from auctionhouse.formats.workbooks.grid import Table

_MAX_LOWER_ROWS = 2
_NO_JOB = re.compile(
    r"(?i)\W*(?:(?:units?(?: of measure)?|uom|(?:maß)?einheit(?:en)?|unités?|name|text|in)\W*)?"
)


def bid_score(texts: Iterable[str]) -> int:
    """A point for naming the job, and one for naming the bid."""
    has_job = has_bid = False
    for name in map(fixed_column, texts):
        has_job = has_job or name == "job"
        has_bid = has_bid or name in ("bid", "revenue")
        if has_job and has_bid:
            break
    return has_job + has_bid


def job_column(table: Table, header: int) -> int | None:
    cells = table.rows.get(header, {})
    return next((at for at, cell in cells.items() if fixed_column(cell.text) == "job"), None)


class Header:
    """The row of headings, with the rows of names or units that continue it, and the row above it."""

    def __init__(self, table: Table, row: int, headings: Headings) -> None:
        self._table = table
        self._headings = headings
        job = job_column(table, row)
        self._job = min(table.rows[row]) if job is None else job
        filled = sorted(table.rows)
        index = filled.index(row)
        self._upper = filled[max(0, index - 1) : index]
        self.rows = [row]
        for lower in filled[index + 1 : index + 1 + _MAX_LOWER_ROWS]:
            if not self._continues(lower):
                break
            self.rows.append(lower)
        self._merged = {
            (above, covered): table.text(above, first)
            for (above, first), last in table.merged_across.items()
            if above in (*self._upper, *self.rows) and first != self._job
            for covered in range(first, min(last, first + len(headings.usable)) + 1)
        }
        places = {at for each in (*self._upper, *self.rows) for at in table.rows[each]}
        self.headings = {at: heading for at in sorted(places) if (heading := self._heading(at))}

    def texts_over(self, at: int) -> list[str]:
        return [text for row in (*self._upper, *self.rows) if (text := self._text(row, at))]

    def _continues(self, row: int) -> bool:
        cells = {at: cell for at, cell in self._table.rows[row].items() if cell.kind != "merged"}
        if self._job in cells and not _NO_JOB.fullmatch(cells[self._job].text):
            return False
        if any(is_figure(cell) and not stated_scale(cell.text) for cell in cells.values()):
            return False
        return any(self._is_name_or_unit(cell.text, at) for at, cell in cells.items())

    def _is_name_or_unit(self, text: str, at: int) -> bool:
        above = self._table.text(self.rows[-1], at)
        column = self._headings.split(above)[0]
        if column and column.is_name and column.name != "job":
            return False
        unit = bare_unit(text)
        if column and not column.is_name and re.fullmatch(r"[^\W\d][^\d]*", unit) and column.allows(unit):
            return True
        is_name = self._headings.split(text)[0] or self._headings.split(f"{above} {text}")[0]
        return bool(is_name or measure_of(unit) or stated_scale(text) or kinds_of(text))

    def _heading(self, at: int) -> Heading | None:
        """The lowest text that names a column, alone or together with the text above it."""
        rows = [row for row in self.rows if self._table.text(row, at)]
        own = [self._table.text(row, at) for row in rows]
        has_only_units = all(measure_of(bare_unit(text)) or stated_scale(text) for text in own)
        for row in reversed([*self._upper, *rows] if has_only_units else rows):
            text = self._table.text(row, at)
            together = f"{self._text(row - 1, at)} {text}".strip()
            by_itself, with_group = (self._headings.split(name)[0] for name in (text, together))
            if text and with_group and with_group != by_itself:
                return self._with_unit(Heading(together, row), at)
            if by_itself:
                return self._with_unit(Heading(text, row), at)
        if has_only_units and self._upper and self._table.text(self._upper[0], at) and rows:
            rows = [*self._upper, *rows]
        if not rows:
            return None
        return Heading(" ".join(dict.fromkeys(self._table.text(row, at) for row in rows)), rows[-1])

    def _with_unit(self, heading: Heading, at: int) -> Heading:
        """The heading as it would read with a unit from a lower row, if that is not the round's."""
        column = self._headings.split(heading.text)[0]
        for row in self.rows:
            cell = self._table.rows[row].get(at)
            if column and row > heading.row and not (cell and cell.kind == "merged"):
                unit = bare_unit(self._text(row, at))
                if not column.allows(unit):
                    return Heading(f"{column.title} ({unit})", row)
        return heading

    def _text(self, row: int, at: int) -> str:
        return self._table.text(row, at) or self._merged.get((row, at), "")
