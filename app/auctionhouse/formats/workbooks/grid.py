"""The cells of a spreadsheet or text file, before anyone knows what they mean."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from auctionhouse.errors import TooLarge
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import trimmed
from auctionhouse.market.limits import MAX_RESOURCES, MAX_ROWS

MAX_GRID_ROWS = 100_000
MAX_GRID_COLUMNS = 2_048
MAX_TEXT_CELLS = (MAX_ROWS + 100) * (MAX_RESOURCES + 10)
MAX_WORKBOOK_CELLS = 1_000_000
MAX_WORKSHEETS = 100
MAX_CELL_LENGTH = 32_767

ERROR_TEXT = re.compile(r"#[A-Z][A-Z/0]{1,10}[!?]?|Err:\d+")  # in any language
SHRINK_ADVICE = "Copy the bids into a new workbook, or save their worksheet as CSV."

Kind = Literal["text", "number", "percent", "date", "boolean", "error", "formula", "merged"]


class Cell(NamedTuple):
    """`formula` is one with no stored value. `merged` lies under the cell whose text it repeats."""

    text: str  # of a number: the shortest decimal that gives the stored float
    kind: Kind = "text"
    sign: str = ""  # the currency that a number's format shows

    @property
    def weight(self) -> int:
        """Long text counts as many cells, since a workbook can store it once and use it everywhere."""
        return 1 + len(self.text) // 64

    def __repr__(self) -> str:
        return f"<{self.kind} cell>"


@dataclass(repr=False)
class Table:
    """One worksheet. Rows count from 1 and columns from 0, and only cells with content are kept."""

    name: str = ""
    hidden: bool = False
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    comma_fields: dict[int, int] = field(default_factory=dict)  # per row, where commas separate the cells


@dataclass(frozen=True, repr=False)
class Grid:
    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()


class GridBuilder:
    """Fills tables, and stops before a small file can describe a huge one."""

    def __init__(self, most_cells: int = MAX_WORKBOOK_CELLS) -> None:
        self.tables: list[Table] = []
        self._most_cells = most_cells
        self._cells = 0

    def start_table(self, name: str = "", *, hidden: bool = False) -> Table:
        if len(self.tables) >= MAX_WORKSHEETS:
            raise TooLarge(f"The workbook has more than {MAX_WORKSHEETS} worksheets. {SHRINK_ADVICE}")
        self.tables.append(Table(name, hidden))
        return self.tables[-1]

    def put(self, row: int, column: int, cell: Cell) -> None:
        if len(cell.text) > MAX_CELL_LENGTH:
            raise TooLarge(f"Cell {cell_name(row, column)} holds more than {MAX_CELL_LENGTH:,} characters.")
        self.reserve(cell.weight, row, column)
        if cell.kind != "text" or trimmed(cell.text):
            self.tables[-1].rows.setdefault(row, {})[column] = cell

    def reserve(self, cells: int, row: int = 1, column: int = 0) -> None:
        """Count cells that reach as far as this row and column."""
        if row > MAX_GRID_ROWS or column >= MAX_GRID_COLUMNS:
            name = self.tables[-1].name
            raise TooLarge(
                f"{f'The worksheet {quoted(name)}' if name else 'The file'} reaches as far as cell"
                f" {cell_name(row, column)}. Delete everything beyond row {MAX_GRID_ROWS:,}"
                f" and column {column_name(MAX_GRID_COLUMNS - 1)}."
            )
        self._cells += cells
        if self._cells > self._most_cells:
            raise TooLarge(f"The file holds more than {self._most_cells:,} cells' worth. {SHRINK_ADVICE}")

    def merge_down(self, row: int, last_row: int, column: int) -> None:
        """Mark the cells under a merged one, which look filled but hold nothing."""
        rows = self.tables[-1].rows
        top = rows.get(row, {}).get(column)
        if top is None or last_row <= row:
            return
        self.reserve((last_row - row) * top.weight, last_row, column)
        for below in range(row + 1, last_row + 1):
            if below in rows:
                rows[below][column] = Cell(top.text, "merged")

    def grid(self, *notes: str) -> Grid:
        return Grid(tuple(self.tables), notes)


def grid_of(rows: Iterable[Sequence[str]]) -> Grid:
    """A grid of plain text, such as the cells of a form. Its first row is row 1."""
    builder = GridBuilder(MAX_TEXT_CELLS)
    builder.start_table()
    for number, row in enumerate(rows, 1):
        for column, text in enumerate(row):
            if text:
                builder.put(number, column, Cell(text))
    return builder.grid()


def column_name(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + letter)


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row}"
