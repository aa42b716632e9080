"""Headquarters' sheet of capacities: a row for each team, and a column for each period."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.currencies import is_currency, means
from auctionhouse.formats.faults import Faults, listed, quoted
from auctionhouse.formats.names import clean_name, column_key, optional_name
from auctionhouse.formats.sheets.capacities.layout import (
    PERIOD,
    CapacityLayout,
    CapacityRow,
    count_capacity_headings,
    find_capacities,
    header_row,
)
from auctionhouse.formats.sheets.capacities.warnings import capacity_warnings
from auctionhouse.formats.sheets.cell_values import NumberReader, name_in
from auctionhouse.formats.sheets.checks.split_numbers import split_number_faults
from auctionhouse.formats.sheets.checks.totals import is_total_name
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import measure_of, same_unit
from auctionhouse.formats.sheets.notation.written_numbers import DecimalMark
from auctionhouse.formats.sheets.structure.header import is_amount
from auctionhouse.formats.sheets.structure.headings import Column, other_unit
from auctionhouse.formats.sheets.structure.layout import Layout
from auctionhouse.formats.sheets.uploads import read_grid
from auctionhouse.formats.workbooks.grid import cell_name, grid_of
from auctionhouse.market.limits import MAX_RESOURCES
from auctionhouse.market.terms import Terms

_PRICES = ("reserve_price", "extra.price")
_NUMBERS = (PERIOD, "capacity", "extra.quantity", "extra.step", *_PRICES)
_UNIT_IN_TITLE = re.compile(r"(?i)(?:\b(?:in|en) |[(\[])((?:(?:person|man|working)[ -])?[^\s\d,;:()\[\].]+)")
_MAX_TITLES = 200


@dataclass(frozen=True)
class CapacitySheet:
    periods: list[str]
    rows: list[CapacityRow]
    notes: list[str]
    warnings: list[str]


def has_capacity_headings(block: list[list[str]]) -> bool:
    return header_row(grid_of(block).tables[0]) is not None


def read_capacities(data: bytes, terms: Terms, decimal_mark: DecimalMark | None = None) -> CapacitySheet:
    """`terms` give the currency, and any periods and units that the round has so far."""
    grid = read_grid(data, count_headings=count_capacity_headings)
    layout = find_capacities(grid, terms.periods)
    reader = _Reader(layout, terms, decimal_mark)
    rows = reader.rows()
    warnings = list(capacity_warnings(layout, rows, encoding_guessed=grid.encoding_guessed))
    if reader.numbers.doubtful:
        doubted = listed(sorted(quoted(cell.text) for cell, _ in reader.numbers.doubtful))
        warnings.append(f"These prices were read with three decimal places, not as thousands: {doubted}.")
    periods = [layout.columns[at].title for at in layout.places(PERIOD)]
    found = f"Read {len(rows)} resource{'s' * (len(rows) != 1)}" + f", for {listed(periods)}" * bool(periods)
    return CapacitySheet(periods, list(rows.values()), [f"{found}.", *grid.notes, *layout.notes], warnings)


class _Reader:
    def __init__(self, layout: CapacityLayout, terms: Terms, decimal_mark: DecimalMark | None) -> None:
        self._layout, self._table, self._terms = layout, layout.table, terms
        self._known_units = {column_key(each.name): each.unit for each in terms.resources}
        self._name_at = layout.places("name")[0]
        self._amounts = layout.places(*_NUMBERS)
        self._filled = [
            row
            for row in layout.rows
            if any(at in self._table.rows[row] for at in self._amounts) and len(self._table.rows[row]) > 1
        ]
        titles = self._titles()
        self._scales = [(at, words) for at, text in titles if (words := stated_scale(text, terms.currency))]
        self._title_units = [
            (at, unit)
            for at, text in titles
            for unit in _UNIT_IN_TITLE.findall(text)
            if unit[1:] and measure_of(unit)
        ]
        self._faults = Faults()
        self.numbers = NumberReader(terms, decimal_mark)

    def rows(self) -> dict[int, CapacityRow]:
        """By their numbers in the file."""
        layout, table, faults = self._layout, self._table, self._faults
        faults.extend(layout.faults)
        columns = {at: self._column(at, "", "") for at in layout.columns}
        faults.extend(split_number_faults(Layout(table, layout.header, {}, self._filled, columns)))
        faults.extend(self._rows_above_headings())
        totals = [row for row in self._filled if is_total_name(table.text(row, self._name_at))]
        if totals:
            layout.notes.append(f"Totals were left out: row {listed([str(row) for row in totals])}.")
        numbers = [row for row in self._filled if row not in totals]
        if len(numbers) > MAX_RESOURCES:
            raise InvalidInput(f"A round may have at most {MAX_RESOURCES} resources, not {len(numbers):,}.")
        if not numbers and not faults.found:
            raise InvalidInput("The sheet has headings, but no row with a name and a capacity under them.")
        typed = (
            (cell_name(row, at), cell, columns[at])
            for row in numbers
            for at in self._amounts
            if (cell := table.rows[row].get(at)) and cell.kind == "text"
        )
        layout.notes += self.numbers.settle_mark(typed, comma_separated=bool(table.comma_fields))
        rows: dict[int, CapacityRow] = {}
        first_rows: dict[str, int] = {}
        for number in numbers:
            if row := self._row(number):
                rows[number] = row
                if (first := first_rows.setdefault(column_key(row.name), number)) != number:
                    self._refuse(f"{quoted(row.name)} is already in row {first}.", number, self._name_at)
        if faults.found:
            raise InvalidInput(dict.fromkeys(faults.found))
        return rows

    def _row(self, number: int) -> CapacityRow | None:
        cells, at = self._table.rows[number], self._name_at
        try:
            if at not in cells:
                raise InvalidInput(
                    "The name is missing. Give one or, if this row is a total, delete the row."
                )
            row = CapacityRow(clean_name(name_in(cells[at])))
            stated = ""
            for at in self._layout.places("unit"):
                stated = optional_name(name_in(cells[at])) if at in cells else ""
        except InvalidInput as error:
            self._refuse(str(error), number, at)
            return None
        if stated := stated or self._unit_around(number):
            row.fields["unit"] = stated
        unit = stated or self._known_units.get(column_key(row.name), "")
        self._check_titles(row.name, unit, number)
        for at in self._amounts:
            column = self._layout.columns[at]
            if column.meaning == PERIOD:
                row.by_period[column.title] = self._amount(number, at, row.name, unit)
            else:
                row.fields[column.meaning] = self._amount(number, at, row.name, unit)
        self._tell_pool_from_total(number, row)
        return row

    def _amount(self, number: int, at: int, name: str, unit: str) -> str:
        cell, given = self._table.rows[number].get(at), self._layout.columns[at]
        if cell is None:
            return ""
        column = self._column(at, name, unit)
        # A price's heading may say what it is for, as in EUR/day.
        label = re.split(r"/|\b(?:per|a)\b", given.unit)[0].strip() if column.is_money else given.unit
        try:
            if not column.allows(label):
                raise InvalidInput(other_unit("heading", given.unit, column._replace(name=name)))
            if self._table.merged_across.get((number, at), at) > at:
                raise InvalidInput("The cell is merged across columns. Give each column its own number.")
            value = self.numbers.read(cell, column)
        except InvalidInput as error:
            self._refuse(str(error), number, at)
            return ""
        return value or "0" * (given.meaning in (PERIOD, "capacity"))

    def _column(self, at: int, name: str, unit: str) -> Column:
        given = self._layout.columns[at]
        if given.meaning in _PRICES:
            return Column("cost", self._terms.currency)
        if given.meaning not in _NUMBERS:
            return Column("job")
        return Column(name, unit, resource=True, period=PERIOD * (given.meaning == PERIOD))

    def _tell_pool_from_total(self, number: int, row: CapacityRow) -> None:
        whole, parts = row.fields.get("capacity"), [Decimal(each) for each in row.by_period.values() if each]
        if whole and parts and Decimal(whole) != sum(parts):
            message = "This is not the sum of the periods. Give a capacity for each period, or one for all."
            self._refuse(message, number, self._layout.places("capacity")[0])
        if whole and parts:
            del row.fields["capacity"]
        elif whole:
            row.by_period.clear()

    def _titles(self) -> list[tuple[str | None, str]]:
        """The texts around the table, with their cells. They can change the meaning of every number."""
        around = sorted({*self._table.rows} - {*self._filled})
        cells = [(row, at, cell) for row in around for at, cell in self._table.rows[row].items()]
        titles = [
            (cell_name(row, at), cell.text[:1000])
            for row, at, cell in cells
            if cell.kind == "text"
            and not (row == self._layout.header and (at in self._amounts or cell.text.startswith("#")))
        ]
        return [(None, self._table.name), *titles[:_MAX_TITLES]]

    def _unit_around(self, number: int) -> str:
        """The unit that the headings of the row's capacities give, or else a title."""
        headed = [
            self._layout.columns[at].unit
            for at in self._layout.places(PERIOD, "capacity")
            if at in self._table.rows[number] and not stated_scale(f"in {self._layout.columns[at].unit}")
        ]
        titled = {unit.lower() for _, unit in self._title_units if not is_currency(unit)}
        return next(filter(None, headed), "") or (titled.pop() if len(titled) == 1 else "")

    def _check_titles(self, name: str, unit: str, number: int) -> None:
        has_price = any(at in self._table.rows[number] for at in self._layout.places(*_PRICES))
        for place, scale in self._scales:
            if has_price or not stated_scale(f"in {unit}"):
                source = "This cell" if place else "The worksheet's name"
                message = (
                    f"{source} says {quoted(scale)}. Write the numbers out in full, and remove those words."
                )
                self._faults.extend([Fault(message, cell=place)])
        for expected, fits in ((unit, same_unit), (self._terms.currency * has_price, means)):
            alike = [
                each for each in self._title_units if expected and measure_of(each[1]) == measure_of(expected)
            ]
            if alike and not any(fits(written, expected) for _, written in alike):
                message = other_unit("title", alike[0][1], Column(name, expected))
                self._faults.extend([Fault(message, cell=alike[0][0])])

    def _rows_above_headings(self) -> Iterator[Fault]:
        """Sorting a table can move its headings below some of the teams."""
        for row, cells in self._table.rows.items():
            amounts = [at for at in self._amounts if at in cells and is_amount(cells[at])]
            is_like_a_team = self._name_at in cells and len(amounts) >= min(2, len(self._amounts)) > 0
            if row < self._layout.header and is_like_a_team:
                yield Fault("This looks like a team, but is above the headings. Move it, or delete it.", row)

    def _refuse(self, message: str, row: int, at: int) -> None:
        self._faults.extend([Fault(message, cell=cell_name(row, at))])
