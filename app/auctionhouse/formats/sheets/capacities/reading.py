"""Headquarters' sheet of capacities: a row for each team, and a column for each period."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.faults import listed, quoted
from auctionhouse.formats.names import clean_name, column_key, optional_name
from auctionhouse.formats.numbers import read_quantity
from auctionhouse.formats.sheets.answers import NO_ANSWERS, Answers, SheetWarning
from auctionhouse.formats.sheets.capacities.layout import (
    PERIOD,
    PRICES,
    capacity_score,
    count_capacity_headings,
    find_capacities,
)
from auctionhouse.formats.sheets.cell_values import NumberReader, name_in
from auctionhouse.formats.sheets.checks.damaged_names import looks_damaged
from auctionhouse.formats.sheets.checks.split_numbers import split_number_faults
from auctionhouse.formats.sheets.checks.titles import check_titles, titles_of, units_in
from auctionhouse.formats.sheets.checks.totals import (
    Line,
    Total,
    is_total_name,
    totals_by_formula,
    totals_by_value,
)
from auctionhouse.formats.sheets.checks.warnings import warn_of_marked_cells
from auctionhouse.formats.sheets.notation.periods import Periods
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import RATE
from auctionhouse.formats.sheets.structure.headings import Column, other_unit
from auctionhouse.formats.sheets.structure.rows import leave_out, rows_above_headings
from auctionhouse.formats.sheets.structure.table import heading_row
from auctionhouse.formats.sheets.uploads import read_grid
from auctionhouse.formats.workbooks.grid import Grid, cell_name, grid_of
from auctionhouse.market.limits import MAX_RESOURCES
from auctionhouse.market.terms import Terms


@dataclass(frozen=True)
class CapacityRow:
    name: str
    fields: dict[str, str] = field(default_factory=dict)  # of the resource; "" where the cell is empty
    by_period: dict[str, str] = field(default_factory=dict)  # empty for a pool


@dataclass(frozen=True)
class CapacitySheet:
    periods: list[str]
    rows: list[CapacityRow]
    notes: list[str]
    warnings: list[str]


def has_capacity_headings(block: list[list[str]]) -> bool:
    header = heading_row(grid_of(block).tables[0], capacity_score).number
    return 0 < header < len(block) and len(block[header - 1]) > 1


def read_capacity_grid(data: bytes) -> Grid:
    return read_grid(data, count_headings=count_capacity_headings)


def read_capacities(data: bytes, terms: Terms, answers: Answers = NO_ANSWERS) -> CapacitySheet:
    """`terms` give the currency, and any periods and units that the round has so far."""
    attempt = CapacityAttempt(read_capacity_grid(data), terms, answers)
    if attempt.faults:
        raise InvalidInput(dict.fromkeys(attempt.faults))
    return attempt.sheet


class CapacityAttempt:
    """All that can be made of a grid. `sheet` means nothing unless `faults` is empty."""

    def __init__(self, grid: Grid, terms: Terms, answers: Answers) -> None:
        self.layout = layout = find_capacities(grid, terms, answers)
        self.faults = [*(Fault(question.refusal) for question in layout.questions), *layout.faults]
        self._terms = terms
        self._known_units = {column_key(each.name): each.unit for each in terms.resources}
        self._name_at = layout.places("name")[0]
        self._amounts = [at for at in layout.columns if layout.uses[at] not in ("name", "unit")]
        self._heading_units = {at: column.unit for at, column in layout.columns.items()}
        periods = [layout.columns[at].name for at in layout.places(PERIOD)]
        self._period = Periods(periods).length
        for at in layout.places(*PRICES):
            layout.columns[at] = Column("cost", terms.currency)
        self._readings: dict[int, set[Column]] = defaultdict(set)
        self._numbers = NumberReader(terms, answers.decimal_mark)
        layout.notes += self._numbers.settle_mark(layout)
        self._set_totals_aside()
        titled = {
            unit.lower() for title in titles_of(layout) if not title.over for unit in units_in(title.text)
        }
        self._title_units = [unit for unit in titled if not is_currency(unit)]

        rows = self._read_rows()
        self.faults += split_number_faults(layout)
        self.faults += rows_above_headings(layout, "team")
        self.faults += check_titles(layout, self._readings, totals_read=None)
        warn_of_marked_cells(layout)
        warnings = [each.message for each in (*layout.warnings, *self._numbers.warnings(layout))]
        if damaged := [
            row.name for row in rows if looks_damaged(row.name, encoding_guessed=grid.encoding_guessed)
        ]:
            warnings.append(f"These names look damaged by a wrong encoding: {listed(damaged)}.")
        found = "Read 1 resource" if len(rows) == 1 else f"Read {len(rows)} resources"
        if periods:
            found += f", for {listed(periods)}"
        self.sheet = CapacitySheet(periods, rows, [f"{found}.", *grid.notes, *layout.notes], warnings)

    def _set_totals_aside(self) -> None:
        layout = self.layout
        lines = {
            row: Line(layout.table.text(row, self._name_at), sum(self._figures(row).values()))
            for row in layout.rows
        }
        totals = totals_by_value(lines, self._figures)
        for at in layout.places(PERIOD, "capacity")[:1]:
            totals |= totals_by_formula(layout.table, at, lines)
        totals = {row: totals[row] for row in sorted(totals) if row not in layout.answers.rows}
        plain = [
            row for row, total in totals.items() if total is Total.PLAIN or is_total_name(lines[row].name)
        ]
        leave_out(layout, plain, "totals")
        for row, total in totals.items():
            if row in plain:
                continue
            layout.row_questions[row] = "Is this a team, or a total of other rows?"
            outcome = "read as a resource of its own" if total is Total.POSSIBLE else "left out"
            layout.warnings.append(SheetWarning(f"{layout.row_name(row)} may be a total, and was {outcome}."))
            if total is Total.LIKELY:
                layout.rows.remove(row)

    def _figures(self, row: int) -> dict[int, int]:
        figures = {}
        for at in self.layout.places(PERIOD, "capacity"):
            with suppress(InvalidInput, KeyError):
                figures[at] = read_quantity(
                    self._numbers.read(self.layout.table.rows[row][at], self.layout.columns[at])
                )
        return figures

    def _read_rows(self) -> list[CapacityRow]:
        numbers = self.layout.rows
        if len(numbers) > MAX_RESOURCES:
            raise InvalidInput(f"A round may have at most {MAX_RESOURCES} resources, not {len(numbers):,}.")
        if not numbers and not self.faults:
            self.faults.append(
                Fault("The sheet has headings, but no row with a name and a capacity under them.")
            )
        rows = []
        first_rows: dict[str, int] = {}
        for number in numbers:
            if row := self._row(number):
                rows.append(row)
                first = first_rows.setdefault(column_key(row.name), number)
                if first != number:
                    self._refuse(f"{quoted(row.name)} is already in row {first}.", number, self._name_at)
        return rows

    def _row(self, number: int) -> CapacityRow | None:
        cells, at = self.layout.table.rows[number], self._name_at
        try:
            if at not in cells:
                raise InvalidInput(
                    "The name is missing. Give one or, if this row is a total, delete the row."
                )
            row = CapacityRow(clean_name(name_in(cells[at])))
            stated = ""
            for at in self.layout.places("unit"):
                stated = optional_name(name_in(cells[at])) if at in cells else ""
        except InvalidInput as error:
            self._refuse(str(error), number, at)
            return None
        if stated := stated or self._unit_around(number):
            row.fields["unit"] = stated
        unit = stated or self._known_units.get(column_key(row.name), "")
        for at in self._amounts:
            amount = self._amount(number, at, row.name, unit) if at in cells else ""
            if self.layout.uses[at] == PERIOD:
                row.by_period[self.layout.columns[at].name] = amount
            else:
                row.fields[self.layout.uses[at]] = amount
        self._tell_pool_from_total(number, row)
        return row

    def _amount(self, number: int, at: int, name: str, unit: str) -> str:
        use, label = self.layout.uses[at], self._heading_units[at]
        column = Column(name, unit, resource=True, period=self._period if use == PERIOD else "")
        if use in PRICES:
            column = self.layout.columns[at]
            # A price's heading may say what it is for, as in EUR/day.
            label = re.split(r"/|\b(?:per|a)\b", label)[0].strip()
        if use in (PERIOD, "capacity") or use in PRICES:
            self._readings[at].add(column._replace(name=column.name if use in PRICES else "capacity"))
        try:
            if not column.allows(label):
                raise InvalidInput(other_unit("heading", self._heading_units[at], column._replace(name=name)))
            if self.layout.table.merged_across.get((number, at), at) > at:
                raise InvalidInput("The cell is merged across columns. Give each column its own number.")
            value = self._numbers.read(self.layout.table.rows[number][at], column)
        except InvalidInput as error:
            self._refuse(str(error), number, at)
            return ""
        return value or ("0" if use in (PERIOD, "capacity") else "")

    def _tell_pool_from_total(self, number: int, row: CapacityRow) -> None:
        whole = row.fields.get("capacity")
        parts = [Decimal(each) for each in row.by_period.values() if each]
        if whole and parts and Decimal(whole) != sum(parts):
            message = "This is not the sum of the periods. Give a capacity for each period, or one for all."
            self._refuse(message, number, self.layout.places("capacity")[0])
        if whole and parts:
            del row.fields["capacity"]
        elif whole:
            row.by_period.clear()

    def _unit_around(self, number: int) -> str:
        """The unit that the headings of the row's capacities give, or else the only one in the titles."""
        for at in self.layout.places(PERIOD, "capacity"):
            unit = RATE.sub("", self._heading_units[at]).strip()
            if unit and at in self.layout.table.rows[number] and not stated_scale(f"in {unit}"):
                return unit
        return self._title_units[0] if len(self._title_units) == 1 else ""

    def _refuse(self, message: str, row: int, at: int) -> None:
        self.faults.append(Fault(message, cell=cell_name(row, at)))
