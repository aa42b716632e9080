"""The headings above a table of bids, which may take several rows."""

import re
from dataclasses import dataclass
from itertools import islice

from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import measure_of
from auctionhouse.formats.sheets.structure.headings import Column, Headings, fixed_column, readings
from auctionhouse.formats.workbooks.grid import Cell, Table

MAX_TITLE_ROWS = 100
JOB_AND_BID = 2

_MAX_TITLE_CELLS = 20_000
_MAX_LOWER_ROWS = 2
_MAX_UPPER_ROWS = 3
_AMOUNT = re.compile(r"\W*\d[\d\W]*")
_NO_JOB = re.compile(
    r"(?i)\W*(?:(?:units?(?: of measure)?|uom|(?:maß)?einheit(?:en)?|unités?|name|text|in)\W*)?"
)
# These spell a unit, but above a heading more likely a department or a column's letter.
_ABBREVIATION = re.compile(r"HR|PM|SP|PH|PW|MT|FT|FR|[DJRT]|[Mm]in\.?")
_CURRENCY_LABEL = re.compile("(?i)currency|währung|devise")
_BESIDE_A_UNIT = re.compile(
    r"(?i)\b(?:needed|required|planned|estimated?|total|effort|demand|amounts?|values?"
    r"|gesamt|geplant|aufwand|bedarf|betrag|wert|charge|montant)\b"
)


@dataclass(frozen=True)
class Heading:
    text: str  # with the unit that stands above or below it
    row: int


def header_row(table: Table) -> tuple[int, int]:
    """The likeliest header row, with a point for naming the job and one for naming the bid."""
    best, most, looked_at = 0, (0, 0), 0
    for row in islice(sorted(table.rows), MAX_TITLE_ROWS):
        cells = table.rows[row].values()
        names = {fixed_column(cell.text) for cell in cells if cell.kind in ("text", "merged")}
        score = ("job" in names) + ("bid" in names or "revenue" in names)
        if (score, len(cells)) > most:
            best, most = row, (score, len(cells))
        looked_at += len(cells)
        if score == JOB_AND_BID or looked_at > _MAX_TITLE_CELLS:
            break
    return best, most[0]


def job_column(table: Table, header: int) -> int | None:
    return next((at for at, cell in table.rows[header].items() if fixed_column(cell.text) == "job"), None)


def is_amount(cell: Cell) -> bool:
    return cell.kind in ("number", "formula") or _AMOUNT.fullmatch(cell.text[:100]) is not None


def bare_unit(text: str) -> str:
    return re.sub(r"(?i)^(?:in|en) ", "", " ".join(text.split()).strip("()[]:*-–— "))


class Header:
    """The header row, with the rows of names or units that continue it, and those just above it."""

    def __init__(self, table: Table, row: int, headings: Headings) -> None:
        self._table, self._headings = table, headings
        self._job = job_column(table, row)
        filled = sorted(table.rows)
        index = filled.index(row)
        self._upper = filled[max(0, index - _MAX_UPPER_ROWS) : index]
        self.rows = [row]
        for lower in filled[index + 1 : index + 1 + _MAX_LOWER_ROWS]:
            if not self._continues(lower):
                break
            self.rows.append(lower)
        self._spread = {
            (above, covered): table.text(above, first)
            for (above, first), last in table.merged_across.items()
            if (above in self._upper or above in self.rows) and first != self._job
            for covered in range(first, min(last, first + len(headings.names)) + 1)
        }
        places = {at for each in (*self._upper[-1:], *self.rows) for at in table.rows[each]}
        self.headings = {at: heading for at in sorted(places) if (heading := self._heading(at))}

    def _continues(self, row: int) -> bool:
        cells = {at: cell for at, cell in self._table.rows[row].items() if cell.kind != "merged"}
        if self._job in cells and not _NO_JOB.fullmatch(cells[self._job].text):
            return False
        if any(is_amount(cell) and not stated_scale(cell.text) for cell in cells.values()):
            return False
        return any(self._is_name_or_unit(cell.text, at) for at, cell in cells.items())

    def _is_name_or_unit(self, text: str, at: int) -> bool:
        above = self._table.text(self.rows[-1], at)
        column, unit = self._headings.split(above)[0], bare_unit(text)
        if column and column.is_name and column.name != "job":
            return False
        is_own_unit = (
            column and not column.is_name and unit.replace(" ", "").isalpha() and column.allows(unit)
        )
        is_name = self._headings.split(text)[0] or self._headings.split(f"{above} {text}")[0]
        return bool(is_name or is_own_unit or measure_of(unit) or stated_scale(text))

    def _heading(self, at: int) -> Heading | None:
        own = [row for row in self.rows if self._table.text(row, at)]
        # The row above names a column only where the header leaves it to that row.
        leaves_it = all(measure_of(bare_unit(self._table.text(row, at))) for row in own)
        leaves_it |= all(stated_scale(self._table.text(row, at)) for row in own)
        for row in reversed([*self._upper[-1:] * leaves_it, *own]):
            text = self._table.text(row, at)
            for name in (f"{self._over(row - 1, at)} {text}", text) if self._over(row - 1, at) else (text,):
                if text and (column := self._headings.split(name)[0]):
                    return self._with_unit(Heading(name, row), column, at)
        return Heading(self._table.text(own[-1], at), own[-1]) if own else None

    def _with_unit(self, heading: Heading, column: Column, at: int) -> Heading:
        """The heading as it would read with a unit from another row, if that is not the round's."""
        for row in (*self._upper, *self.rows):
            if row > heading.row:
                cell = self._table.rows[row].get(at)
                unit = bare_unit(self._over(row, at)) if cell is None or cell.kind != "merged" else ""
            else:
                unit = self._unit_above(row, at, column) if row < heading.row else ""
            if not column.allows(unit):
                return Heading(f"{column.title} ({unit})", row)
        return heading

    def _unit_above(self, row: int, at: int, column: Column) -> str:
        """Other things stand above a heading too, so only a unit that is known as one counts."""
        text, left = self._over(row, at), self._table.text(row, at - 1)
        if at == self._job or self._is_label(row, at) or _CURRENCY_LABEL.search(left):
            return ""
        is_for_this_column = (row, at) not in self._spread and row >= self.rows[0] - 1
        if is_for_this_column and column.is_money and text.strip() in ("k", "K"):
            return text
        if is_for_this_column and not left.endswith(":") and measure_of(bare_unit(text)):
            return bare_unit(text)
        units = (bare_unit(_BESIDE_A_UNIT.sub("", text)), *(unit for _, unit in readings(text)))
        measure = measure_of(column.unit)
        return next((unit for unit in units if measure and measure_of(unit) == measure), "")

    def _is_label(self, row: int, at: int) -> bool:
        """Whether the cell names its neighbour, a department or its column, though it may spell a unit."""
        text, cells = trimmed(self._over(row, at)), self._table.rows[row]
        if (beside := cells.get(at + 1)) and (
            is_amount(beside) or (text.endswith(":") and beside.text != text)
        ):
            return True
        if not _ABBREVIATION.fullmatch(text):
            return False
        others = (cells[other].text for other in (at - 1, at + 1) if other in cells)
        return not any(other == text or (other != "R" and is_currency(other)) for other in others)

    def _over(self, row: int, at: int) -> str:
        return self._table.text(row, at) or self._spread.get((row, at), "")
