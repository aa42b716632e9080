"""From the cells of a spreadsheet to a bid sheet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import MAX_FAULTS, TOO_MANY, Faults, quoted, shown
from auctionhouse.formats.names import FIXED_COLUMNS, trimmed
from auctionhouse.formats.rounds.sheet_json import NO_ROWS, read_rows
from auctionhouse.formats.rounds.sheet_size import refuse_oversized_sheet
from auctionhouse.formats.sheets.answers import NO_ANSWERS, Answers
from auctionhouse.formats.sheets.cell_values import Ambiguous, NumberReader, name_in, typed_numbers
from auctionhouse.formats.sheets.checks.split_numbers import split_number_faults
from auctionhouse.formats.sheets.checks.titles import title_faults
from auctionhouse.formats.sheets.checks.totals import is_total_name, summing_cells, total_rows
from auctionhouse.formats.sheets.checks.warnings import SheetWarning, file_warnings, name_warnings
from auctionhouse.formats.sheets.notation.link_cells import cell_of, names_in
from auctionhouse.formats.sheets.notation.written_numbers import MARK_NAMES
from auctionhouse.formats.sheets.structure.headings import LINK_COLUMNS, PERIOD_COLUMNS, Column, Headings
from auctionhouse.formats.sheets.structure.layout import find_layout
from auctionhouse.formats.workbooks.grid import Cell, Grid, cell_name
from auctionhouse.formats.workbooks.stored_numbers import as_shown
from auctionhouse.market.bids import Sheet
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms

# Exports put this invisible mark after the name of a stored job that would be doubted. Reading trims it.
AS_MEANT = "\u2060"

_TOTAL = "This row looks like a total. Delete it or, if it is a real job, {}."
_SUM = (
    "This row is a total: the formula in {} adds up other rows."
    " Delete the row or, if it is a real job, type the amount in place of the formula."
)
_MERGED = "The cell is merged across {} and {}. Unmerge it, and give each column its own number."
_NO_JOB = "The job's name is missing. Give one or, if this row is a total, delete the row."
_NOISE = "Traces of binary arithmetic were dropped, as in 0.30000000000000004 for 0.3."
_UNREADABLE = object()


@dataclass(frozen=True, repr=False)
class Reading:
    sheet: Sheet
    row_numbers: tuple[int, ...]  # where each row of the sheet is in the file
    notes: tuple[str, ...]  # how the file was read
    warnings: tuple[SheetWarning, ...] = ()


def read_grid_sheet(grid: Grid, terms: Terms, answers: Answers = NO_ANSWERS) -> Reading:
    attempt = Attempt(grid, terms, answers)
    if attempt.faults:
        raise InvalidInput(attempt.faults) from None
    return attempt.reading


class Attempt:
    """All that can be made of a grid. `reading` means nothing unless `faults` is empty."""

    def __init__(self, grid: Grid, terms: Terms, answers: Answers) -> None:
        decimal_mark = answers.decimal_mark
        self.effort = answers.effort
        if decimal_mark is not None and decimal_mark not in MARK_NAMES:
            raise InvalidInput(Fault('The decimal mark is "." or ",".', field="decimal_mark"))
        self.terms = terms
        self.headings = Headings(terms)
        self.layout = layout = find_layout(grid, self.headings)
        self.places = {column.field: at for at, column in layout.columns.items()}
        self.values: dict[int, dict[int, str | None]] = {}  # of the cells that could be read
        self.ambiguous: set[tuple[int, int]] = set()
        # These concern the file, and would be gone if its values were copied into a clean table.
        self.file_faults = [*title_faults(layout, terms.currency), *split_number_faults(layout)]
        self.faults = [*layout.faults, *self.file_faults]
        names = {row: layout.table.rows[row].get(self.places.get("job", -1)) for row in layout.rows}
        self._jobs = {trimmed(as_shown(cell)) for cell in names.values() if cell}
        self._as_meant = {row for row, cell in names.items() if cell and cell.text.endswith(AS_MEANT)}
        self._sheet_rows: list[int] = []
        self._faulty: set[tuple[int | None, str | None]] = set()
        self.numbers = NumberReader(terms, decimal_mark)

        notes = self.numbers.settle_mark(
            typed_numbers(layout), comma_separated=bool(layout.table.comma_fields)
        )
        sheet = self._read_sheet()
        self.faults.sort(key=lambda fault: (fault.row or 0, len(fault.cell or ""), fault.cell or ""))
        if len(self.faults) > MAX_FAULTS:
            self.faults[MAX_FAULTS:] = [TOO_MANY]
        notes += [_NOISE] * self.numbers.denoised
        warnings = [*file_warnings(grid, layout, self.headings), *self._small_readings()]
        if len(sheet) == len(self._sheet_rows):
            warnings += name_warnings(
                sheet, self._sheet_rows, self._as_meant, encoding_guessed=grid.encoding_guessed
            )
        self.reading = Reading(
            sheet, tuple(layout.rows), (*grid.notes, *layout.notes, *notes), tuple(warnings)
        )

    def _small_readings(self) -> Iterator[SheetWarning]:
        for row, values in self.values.items() if self.numbers.doubtful else ():
            for at, value in values.items():
                cell = self.layout.table.rows[row][at]
                if (cell, self.layout.columns[at]) in self.numbers.doubtful:
                    remark = f"{quoted(cell.text)} was read as {value}. Is that what you meant?"
                    yield SheetWarning(f"Cell {cell_name(row, at)}: {remark}", (row,), remark, of_file=True)

    def _read_sheet(self) -> Sheet:
        missing = self._missing_columns()
        # A column that was refused for its unit is not missing as well.
        refused = (self.headings.split(heading)[0] for heading in self.layout.refused.values())
        present = {column.field.partition(".")[0] for column in refused if column}
        self.faults += [
            Fault(message, self.layout.header, field)
            for field, message in missing.items()
            if field not in present
        ]
        if not self.layout.rows:
            self.faults.append(Fault(NO_ROWS))
        entries = [(row, self._entry(row)) for row in self.layout.rows if len(self.faults) <= MAX_FAULTS]
        totals = {row for row, entry in entries if self._named_as_total(row, entry)}
        for row, cell in summing_cells(self.layout).items():
            if row not in totals:
                self._refuse(_SUM.format(cell), row, "job")
                totals.add(row)
        entries = [(row, entry) for row, entry in entries if row not in totals]
        self._sheet_rows = [row for row, _ in entries]

        rules = Faults()
        try:
            sheet = read_rows(entries, self.terms, rules, self.effort)
        except InvalidInput:
            sheet = ()
        # What a missing or refused column lacks is said once, not again in every row.
        explained = {*missing, *(["demand"] if self.layout.refused else [])}
        for fault in rules.found:
            if fault.field not in explained and (fault.row, fault.field) not in self._faulty:
                self._refuse(fault.message, fault.row, fault.field or "")
        if not self.faults:
            try:
                refuse_oversized_sheet(sheet, self.terms)
            except InvalidInput as error:
                self.faults += error.faults
        if len(sheet) == len(entries):
            self._refuse_sums(sheet)
        return sheet

    def _missing_columns(self) -> dict[str, str]:
        missing = {}
        if "job" not in self.places:
            missing["job"] = 'The column "job" is missing.'
        if "bid" not in self.places and "revenue" not in self.places:
            missing["bid"] = 'The column "bid" is missing. Add it, or the columns "revenue" and "cost".'
        if "cost" not in self.places and mechanism_of(self.terms).needs_cost:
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
                value = self._value(row, at, cell, column)
                values[at] = value if isinstance(value, str) else None
            except InvalidInput as error:
                self._refuse(str(error), row, column.field)
                if isinstance(error, Ambiguous):
                    self.ambiguous.add((row, at))
                value = "1" if column.resource else _UNREADABLE if column.name in FIXED_COLUMNS else None
            if isinstance(value, list):
                values[at] = "; ".join(value)
            if isinstance(value, str) and column.field in LINK_COLUMNS:
                value = names_in(value, self._jobs)
                values[at] = cell_of(value, self._jobs)
            if value is not None:
                (entry["demand"] if column.resource else entry)[column.name] = value
        if "job" in self.places and "job" not in entry:
            self._refuse(_NO_JOB, row, "job")
        return entry

    def _value(self, row: int, at: int, cell: Cell, column: Column) -> str | list[str] | None:
        if column.resource and ";" in cell.text:
            return self.numbers.read_demand(cell, column)
        if column.resource or not column.is_name:
            value = self.numbers.read(cell, column)
            if (last := self.layout.table.merged_across.get((row, at))) and value and value.strip("0."):
                covered = (other for place, other in self.layout.columns.items() if at < place <= last)
                if other := next((each for each in covered if not each.is_name), None):
                    raise InvalidInput(_MERGED.format(quoted(column.name), quoted(other.name)))
            return value
        if column.name in PERIOD_COLUMNS and cell.kind not in ("error", "formula"):
            name = self.headings.periods.named(cell)
            return None if trimmed(name) in ("-", "–", "—") and name not in self.terms.periods else name
        return name_in(cell)

    def _named_as_total(self, row: int, entry: dict[str, Any]) -> bool:
        job = entry.get("job")
        if not isinstance(job, str) or row in self._as_meant or not is_total_name(job):
            return False
        self._refuse(_TOTAL.format("give it another name"), row, "job")
        return True

    def _refuse_sums(self, sheet: Sheet) -> None:
        for place in total_rows(sheet, self.terms.decimals):
            if (row := self._sheet_rows[place]) not in self._as_meant:
                advice = 'move it between other jobs, and keep words like "total" out of its name'
                self._refuse(
                    f"{quoted(sheet[place].job)} adds up other rows. {_TOTAL.format(advice)}", row, "job"
                )

    def _refuse(self, message: str, row: int | None, field: str) -> None:
        if row is not None and field == "bid" and field not in self.places:
            field = "revenue"
        self._faulty.add((row, field))
        fault = Fault(message, row, field)
        if row is not None and (at := self.places.get(field)) is not None:
            fault = replace(fault, field=shown(self.layout.columns[at].title), cell=cell_name(row, at))
        self.faults.append(fault)
