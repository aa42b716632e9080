"""What one cell means in its column."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Context, Decimal
from fractions import Fraction

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.faults import quoted, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.numbers import (
    MAX_MONEY,
    places_of,
    plain_text,
    read_money,
    read_quantity,
    read_scaled,
)
from auctionhouse.formats.sheets.answers import SheetWarning
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import same_unit
from auctionhouse.formats.sheets.notation.written_numbers import (
    MARK_NAMES,
    DecimalMark,
    Written,
    read_written,
)
from auctionhouse.formats.sheets.structure.headings import Column, other_unit
from auctionhouse.formats.sheets.structure.table import Layout
from auctionhouse.formats.workbooks.grid import ERROR_TEXT, Cell, Place, cell_name
from auctionhouse.formats.workbooks.stored_numbers import as_shown
from auctionhouse.market.amounts import QUANTITY_PLACES, money_text, quantity_text
from auctionhouse.market.limits import MAX_PERIODS
from auctionhouse.market.terms import Terms

_EXCEL_DIGITS = Context(prec=15)
_HAS_MARK = re.compile("[.,．，]").search
_NOISY_DIGITS = 12
_NOISE = Fraction(1, 10**6)  # of the last allowed digit
_NOISE_DROPPED = "Traces of binary arithmetic were dropped, as in 0.30000000000000004 for 0.3."

_NO_VALUE = {
    "error": "The cell shows the error {}. Correct its formula, or type the value.",
    "formula": "This formula has no stored value. Open the workbook in Excel or LibreOffice, recalculate it"
    " and save it as XLSX, or type the value.",
}
_NOT_A_NUMBER = _NO_VALUE | {
    "date": "The cell holds a date or time ({}). Format it as a number and type the value again.",
    "percent": "The cell holds a percentage ({}). Format it as a number and type the amount itself.",
    "boolean": "The cell holds {}, but a number is needed.",
    "merged": "The cell is merged with the one above. Unmerge them and give each row its own number.",
}
_NOT_A_NAME = _NO_VALUE | {
    "date": "The cell holds a date or time ({}). Format it as text and type the name again.",
}


class Ambiguous(InvalidInput):
    """Choosing a decimal mark would settle this cell."""


def name_in(cell: Cell) -> str:
    if cell.kind in _NOT_A_NAME:
        raise InvalidInput(_NOT_A_NAME[cell.kind].format(shown(cell.text)))
    return as_shown(cell)


class NumberReader:
    """Reads the number cells of one sheet, which settle each other's decimal mark."""

    def __init__(self, terms: Terms, chosen: DecimalMark | None) -> None:
        if chosen is not None and chosen not in MARK_NAMES:
            raise InvalidInput(Fault('The decimal mark is "." or ",".', field="decimal_mark"))
        self.terms = terms
        self.chosen = chosen
        self.mark = chosen
        self._denoised = False
        self._doubtful: dict[Cell, Decimal] = {}  # money such as 48.000, and what it was read as
        self._most_places: dict[Column, int] = {}  # of the numbers that show their own column's mark
        self._values: dict[tuple[Cell, str, str | bool], str | None] = {}

    def settle_mark(self, layout: Layout) -> list[str]:
        """Find the decimal mark from the numbers that are text, and say how."""
        if self.chosen:
            return [f"The decimal mark is a {MARK_NAMES[self.chosen]}, as you chose."]
        shown_by: dict[DecimalMark, str] = {}
        implied_by: dict[DecimalMark, str] = {}
        open_cells = []
        for place, cell, column in _typed_numbers(layout):
            with suppress(InvalidInput):
                written = read_written(cell.text, signed=True)
                example = f"{quoted(trimmed(cell.text))} in cell {cell_name(*place)}"
                if self._has_thousands(written):
                    implied_by.setdefault(
                        max(written.values, key=lambda mark: abs(written.values[mark])), example
                    )
                elif written.ambiguous:
                    open_cells.append((cell, column))
                elif len(written.values) == 1 and self._label_fits(written.label, column):
                    [(mark, value)] = written.values.items()
                    shown_by.setdefault(mark, example)
                    places = -int(value.as_tuple().exponent)
                    self._most_places[column] = max(places, self._most_places.get(column, 0))
        shown_by = shown_by or implied_by
        if len(shown_by) == 2:
            return [f"Both decimal marks are in use: {shown_by['.']} and {shown_by[',']}."]
        if shown_by:
            self.mark, example = shown_by.popitem()
            return [f"The decimal mark is a {MARK_NAMES[self.mark]}, as {example} shows."]
        if (
            layout.table.comma_fields
            and open_cells
            and all(self._plain_fraction(*each) for each in open_cells)
        ):
            self.mark = "."
            self._most_places.update((column, 3) for _, column in open_cells)
            return ["The decimal mark is a point, since commas separate the columns."]
        return []

    def notes(self) -> list[str]:
        return [_NOISE_DROPPED] if self._denoised else []

    def warnings(self, layout: Layout) -> Iterator[SheetWarning]:
        money = [at for at, column in layout.columns.items() if column.is_money]
        for row in layout.rows if self._doubtful else ():
            for at in money:
                cell = layout.table.rows[row].get(at)
                if cell and cell in self._doubtful:
                    value = f"{self._doubtful[cell]:.{self.terms.decimals}f}"
                    remark = f"{quoted(cell.text)} was read as {value}. Is that what you meant?"
                    yield SheetWarning(f"Cell {cell_name(row, at)}: {remark}", (row,), remark, of_file=True)

    def read(self, cell: Cell, column: Column) -> str | None:
        """The value as JSON would give it, or None for a dash."""
        key = (cell, column.counted_in if cell.style.label else column.unit, column.resource or column.name)
        if key not in self._values:
            self._values[key] = self._read(cell, column)
        return self._values[key]

    def read_demand(self, cell: Cell, column: Column) -> str | list[str] | None:
        """A resource's cell, which may list a quantity for each period that the job runs."""
        if ";" not in cell.text or cell.kind != "text":
            return self.read(cell, column)
        parts = _listed(cell)
        if not all(trimmed(part.text) for part in parts):
            raise InvalidInput(f"{quoted(cell.text)} has a gap. Write 0 for a period that needs nothing.")
        return [self.read(part, column) or "0" for part in parts]

    def _read(self, cell: Cell, column: Column) -> str | None:
        if cell.kind in _NOT_A_NUMBER:
            raise InvalidInput(_NOT_A_NUMBER[cell.kind].format(shown(cell.text)))
        number = self._stored(cell, column) if cell.kind == "number" else self._typed(cell, column)
        if number is None:
            return None
        if column.resource:
            return quantity_text(read_quantity(number))
        if not column.is_money:
            return str(read_scaled(number, 0, MAX_PERIODS))
        sign = "-" if number < 0 and column.name == "bid" else ""
        amount = read_money(number.copy_abs() if sign else number, self.terms.decimals, MAX_MONEY)
        return sign + money_text(amount, self.terms.decimals)

    def _stored(self, cell: Cell, column: Column) -> Decimal:
        label = cell.style.label
        if label and cell.text != "0" and not column.allows_format(label, cell.style.divisor):
            if column.is_money and is_currency(label):
                raise InvalidInput(
                    f"The cell is formatted as {quoted(label)}, but this round is in {column.unit}."
                    " Convert the amount if need be, and change the cell's format."
                )
            scale = " Amounts in thousands or millions must be written out." * bool(
                stated_scale(f"in {label}")
            )
            raise InvalidInput(other_unit("cell's format", label, column) + scale)
        number, places = Decimal(cell.text), self._places(column)
        if places_of(number) > places and (clean := _without_noise(number, places)) is not None:
            self._denoised = True
            return clean
        return number

    def _typed(self, cell: Cell, column: Column) -> Decimal | None:
        text = cell.text
        if len(text) < 10 and text.isascii() and text.isdigit():
            return Decimal(text)
        if ERROR_TEXT.fullmatch(trimmed(text)):
            raise InvalidInput(_NO_VALUE["error"].format(shown(text)))
        written = read_written(text, signed=column.field == "bid")
        if not self._label_fits(written.label, column):
            if is_currency(written.label) and column.is_money:
                raise InvalidInput(
                    f"{quoted(text)} is not in {column.unit}, this round's currency. Convert it."
                )
            unit = f", in {column.unit}" if column.unit else ""
            raise InvalidInput(f"{quoted(text)} is not a plain number. Write the number alone{unit}.")
        if not written.values:
            return None
        if self._has_thousands(written) and not self.chosen:
            value = max(written.values.values(), key=abs)
            if self.mark and written.values[self.mark] != value:
                self._doubtful[cell] = value
            return value
        if self.mark and self.mark in written.values:
            value = written.values[self.mark]
            if column.is_money and written.ambiguous and abs(value) < 1000 and not self.chosen:
                self._doubt_small_reading(cell, written, column, value)
            return value
        if self.chosen:
            raise InvalidInput(f"{quoted(text)} is not a number with a decimal {MARK_NAMES[self.chosen]}.")
        if written.ambiguous:
            raise Ambiguous(_two_readings(text, written))
        return next(iter(written.values.values()))

    def _doubt_small_reading(self, cell: Cell, written: Written, column: Column, value: Decimal) -> None:
        """Money seldom has three decimal places, so 48.000 is 48 only on the word of its own column."""
        if column not in self._most_places:
            raise Ambiguous(_two_readings(cell.text, written))
        if max(self._most_places[column], self.terms.decimals) < 3:
            self._doubtful[cell] = value

    def _has_thousands(self, written: Written) -> bool:
        """Whether this is like $48,000: no currency is shown with three places, unless the round has them."""
        return written.ambiguous and self.terms.decimals < 3 and is_currency(written.label)

    def _plain_fraction(self, cell: Cell, column: Column) -> bool:
        """Whether this is 1.125 as a program writes it, and nothing like the round sum 1.500."""
        return trimmed(cell.text)[-1] in "123456789" and "," not in cell.text and self._places(column) >= 3

    def _places(self, column: Column) -> int:
        return QUANTITY_PLACES if column.resource else self.terms.decimals if column.is_money else 0

    @staticmethod
    def _label_fits(label: str, column: Column) -> bool:
        return (
            not label
            or same_unit(label, column.unit)
            or (column.field == "duration" and column.allows(label))
        )


