"""The quick way to a row's demand, where each of its cells is a number and nothing more."""

from collections.abc import Callable
from contextlib import suppress
from itertools import compress
from operator import itemgetter

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.numbers import read_quantity
from auctionhouse.formats.rounds.row_demand import ReadFigures
from auctionhouse.formats.sheets.cell_values import NumberReader
from auctionhouse.formats.sheets.structure.headings import Column
from auctionhouse.formats.sheets.structure.table import Layout
from auctionhouse.formats.workbooks.grid import Cell
from auctionhouse.market.terms import Terms

# Without a unit, a figure means the same under every resource.
_ANY_RESOURCE = Column("", resource=True)


class PlainFigures:
    def __init__(self, layout: Layout, terms: Terms, numbers: NumberReader) -> None:
        self._table = layout.table
        self._numbers = numbers
        by_name = {resource.name: position for position, resource in enumerate(terms.resources)}
        columns = sorted(layout.columns.items())
        self._positions = {at: by_name[column.name] for at, column in columns if column.resource}
        self._is_resource = [at in self._positions for at in range(max(self._positions, default=0) + 1)]
        self._every_resource = dict.fromkeys(self._positions.values(), 0)
        # Quantities by their cell's text. A stored 1.500 need not mean what a typed one does.
        self._typed = {"": 0}
        self._stored: dict[str, int] = {}

    def demand(self, row: int) -> ReadFigures | None:
        """None where a cell needs a closer look."""
        try:
            return self._of_wide_row(row) if self._table.wide_row(row) else self._of_stored_numbers(row)
        except InvalidInput:
            return None

    def _of_stored_numbers(self, row: int) -> ReadFigures | None:
        demand = {}
        for at, cell in self._table.rows[row].items():
            if at not in self._positions:
                continue
            if cell.kind != "number" or cell.style.label or (row, at) in self._table.merged_across:
                return None
            if cell.text not in self._stored:
                self._stored[cell.text] = self._quantity(cell)
            if amount := self._stored[cell.text]:
                demand[self._positions[at]] = amount
        return ReadFigures(demand) if demand else None

    def _of_wide_row(self, row: int) -> ReadFigures | None:
        """Hundreds of figures, without a step in Python for each."""
        figures = list(compress(self._table.wide_row(row), self._is_resource))
        if len(figures) < 2:
            return None
        amounts = self._typed_amounts(figures)
        pairs = zip(self._positions.values(), amounts, strict=False)
        if len(amounts) < len(self._positions) or not all(amounts):
            return ReadFigures(dict(compress(pairs, amounts)))
        # Filling a copy is quicker than growing a dict.
        demand = self._every_resource.copy()
        demand.update(pairs)
        return ReadFigures(demand)

    def _typed_amounts(self, figures: list[str]) -> tuple[int, ...]:
        look_up: Callable[[dict[str, int]], tuple[int, ...]] = itemgetter(*figures)
        with suppress(KeyError):
            return look_up(self._typed)
        for text in set(figures).difference(self._typed):
            self._typed[text] = self._quantity(Cell(text))
        return look_up(self._typed)

    def _quantity(self, cell: Cell) -> int:
        return read_quantity(self._numbers.read(cell, _ANY_RESOURCE) or 0)
