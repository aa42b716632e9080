"""A file's table with what was made of each row and column, for its sender to confirm or correct."""

from collections.abc import Iterable
from typing import Literal

from auctionhouse.formats.sheets.answers import LEAVE_OUT, Answers, Choice, Overview, ShownColumn, ShownRow
from auctionhouse.formats.sheets.capacities.layout import CAPACITY_CHOICES
from auctionhouse.formats.sheets.capacities.reading import CapacityAttempt
from auctionhouse.formats.sheets.grid_sheet import Attempt, missing_columns
from auctionhouse.formats.sheets.structure.layout import PASS_OVER
from auctionhouse.formats.sheets.structure.table import Layout
from auctionhouse.formats.workbooks.grid import Grid, column_name
from auctionhouse.formats.workbooks.stored_numbers import shown_at
from auctionhouse.market.terms import Terms

_FIRST_ROWS = 40
_MOST_ROWS = 200
_MAX_TEXT = 100


def bid_overview(grid: Grid, terms: Terms, answers: Answers) -> Overview:
    attempt = Attempt(grid, terms, answers)
    choices = [Choice(field, column.title) for field, column in attempt.headings.usable.items()]
    missing = missing_columns(set(attempt.layout.uses.values()), terms)
    return _overview(grid, attempt.layout, choices, missing.values())


def capacity_overview(grid: Grid, terms: Terms, answers: Answers) -> Overview:
    return _overview(grid, CapacityAttempt(grid, terms, answers).layout, CAPACITY_CHOICES, ())


def _overview(grid: Grid, layout: Layout, choices: Iterable[Choice], questions: Iterable[str]) -> Overview:
    table = layout.table
    every_row = sorted(table.rows)
    first = [row for row in every_row if row <= layout.header.number] + layout.body[:_FIRST_ROWS]
    marked = (*layout.row_questions, *layout.answers.rows, *layout.row_notes)
    wanted = dict.fromkeys((*first, *every_row[:_FIRST_ROWS], *(row for row in marked if row in table.rows)))
    numbers = sorted(list(wanted)[:_MOST_ROWS])
    places = sorted(set(layout.uses).union(*(table.rows[row] for row in numbers)))
    columns = [
        ShownColumn(
            at,
            column_name(at),
            layout.heading(at)[:_MAX_TEXT],
            layout.uses.get(at, LEAVE_OUT),
            layout.column_questions.get(at, "").removesuffix(PASS_OVER),
        )
        for at in places
    ]
    read = set(layout.rows) - layout.doubted_rows
    body = set(layout.body)

    def part(row: int) -> Literal["title", "heading", "body"]:
        if row < layout.header.number:
            return "title"
        return "body" if row in body else "heading"

    rows = [
        ShownRow(
            row,
            [shown_at(table, row, at)[:_MAX_TEXT] for at in places],
            part(row),
            row in read,
            layout.row_questions.get(row, ""),
            layout.row_notes.get(row, ""),
        )
        for row in numbers
    ]
    return Overview(
        worksheets=[each.name for each in grid.tables if each.rows],
        worksheet=table.name,
        heading_row=layout.header.number,
        choices=[*choices, Choice(LEAVE_OUT, LEAVE_OUT)],
        columns=columns,
        rows=rows,
        more_rows=len(every_row) - len(rows),
        questions=[*(question.asked for question in layout.questions), *questions],
    )
