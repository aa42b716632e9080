"""Finding a table in a file: its worksheet and its row of headings. Every kind of sheet shares this."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import listed, quoted, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.sheets.answers import LEAVE_OUT, NO_ANSWERS, Answers, SheetWarning
from auctionhouse.formats.sheets.structure.headings import Column
from auctionhouse.formats.workbooks.grid import Cell, Grid, Table, cell_name

MAX_TITLE_ROWS = 100
SURE = 2  # the score of a row that can only be the headings

_MAX_TITLE_CELLS = 20_000
_ROWS_TO_FIGURES = 3  # units or a section's name may stand between the headings and the first figures
_AMOUNT = re.compile(r"\W*(?:[A-Z]{3} )?\d[\d\W]*(?: [A-Z]{3})?")
_YEAR = re.compile(r"20\d\d")
_DATE = re.compile(r"\d+[-/]\d[\d/-]*|\d+\.\d+\.\d{4}")

# How many of the headings that one kind of sheet needs are among these texts.
Score = Callable[[Iterable[str]], int]


class Heading(NamedTuple):
    text: str  # with the unit that stands below it
    row: int


class Question(NamedTuple):
    """Something without which the table cannot be read."""

    asked: str  # of a person who sees the table
    refusal: str  # for a sender who cannot be asked


class HeadingRow(NamedTuple):
    number: int  # 0 where no row looks like headings
    score: int


@dataclass(repr=False)
class Layout:
    """What each row and column of a table was taken for, and what remains to ask."""

    table: Table
    header: HeadingRow
    answers: Answers
    body: list[int]  # all rows under the headings
    rows: list[int] = field(default_factory=list)  # those that are read
    headings: dict[int, Heading] = field(default_factory=dict)
    columns: dict[int, Column] = field(default_factory=dict)  # those that are read
    uses: dict[int, str] = field(default_factory=dict)  # the key of a Choice, also where it is a guess
    refused: dict[int, str] = field(default_factory=dict)  # the headings of those that need an answer
    questions: list[Question] = field(default_factory=list)
    column_questions: dict[int, str] = field(default_factory=dict)
    row_questions: dict[int, str] = field(default_factory=dict)
    doubted_rows: set[int] = field(default_factory=set)  # of `rows`: refused until there is an answer
    row_notes: dict[int, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[SheetWarning] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def places(self, *uses: str) -> list[int]:
        return [at for at in self.columns if self.uses[at] in uses]

    def place(self, use: str) -> int | None:
        return next(iter(self.places(use)), None)

    def heading(self, at: int) -> str:
        return self.headings[at].text if at in self.headings else ""

    def use_column(self, at: int, column: Column, use: str) -> None:
        self.columns[at] = column
        self.uses[at] = use

    def refuse_column(self, at: int, message: str, guess: str = LEAVE_OUT) -> None:
        heading = self.refused[at] = self.heading(at)
        self.uses[at] = guess
        self.column_questions[at] = message
        row = (
            self.headings[at].row
            if heading
            else next(each for each in self.body if self.table.text(each, at))
        )
        self.faults.append(Fault(message, row, shown(trimmed(heading)) or None, cell_name(row, at)))

    def row_name(self, row: int) -> str:
        """Its first text and its number, for a message."""
        cells = sorted(self.table.rows[row].items())
        names = (cell for at, cell in cells if self.uses.get(at) in ("job", "name"))
        return f"{quoted(trimmed(next(names, cells[0][1]).text))} in row {row}"


def find_table(grid: Grid, score: Score, holds: str, answers: Answers = NO_ANSWERS) -> Layout:
    """The file's likeliest table, with nothing said yet about its columns. `holds` is "bids" or the like."""
    filled = [table for table in grid.tables if table.rows]
    if not filled:
        hidden = " Hidden worksheets are not read." if any(table.hidden for table in grid.tables) else ""
        raise InvalidInput(
            f"The file is empty. It needs a row of headings, and the {holds} under it.{hidden}"
        )
    candidates = [table for table in filled if answers.worksheet in (None, table.name)]
    if not candidates:
        raise InvalidInput(f"The file has no visible worksheet {quoted(answers.worksheet)}.")
    found = [(table, heading_row(table, score)) for table in candidates]
    best = max(_rank(*each) for each in found)
    likeliest = [each for each in found if _rank(*each) == best]
    table, header = max(likeliest, key=lambda each: len(each[0].rows))
    if answers.heading_row is not None:
        if answers.heading_row and answers.heading_row not in table.rows:
            raise InvalidInput(f"Row {answers.heading_row} is empty, so it cannot hold the headings.")
        header = HeadingRow(answers.heading_row, SURE)
    below = sorted(row for row in table.rows if row > header.number)
    body = [row for row in below if not repeats(table, row, header.number)]
    layout = Layout(table, header, answers, body)
    if len(likeliest) > 1:
        names = listed([quoted(each.name) for each, _ in likeliest])
        refusal = (
            f"Several worksheets could hold the {holds}: {names}. Keep them on one, and hide the others."
        )
        layout.questions.append(Question(f"Which worksheet holds the {holds}?", refusal))
    if others := [
        quoted(each.name) for each in grid.tables if each is not table and (each.rows or each.hidden)
    ]:
        layout.notes.append(
            f"The {holds} are from the worksheet {quoted(table.name)}. Not read: {listed(others)}."
        )
    return layout


def heading_row(table: Table, score: Score) -> HeadingRow:
    """The row with most known headings. Failing that, the widest row of words that has figures under it."""
    rows = sorted(table.rows)
    best = HeadingRow(0, 0)
    best_width = 1
    cells_seen = 0
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        cells = table.rows[row].values()
        points = min(SURE, score(cell.text for cell in cells if cell.kind in ("text", "merged")))
        if points == SURE:
            return HeadingRow(row, SURE)
        if len(cells) > 1 and (points, len(cells)) > (best.score, best_width):
            if _has_figures(table, row):
                # Years may be headings, but a team called "Services" under a row of headings is none.
                are_years = all(_YEAR.fullmatch(cell.text) for cell in cells if is_figure(cell))
                is_better = points > 0 and (are_years or not best.number or len(cells) > best_width + 1)
            else:
                following = rows[index + 1 : index + 1 + _ROWS_TO_FIGURES]
                is_better = points > 0 or any(_has_figures(table, each) for each in following)
            if is_better:
                best = HeadingRow(row, points)
                best_width = len(cells)
        cells_seen += len(cells)
        if cells_seen > _MAX_TITLE_CELLS:
            break
    return best


def repeats(table: Table, row: int, heading: int) -> bool:
    """Whether the row is the headings once more, as at the top of a printed page."""
    cells, original = table.rows[row], table.rows.get(heading, {})
    if len(cells) != len(original):
        return False
    if (texts := table.wide_row(row)) and len(texts) == len(table.wide_row(heading)):
        return texts == table.wide_row(heading)
    return all(cells.get(at) == original[at] for at in original)


def is_amount(cell: Cell) -> bool:
    return cell.kind in ("number", "formula") or _AMOUNT.fullmatch(cell.text[:100]) is not None


def is_figure(cell: Cell) -> bool:
    """An amount that is no date."""
    return cell.kind != "date" and is_amount(cell) and not _DATE.fullmatch(cell.text[:100])


def _has_figures(table: Table, row: int) -> bool:
    return any(map(is_figure, table.rows[row].values()))


def _rank(table: Table, header: HeadingRow) -> tuple[int, bool]:
    return header.score, 0 < header.number < max(table.rows)
