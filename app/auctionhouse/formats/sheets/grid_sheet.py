"""From the cells of a spreadsheet to a bid sheet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import MAX_FAULTS, TOO_MANY, Faults, shown
from auctionhouse.formats.rounds.sheet_json import NO_ROWS, read_rows
from auctionhouse.formats.sheets.cell_values import Ambiguous, NumberReader, name_in
from auctionhouse.formats.sheets.headings import Column, Headings
from auctionhouse.formats.sheets.layout import find_layout
from auctionhouse.formats.sheets.totals import REAL_JOB_MARK, is_total_name, total_rows
from auctionhouse.formats.sheets.written_numbers import MARK_NAMES, DecimalMark
from auctionhouse.formats.workbooks.grid import Cell, Grid, cell_name
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms

_TOTAL = "This row looks like a total. Delete it or, if it is a real job, {}."
_NO_JOB = "The job's name is missing. Give one or, if this row is a total, delete the row."
_NOISE = "Traces of binary arithmetic were dropped, as in 0.30000000000000004 for 0.3."
_UNREADABLE = object()


@dataclass(frozen=True, repr=False)
class Reading:
    sheet: Sheet
    row_numbers: tuple[int, ...]  # where each row of the sheet is in the file
    notes: tuple[str, ...]  # how the file was read


def read_grid_sheet(grid: Grid, terms: Terms, decimal_mark: DecimalMark | None = None) -> Reading:
    attempt = Attempt(grid, terms, decimal_mark)
    if attempt.faults:
        raise InvalidInput(attempt.faults) from None
    return attempt.reading


class Attempt:
    """All that can be made of a grid. `reading` means nothing unless `faults` is empty."""

    def __init__(self, grid: Grid, terms: Terms, decimal_mark: DecimalMark | None) -> None:
        if decimal_mark is not None and decimal_mark not in MARK_NAMES:
            raise InvalidInput(Fault('The decimal mark is "." or ",".', field="decimal_mark"))
        self.terms = terms
        self.headings = Headings(terms)
        self.layout = layout = find_layout(grid, self.headings)
        self.places = {column.field: at for at, column in layout.columns.items()}
        self.values: dict[int, dict[int, str | None]] = {}  # of the cells that could be read
        self.ambiguous: set[tuple[int, int]] = set()
        self.faults = list(layout.faults)
        self._faulty: set[tuple[int | None, str | None]] = set()
        self.numbers = NumberReader(terms, decimal_mark)

        notes = self.numbers.settle_mark(
            self._typed_numbers(), comma_separated=bool(layout.table.comma_fields)
        )
        sheet = self._read_sheet()
        self.faults.sort(key=lambda fault: (fault.row or 0, len(fault.cell or ""), fault.cell or ""))
        if len(self.faults) > MAX_FAULTS:
            self.faults[MAX_FAULTS:] = [TOO_MANY]
        notes += [_NOISE] * self.numbers.denoised
        self.reading = Reading(sheet, tuple(layout.rows), (*grid.notes, *layout.notes, *notes))

    def _typed_numbers(self) -> Iterator[tuple[str, Cell, Column]]:
        seen = set()
        for row in self.layout.rows:
            for at, cell in self.layout.table.rows[row].items():
                if cell.kind == "text" and not cell.text.isdigit() and (at, cell) not in seen:
                    seen.add((at, cell))
                    column = self.layout.columns.get(at)
                    if column and not column.is_name:
                        yield cell_name(row, at), cell, column

    def _read_sheet(self) -> Sheet:
        missing = self._missing_columns()
        self.faults += [Fault(message, self.layout.header, field) for field, message in missing.items()]
        if not self.layout.rows:
            self.faults.append(Fault(NO_ROWS))
        entries = [(row, self._entry(row)) for row in self.layout.rows if len(self.faults) <= MAX_FAULTS]
        totals = {row for row, entry in entries if self._named_as_total(row, entry)}
        entries = [(row, entry) for row, entry in entries if row not in totals]

        rules = Faults()
        try:
            sheet = read_rows(entries, self.terms, rules)
        except InvalidInput:
            sheet = ()
        # What a missing or refused column lacks is said once, not again in every row.
        explained = {*missing, *(["demand"] if self.layout.refused else [])}
        for fault in rules.found:
            if fault.field not in explained and (fault.row, fault.field) not in self._faulty:
                self._refuse(fault.message, fault.row, fault.field or "")
        if len(sheet) == len(entries):
            self._refuse_sums(sheet, [row for row, _ in entries])
        return sheet

    def _missing_columns(self) -> dict[str, str]:
        missing = {}
        if "job" not in self.places:
            missing["job"] = 'The column "job" is missing.'
        if "bid" not in self.places and "revenue" not in self.places:
            missing["bid"] = 'The column "bid" is missing. Add it, or the columns "revenue" and "cost".'
        if "cost" not in self.places and self.terms.mechanism == "priority":
            missing["cost"] = 'The column "cost" is missing, and this round\'s priority rule needs it.'
        elif "cost" not in self.places and "revenue" in self.places and "bid" not in self.places:
            missing["cost"] = 'The column "cost" is missing. The bid is revenue less cost.'
        if not any(column.resource for column in self.layout.columns.values()):
            missing["demand"] = "No column is named after one of the round's resources."
        return missing

    def _entry(self, row: int) -> dict[str, Any]:
        """The row as JSON would give it."""
        entry: dict[str, Any] = {"demand": {}}
        values = self.values[row] = {}
        for at, cell in self.layout.table.rows[row].items():
            column = self.layout.columns.get(at)
            if column is None:
                continue
            value: object
            try:
                value = values[at] = name_in(cell) if column.is_name else self.numbers.read(cell, column)
            except InvalidInput as error:
                self._refuse(str(error), row, column.field)
                if isinstance(error, Ambiguous):
                    self.ambiguous.add((row, at))
                value = "1" if column.resource else _UNREADABLE
            if value is not None:
                (entry["demand"] if column.resource else entry)[column.name] = value
        if "job" in self.places and "job" not in entry:
            self._refuse(_NO_JOB, row, "job")
        return entry

    def _named_as_total(self, row: int, entry: dict[str, Any]) -> bool:
        job = entry.get("job")
        if not isinstance(job, str) or job.endswith(REAL_JOB_MARK) or not is_total_name(job):
            return False
        self._refuse(_TOTAL.format("give it another name"), row, "job")
        return True

    def _refuse_sums(self, sheet: Sheet, rows: list[int]) -> None:
        for place in total_rows(sheet):
            row = rows[place]
            if not self.layout.table.rows[row][self.places["job"]].text.endswith(REAL_JOB_MARK):
                advice = 'move it above another job, and keep words like "total" out of its name'
                self._refuse(_TOTAL.format(advice), row, "job")

    def _refuse(self, message: str, row: int | None, field: str) -> None:
        if row is not None and field == "bid" and field not in self.places:
            field = "revenue"
        self._faulty.add((row, field))
        fault = Fault(message, row, field)
        if row is not None and (at := self.places.get(field)) is not None:
            fault = replace(fault, field=shown(self.layout.columns[at].name), cell=cell_name(row, at))
        self.faults.append(fault)
