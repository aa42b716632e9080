"""From the cells of a spreadsheet to a bid sheet."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import MAX_FAULTS, TOO_MANY, Faults, quoted, shown
from auctionhouse.formats.names import FIXED_COLUMNS, trimmed
from auctionhouse.formats.numbers import read_quantity, read_signed_money
from auctionhouse.formats.rounds.sheet_json import NO_ROWS, read_rows
from auctionhouse.formats.rounds.sheet_size import refuse_oversized_sheet
from auctionhouse.formats.sheets.answers import NO_ANSWERS, Answers, SheetWarning
from auctionhouse.formats.sheets.cell_values import Ambiguous, NumberReader, name_in
from auctionhouse.formats.sheets.checks.other_worksheets import holds_more_bids
from auctionhouse.formats.sheets.checks.split_numbers import split_number_faults
from auctionhouse.formats.sheets.checks.titles import check_titles
from auctionhouse.formats.sheets.checks.totals import (
    Line,
    Total,
    other_summaries,
    totals_by_formula,
    totals_by_value,
)
from auctionhouse.formats.sheets.checks.warnings import name_warnings, warn_of_marked_cells
from auctionhouse.formats.sheets.checks.years import check_years
from auctionhouse.formats.sheets.notation.link_cells import names_in, split_references
from auctionhouse.formats.sheets.plain_figures import PlainFigures
from auctionhouse.formats.sheets.structure.headings import LINK_COLUMNS, PERIOD_COLUMNS, Column, Headings
from auctionhouse.formats.sheets.structure.layout import find_layout
from auctionhouse.formats.sheets.structure.rows import leave_out, rows_above_headings
from auctionhouse.formats.workbooks.grid import Cell, Grid, Place, cell_name
from auctionhouse.formats.workbooks.stored_numbers import shown_at
from auctionhouse.market.bids import Sheet
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms

# Exports put this invisible mark after the name of a stored job that would be doubted. Reading trims it.
AS_MEANT = "\u2060"

_LIKELY_TOTAL = (
    "{} looks like a total of other rows. Delete its row. If it is a real job, type its bid in place of any"
    ' formula, and keep words like "total" out of its name.'
)
_MERGED = "The cell is merged across {} and {}. Unmerge it, and give each column its own number."
_NO_JOB = "The job's name is missing. Give one or, if this row is a total, delete the row."
_UNREADABLE = object()

Value = str | list[str] | None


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


def missing_columns(fields: Collection[str], terms: Terms) -> dict[str, str]:
    """By field, a message for each column that a sheet with these fields lacks."""
    missing = {}
    if "job" not in fields:
        missing["job"] = 'The column "job" is missing.'
    if "bid" not in fields and "revenue" not in fields:
        missing["bid"] = 'The column "bid" is missing. Add it, or the columns "revenue" and "cost".'
    if "cost" not in fields and mechanism_of(terms).needs_cost:
        missing["cost"] = 'The column "cost" is missing, and this round\'s priority rule needs it.'
    elif "cost" not in fields and "revenue" in fields and "bid" not in fields:
        missing["cost"] = 'The column "cost" is missing. The bid is revenue less cost.'
    if not any(field.startswith("demand.") for field in fields):
        missing["demand"] = "No column is named after one of the round's resources."
    return missing


class Attempt:
    """All that can be made of a grid. `reading` means nothing unless `faults` is empty."""

    def __init__(self, grid: Grid, terms: Terms, answers: Answers) -> None:
        self.terms = terms
        self.headings = Headings(terms)
        self.layout = layout = find_layout(grid, self.headings, answers)
        self.places = {column.field: at for at, column in layout.columns.items()}
        self.numbers = NumberReader(terms, answers.decimal_mark)
        self.faults = [*(Fault(question.refusal) for question in layout.questions), *layout.faults]
        self.passable_faults: list[Fault] = []  # those in spite of which the sheet could be read
        self.unreadable: set[Place] = set()
        self.ambiguous: set[Place] = set()
        self._faulty: set[tuple[int | None, str | None]] = set()
        self._names = {row: shown_at(layout.table, row, self.places.get("job")) for row in layout.rows}
        self.jobs = set(map(trimmed, self._names.values())) - {""}
        self._references = {
            trimmed(shown_at(layout.table, row, self.places.get("reference"))) for row in layout.rows
        }
        as_meant = {row for row, name in self._names.items() if name.endswith(AS_MEANT)}

        layout.notes += self.numbers.settle_mark(layout)
        self.totals = self._find_totals(as_meant | answers.rows.keys())
        self._set_totals_aside(keeps_all=grid.is_typed)
        self._check_years()
        rows = [row for row in layout.rows if self.totals.get(row, Total.POSSIBLE) is Total.POSSIBLE]
        sheet = self._read_sheet(rows)

        totals_read = answers.effort == "total" if any(row.duration > 1 for row in sheet) else None
        # These concern the file, and would be gone if its values were copied into a clean table.
        self.file_faults = [
            *rows_above_headings(layout, "job"),
            *check_titles(
                layout, {at: [column] for at, column in layout.columns.items()}, totals_read=totals_read
            ),
            *split_number_faults(layout),
        ]
        self.faults += self.file_faults
        self.faults.sort(key=lambda fault: (fault.row or 0, len(fault.cell or ""), fault.cell or ""))
        if len(self.faults) > MAX_FAULTS:
            self.faults[MAX_FAULTS:] = [TOO_MANY]
        warn_of_marked_cells(layout)
        warnings = [*layout.warnings, *self._other_worksheets(grid), *self.numbers.warnings(layout)]
        if len(sheet) == len(rows):
            warnings += name_warnings(sheet, rows, as_meant, encoding_guessed=grid.encoding_guessed)
        notes = (*grid.notes, *layout.notes, *self.numbers.notes())
        self.reading = Reading(sheet, tuple(layout.rows), notes, tuple(warnings))

    def value(self, row: int, at: int) -> Value:
        """What a filled cell holds, as JSON would give it."""
        cell, column = self.layout.table.rows[row][at], self.layout.columns[at]
        if not column.is_name:
            return self._number(row, at, cell, column)
        if column.name in PERIOD_COLUMNS and cell.kind not in ("error", "formula"):
            name = self.headings.periods.named(cell)
            return None if trimmed(name) in ("-", "–", "—") and name not in self.terms.periods else name
        if column.name in LINK_COLUMNS:
            names = names_in(name_in(cell), self.jobs)
            return split_references(names, self.jobs, self._references) if "," in cell.text else names
        return name_in(cell)

    def _number(self, row: int, at: int, cell: Cell, column: Column) -> Value:
        value = self.numbers.read_demand(cell, column) if column.resource else self.numbers.read(cell, column)
        last = self.layout.table.merged_across.get((row, at))
        if last and value and "".join(value).strip("0."):
            for place, other in self.layout.columns.items():
                if at < place <= last and not other.is_name:
                    raise InvalidInput(_MERGED.format(quoted(column.name), quoted(other.name)))
        return value

    def _find_totals(self, settled: set[int]) -> dict[int, Total]:
        table = self.layout.table
        special = self.layout.places("option", *LINK_COLUMNS)
        lines = {
            row: Line(name, self._bid(row), any(at in table.rows[row] for at in special))
            for row, name in self._names.items()
        }
        if "job" not in self.places:
            return {}
        found = other_summaries(lines) | totals_by_value(lines, self._demand)
        for at in self.layout.places("bid", "revenue"):
            for row, total in totals_by_formula(table, at, lines).items():
                if total is not Total.POSSIBLE or row not in found:
                    found[row] = total
        return {row: found[row] for row in sorted(found) if row not in settled}

    def _bid(self, row: int) -> int:
        """0 where it cannot be read."""
        amounts = {}
        for field in ("bid", "revenue", "cost"):
            if field in self.places and self.places[field] in self.layout.table.rows[row]:
                with suppress(InvalidInput):
                    amounts[field] = read_signed_money(
                        self.value(row, self.places[field]), self.terms.decimals
                    )
        return amounts.get("bid", amounts.get("revenue", 0) - amounts.get("cost", 0))

    def _demand(self, row: int) -> dict[int, int]:
        """The single figures that can be read, by place."""
        demand = {}
        for at in self.layout.table.rows[row]:
            if at in self.layout.columns and self.layout.columns[at].resource:
                with suppress(InvalidInput):
                    demand[at] = read_quantity(self.value(row, at))
        return {at: amount for at, amount in demand.items() if amount}

    def _set_totals_aside(self, *, keeps_all: bool) -> None:
        plain = [row for row, total in self.totals.items() if total is Total.PLAIN and not keeps_all]
        leave_out(self.layout, plain, "totals")
        for row, total in self.totals.items():
            name = quoted(trimmed(self._names[row]))
            if total is Total.POSSIBLE:
                remark = "This row may be a total of other rows. It counts as a job."
                message = f"{name} in row {row} may be a total of other rows, but counts as a job. Is it one?"
                self.layout.row_questions[row] = "Is this a job, or a total of other rows?"
                self.layout.warnings.append(SheetWarning(message, (row,), remark))
            elif row not in plain:
                self.layout.row_questions[row] = "This looks like a total of other rows. Is it?"
                self.layout.doubted_rows.add(row)
                self._refuse(_LIKELY_TOTAL.format(name if self._names[row] else "This"), row, "job")

    def _check_years(self) -> None:
        rows = self.layout.table.rows
        places = self.layout.places(*PERIOD_COLUMNS)
        cells = {(row, at): rows[row][at] for row in self.layout.rows for at in places if at in rows[row]}
        refusals, warnings = check_years(cells, self.headings.periods, self.terms)
        self.layout.warnings += warnings
        for (row, at), message in refusals.items():
            self.unreadable.add((row, at))
            self._refuse(message, row, self.layout.columns[at].field)
            self.passable_faults.append(self.faults[-1])

    def _read_sheet(self, rows: list[int]) -> Sheet:
        layout = self.layout
        missing = missing_columns(self.places, self.terms)
        # A column that was refused under a known heading, or that a guess supplies, is not missing as well.
        named = (self.headings.split(heading)[0] for heading in layout.refused.values())
        offered = {*layout.uses.values(), *(column.field for column in named if column)}
        for field, message in missing_columns(offered, self.terms).items():
            self.faults.append(Fault(message, layout.header.number or None, field))
        if not layout.rows:
            self.faults.append(Fault(NO_ROWS))
        rules = Faults()
        try:
            sheet = read_rows(self._entries(rows), self.terms, rules, layout.answers.effort)
        except InvalidInput:
            sheet = ()
        # What a missing or refused column lacks is said once, not again in every row.
        explained = {*missing, *(["demand"] if layout.refused else [])}
        for fault in rules.found:
            if fault.field not in explained and (fault.row, fault.field) not in self._faulty:
                self._refuse(fault.message, fault.row, fault.field or "")
        if not self.faults:
            try:
                refuse_oversized_sheet(sheet, self.terms)
            except InvalidInput as error:
                self.faults += error.faults
                self.passable_faults += error.faults
        return sheet

    def _entries(self, rows: list[int]) -> Iterator[tuple[int, dict[str, Any]]]:
        """The rows as JSON would give them, one at a time, since a large sheet's would fill the memory."""
        table, columns = self.layout.table, self.layout.columns
        others = [at for at, column in columns.items() if not column.resource]
        plain_figures = PlainFigures(self.layout, self.terms, self.numbers)
        for row in rows:
            if len(self.faults) > MAX_FAULTS:
                return
            cells = table.rows[row]
            figures = plain_figures.demand(row)
            entry: dict[str, Any] = {"demand": figures or {}}
            for at in others if figures else cells:
                if at in columns and at in cells and (value := self._value_or_fault(row, at)) is not None:
                    (entry["demand"] if columns[at].resource else entry)[columns[at].name] = value
            if "job" in self.places and "job" not in entry:
                self._refuse(_NO_JOB, row, "job")
            yield row, entry

    def _value_or_fault(self, row: int, at: int) -> object:
        """After a fault, a stand-in that causes no second one."""
        try:
            return self.value(row, at)
        except InvalidInput as error:
            column = self.layout.columns[at]
            self._refuse(str(error), row, column.field)
            self.unreadable.add((row, at))
            if isinstance(error, Ambiguous):
                self.ambiguous.add((row, at))
            if column.resource:
                return "1"
            return _UNREADABLE if column.name in FIXED_COLUMNS else None

    def _other_worksheets(self, grid: Grid) -> Iterator[SheetWarning]:
        table = self.layout.table
        for other in grid.tables:
            if other is not table and other.rows and holds_more_bids(other, self.jobs, self.headings):
                yield SheetWarning(
                    f"The worksheet {quoted(other.name)} looks like more bids, but was not read."
                    f" If they are to count, move its rows to the worksheet {quoted(table.name)}.",
                    of_file=True,
                )

    def _refuse(self, message: str, row: int | None, field: str) -> None:
        if row is not None and field == "bid" and field not in self.places:
            field = "revenue"
        self._faulty.add((row, field))
        fault = Fault(message, row, field)
        if row is not None and (at := self.places.get(field)) is not None:
            fault = replace(fault, field=shown(self.layout.columns[at].title), cell=cell_name(row, at))
        self.faults.append(fault)
