"""The cells of a spreadsheet or text file, before anyone knows what they mean."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import compress, count
from operator import itemgetter
from typing import Literal, NamedTuple

from auctionhouse.errors import TooLarge
from auctionhouse.formats import allowance
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import trimmed
from auctionhouse.market.limits import MAX_RESOURCES, MAX_ROWS

MAX_GRID_ROWS = 100_000
MAX_GRID_COLUMNS = 2_048
MAX_TEXT_CELLS = (MAX_ROWS + 100) * (MAX_RESOURCES + 10)
MAX_WORKBOOK_CELLS = 1_000_000
MAX_WORKSHEETS = 100
MAX_CELL_LENGTH = 32_767
_WIDE = 32  # filled cells in a row
_CELL_OF_TEXT = 64  # characters

ERROR_TEXT = re.compile(r"#[A-Z][A-Z/0]{1,10}[!?]?|Err:\d+")  # in any language
SHRINK_ADVICE = "Copy the bids into a new workbook, or save their worksheet as CSV."

Kind = Literal["text", "number", "percent", "date", "boolean", "error", "formula", "merged"]


class NumberStyle(NamedTuple):
    """What its format says about a stored number."""

    kind: Kind = "number"
    label: str = ""  # the currency, unit or scale that stands beside the digits
    divisor: int = 1  # 1000 where 48000 is shown as 48
    code: str = ""  # Excel's format
    shown: str = ""  # OpenDocument stores the formatted text instead


PLAIN = NumberStyle()


class Cell(NamedTuple):
    """`formula` is one with no stored value. `merged` lies under the cell whose text it repeats."""

    text: str  # of a number: the shortest decimal that gives the stored float
    kind: Kind = "text"
    style: NumberStyle = PLAIN

    @property
    def weight(self) -> int:
        """Long text counts as many cells, since a workbook can store it once and use it everywhere."""
        return 1 + len(self.text) // _CELL_OF_TEXT

    def __repr__(self) -> str:
        return f"<{self.kind} cell>"


class _WideRow(Mapping[int, Cell]):
    """A row with many cells of text, in a fifth of the memory that a dict takes."""

    __slots__ = ("_filled", "distinct", "texts")

    def __init__(self, texts: tuple[str, ...], distinct: set[str]) -> None:
        self.texts = texts
        self.distinct = tuple(distinct - {""})
        self._filled = len(texts) - texts.count("") if "" in distinct else len(texts)

    def __contains__(self, column: object) -> bool:
        return isinstance(column, int) and 0 <= column < len(self.texts) and self.texts[column] != ""

    def __getitem__(self, column: int) -> Cell:
        if not (0 <= column < len(self.texts) and self.texts[column]):
            raise KeyError(column)
        return Cell(self.texts[column])

    def __iter__(self) -> Iterator[int]:
        return compress(count(), self.texts)

    def __len__(self) -> int:
        return self._filled


Place = tuple[int, int]  # row and column


class Formula(NamedTuple):
    text: str
    written_at: Place  # cells that share a formula read it relative to this one


@dataclass(repr=False)
class Table:
    """One worksheet. Rows count from 1 and columns from 0, and only cells with content are kept."""

    name: str = ""
    hidden: bool = False  # such a worksheet is left unread
    rows: dict[int, Mapping[int, Cell]] = field(default_factory=dict)
    is_cut_short: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)
    formulas: dict[Place, Formula] = field(default_factory=dict)
    merged_across: dict[Place, int] = field(default_factory=dict)  # the last column that each covers
    comma_fields: dict[int, int] = field(default_factory=dict)  # per row, where commas separate the cells

    def text(self, row: int, column: int) -> str:
        cell = self.rows.get(row, {}).get(column)
        return cell.text if cell else ""

    def wide_row(self, row: int) -> Sequence[str]:
        """Of a row with many cells that are all plain text: the texts, by column. Of any other, nothing."""
        cells = self.rows[row]
        return cells.texts if isinstance(cells, _WideRow) else ()

    def columns_with(self, row: int, is_wanted: Callable[[str], object]) -> list[int]:
        """Where the row has a text that is wanted. In a wide row, each text is looked at once."""
        cells = self.rows[row]
        if not isinstance(cells, _WideRow):
            return [column for column, cell in cells.items() if is_wanted(cell.text)]
        wanted = set(filter(is_wanted, cells.distinct))
        return list(compress(count(), map(wanted.__contains__, cells.texts))) if wanted else []

    def filled_columns(self, rows: Iterable[int]) -> set[int]:
        """The columns in which any of these rows has a cell."""
        columns: set[int] = set()
        first_empty = 0
        for row in rows:
            if 0 < len(self.wide_row(row)) <= first_empty:
                continue
            columns.update(self.rows[row])
            while first_empty in columns:
                first_empty += 1
        return columns

    def fill(self, row: int) -> dict[int, Cell]:
        """The row's cells, to add to."""
        cells = self.rows.get(row)
        if not isinstance(cells, dict):
            cells = self.rows[row] = dict(cells or {})
        return cells