def _typed_numbers(layout: Layout) -> Iterator[tuple[Place, Cell, Column]]:
    """Those that could show a decimal mark, without repeats."""
    table = layout.table
    numbers = {at: column for at, column in layout.columns.items() if not column.is_name}
    kinds = {at: (column.unit, column.resource or column.name) for at, column in numbers.items()}
    seen: dict[object, set[str]] = {kind: set() for kind in kinds.values()}
    seen_at = {at: seen[kind] for at, kind in kinds.items()}
    for row in layout.rows:
        texts = table.wide_row(row)
        for at in table.columns_with(row, _HAS_MARK):
            text = texts[at] if texts else table.text(row, at)
            if at in numbers and text not in seen_at[at] and table.rows[row][at].kind == "text":
                seen_at[at].add(text)
                yield from (((row, at), part, numbers[at]) for part in _listed(table.rows[row][at]))


def _listed(cell: Cell) -> list[Cell]:
    """The figures of `8; 3`, each as a cell of its own."""
    return [Cell(part.strip()) for part in cell.text.split(";", MAX_PERIODS)]


def _two_readings(text: str, written: Written) -> str:
    small, large = sorted(map(abs, written.values.values()))
    fraction = plain_text(int(large), 3)
    rewritten = fraction if places_of(small) < 3 else f"{fraction}0"
    return (
        f"{quoted(trimmed(text))} could mean {int(large)} or {fraction}, and nothing else settles it."
        f" Write {int(large)} or {rewritten}, or choose the decimal mark."
    )


def _without_noise(number: Decimal, places: int) -> Decimal | None:
    """The short decimal that binary arithmetic just missed, as 0.30000000000000004 misses 0.3."""
    if len(number.as_tuple().digits) < _NOISY_DIGITS:
        return None
    displayed = _EXCEL_DIGITS.plus(number)
    if places_of(displayed) <= places and displayed.adjusted() + places < _EXCEL_DIGITS.prec - 1:
        return displayed
    # A difference of large amounts carries their noise, which reaches into its own first 15 digits.
    scaled = Fraction(number) * 10**places
    return Decimal(f"{round(scaled)}e-{places}") if abs(scaled - round(scaled)) <= _NOISE else None