# Sees each filled row as soon as it is read, and says whether the rest of its table is wanted.
Watch = Callable[[Table, int], bool]


@dataclass(frozen=True, repr=False)
class Grid:
    tables: tuple[Table, ...]
    notes: tuple[str, ...] = ()
    encoding_guessed: bool = False
    is_typed: bool = False  # into a form, where every row is meant and none is a title


class GridBuilder:
    """Fills tables, and stops before a small file can describe a huge one."""

    def __init__(self, most_cells: int = MAX_WORKBOOK_CELLS, watch: Watch | None = None) -> None:
        self.tables: list[Table] = []
        self._watch = watch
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
            self.tables[-1].fill(row)[column] = cell

    def put_texts(self, row: int, texts: Sequence[str], cleaned: Callable[[str], str]) -> None:
        """A whole row at once. `cleaned` gives each cell's text, which is empty where it is blank."""
        distinct = set(texts)
        filled = len(texts) - texts.count("") if "" in distinct else len(texts)
        is_wide = max(_WIDE, len(texts) // 4) < filled and len(texts) <= MAX_GRID_COLUMNS
        if is_wide and max(map(len, distinct)) < _CELL_OF_TEXT:
            self.reserve(filled, row)
            clean_texts = dict(zip(distinct, map(cleaned, distinct), strict=True))
            if cells := _WideRow(itemgetter(*texts)(clean_texts), set(clean_texts.values())):
                self.tables[-1].rows[row] = cells
            return
        for column in compress(count(), texts):
            self.put(row, column, Cell(cleaned(texts[column])))

    def end_row(self, row: int) -> None:
        table = self.tables[-1]
        if self._watch and row in table.rows and not self._watch(table, row):
            table.is_cut_short = True

    def hide_columns(self, first: int, last: int) -> None:
        columns = range(first, min(last + 1, MAX_GRID_COLUMNS))
        self.reserve(len(columns) // 16)
        self.tables[-1].hidden_columns.update(columns)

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
        allowance.spend(allowance.CELL * cells)

    def merge(self, first: Place, last: Place) -> None:
        """Mark the cells under a merged one, which look filled but hold nothing."""
        (row, column), (last_row, last_column) = first, last
        table = self.tables[-1]
        top = table.rows.get(row, {}).get(column)
        if top is None:
            return
        self.reserve(max(0, last_row - row) * top.weight, last_row, column)
        for below in range(row, last_row + 1):
            if below in table.rows and below > row:
                table.fill(below)[column] = top._replace(kind="merged")
            if below in table.rows and last_column > column:
                table.merged_across[below, column] = last_column

    def grid(self, *notes: str) -> Grid:
        return Grid(tuple(self.tables), notes)


def grid_of(rows: Iterable[Sequence[str]]) -> Grid:
    """A grid of plain text, such as the cells of a form. Its first row is row 1."""
    builder = GridBuilder(MAX_TEXT_CELLS)
    builder.start_table()
    cleaned = cache(unless_blank)
    for number, row in enumerate(rows, 1):
        builder.put_texts(number, row, cleaned)
    return Grid(tuple(builder.tables), is_typed=True)


def unless_blank(text: str) -> str:
    return text if trimmed(text) else ""


def column_name(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + letter)


@lru_cache(maxsize=1024)
def column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row}"
