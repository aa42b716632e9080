"""A sheet as cells of text that a person can correct in place, and that read back through `grid_of`."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.sheets.answers import NO_ANSWERS, Answers, SheetWarning
from auctionhouse.formats.sheets.checks.totals import Line, other_summaries, totals_by_value
from auctionhouse.formats.sheets.checks.warnings import damaged_name, drifting_names
from auctionhouse.formats.sheets.grid_sheet import AS_MEANT, Attempt, Reading
from auctionhouse.formats.sheets.notation.link_cells import cell_of
from auctionhouse.formats.sheets.notation.written_numbers import DecimalMark, unambiguous
from auctionhouse.formats.sheets.structure.headings import Column, Headings
from auctionhouse.formats.workbooks.grid import Cell, Grid, cell_name
from auctionhouse.formats.workbooks.stored_numbers import as_shown
from auctionhouse.market.amounts import money_text, quantity_text
from auctionhouse.market.bids import Effort, Row, Sheet, spread
from auctionhouse.market.limits import MAX_QUANTITY
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms

_FRACTION = re.compile(r"\.0*[1-9]")


@dataclass(frozen=True, repr=False)
class Editable:
    """`grid_of([columns, *rows])` gives the same sheet again, or faults in the same cells."""

    columns: list[str]  # the round's, and then any that were refused
    rows: list[list[str]]
    row_numbers: tuple[int, ...]  # where each row is in the file
    notes: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    cell_faults: dict[tuple[int, int], Fault] = field(default_factory=dict)  # by place in `rows`, from 0
    ambiguous: bool = False  # choosing the decimal mark would settle some faults
    reading: Reading | None = None  # when there is no fault
    file_faults: tuple[Fault, ...] = ()  # those of `faults` that no cell shows
    warnings: tuple[SheetWarning, ...] = ()


def read_editable(grid: Grid, terms: Terms, answers: Answers = NO_ANSWERS) -> Editable:
    """Cells that could be read are given as they were understood, and the others as they were written.

    Raises InvalidInput only when the grid holds no single table of bids, or too many rows.
    """
    attempt = Attempt(grid, terms, answers)
    layout = attempt.layout
    if layout.questions:
        raise InvalidInput(Fault(question.refusal) for question in layout.questions)
    columns = sheet_columns(attempt.headings, terms, (column.field for column in layout.columns.values()))
    sources = [*(attempt.places.get(column.field) for column in columns), *layout.refused]
    # A fraction that is rewritten here must not settle a cell that the file itself left open.
    doubt = "?" if attempt.ambiguous and _has_fractions(attempt) else ""
    mark = attempt.numbers.mark or "."
    rows = [[_text(attempt, row, at, mark, doubt) for at in sources] for row in layout.rows]

    faults = {fault.cell: fault for fault in reversed(attempt.faults) if fault.cell}
    faulty_rows = {fault.row for fault in faults.values()}
    cell_faults = {
        (index, place): faults[cell_name(row, at)]
        for index, row in enumerate(layout.rows)
        if row in faulty_rows
        for place, at in enumerate(sources)
        if at is not None and cell_name(row, at) in faults
    }
    return Editable(
        [*(column.title for column in columns), *layout.refused.values()],
        rows,
        attempt.reading.row_numbers,
        attempt.reading.notes,
        tuple(attempt.faults),
        cell_faults,
        bool(attempt.ambiguous),
        None if attempt.faults else attempt.reading,
        tuple(attempt.file_faults),
        attempt.reading.warnings,
    )


def editable_sheet(sheet: Sheet, terms: Terms, effort: Effort = "per_period") -> Editable:
    """A sheet that was already accepted, or with no rows the columns of a new one."""
    columns, rows = sheet_cells(sheet, terms, effort)
    numbers = tuple(range(2, len(sheet) + 2))
    return Editable([column.title for column in columns], rows, numbers, reading=Reading(sheet, numbers, ()))


def sheet_cells(
    sheet: Sheet, terms: Terms, effort: Effort = "per_period"
) -> tuple[list[Column], list[list[str]]]:
    jobs = {row.job for row in sheet}
    fields = [_fields(row, terms, jobs, effort) for row in sheet]
    # A stored sheet is not judged again.
    lines = {place: Line(row.job, row.bid, bool(row.option or row.links)) for place, row in enumerate(sheet)}
    totals = other_summaries(lines) | totals_by_value(lines, lambda place: sheet[place].demand)
    doubted = set(totals).union(*drifting_names(sheet))
    for place, row in enumerate(sheet):
        if place in doubted or damaged_name(row):
            fields[place]["job"] += AS_MEANT
    used = {name for each in fields for name, text in each.items() if text}
    columns = sheet_columns(Headings(terms), terms, used)
    names = [column.field for column in columns]
    return columns, [[each.get(name, "") for name in names] for each in fields]


def sheet_columns(headings: Headings, terms: Terms, also: Iterable[str]) -> list[Column]:
    """The columns that the round needs or can use, and these others."""
    wanted = {"job", "option", "bid", *also}
    if "revenue" in wanted or mechanism_of(terms).needs_cost:
        wanted.add("cost")
    return [
        *(column for name, column in headings.fixed.items() if name in wanted),
        *headings.resources,
        *(
            column
            for name, column in headings.further.items()
            if name not in headings.unusable and (name in wanted or not column.shadowed)
        ),
    ]


def round_columns(titles: Sequence[str], terms: Terms) -> list[Column]:
    """The columns that an `Editable`'s first ones stand for. Any further ones were refused."""
    headings, columns = Headings(terms), list[Column]()
    for column in sheet_columns(headings, terms, [*headings.fixed, *headings.further]):
        if column.title in titles[len(columns) : len(columns) + 1]:
            columns.append(column)
    return columns


def _fields(row: Row, terms: Terms, jobs: set[str], effort: Effort) -> dict[str, str]:
    def money(amount: int) -> str:
        return unambiguous(money_text(amount, terms.decimals))

    return {
        "job": row.job,
        "option": row.option or "",
        "bid": money(row.bid),
        "cost": "" if row.cost is None else money(row.cost),
        "duration": str(row.duration) if row.duration > 1 else "",
        "earliest": "" if row.earliest is None else terms.periods[row.earliest],
        "due": "" if row.due is None else terms.periods[row.due],
        "delay_cost": money(row.delay_cost) if row.delay_cost else "",
        "requires": cell_of(row.requires, jobs),
        "after": cell_of(row.after, jobs),
        "reference": row.reference,
    } | {f"demand.{terms.resources[at].name}": _demand_text(row, at, terms, effort) for at in row.demand}


def _demand_text(row: Row, position: int, terms: Terms, effort: Effort) -> str:
    """One figure where that reads back as this demand, and otherwise one for each period."""
    figures = row.varying.get(position) or (row.demand[position],)
    if effort == "total" and terms.resources[position].per_period:
        figures = row.by_period(position)
        if sum(figures) <= MAX_QUANTITY and spread(sum(figures), row.duration) == figures:
            figures = (sum(figures),)
    return "; ".join(unambiguous(quantity_text(figure)) for figure in figures)


def _text(attempt: Attempt, row: int, at: int | None, mark: DecimalMark, doubt: str) -> str:
    cell = None if at is None else attempt.layout.table.rows[row].get(at)
    if at is None or cell is None:
        return ""
    column = attempt.layout.columns.get(at)
    if column and (row, at) not in attempt.unreadable:
        with suppress(InvalidInput):
            return _understood(attempt, row, at, mark)
    if column and column.is_name:
        return cell.text
    if cell.kind == "number":
        if column is None:
            # It may yet become a column of names, which are taken as they are shown.
            shown = as_shown(cell)
            return shown if shown.isdigit() and cell.style.divisor == 1 else _labelled(cell, mark)
        return _labelled(cell, mark)
    return cell.text + ("?" if cell.kind == "merged" else doubt if (row, at) in attempt.ambiguous else "")


def _understood(attempt: Attempt, row: int, at: int, mark: DecimalMark) -> str:
    value, column = attempt.value(row, at) or "", attempt.layout.columns[at]
    if isinstance(value, list):
        return (
            cell_of(value, attempt.jobs)
            if column.is_name
            else "; ".join(unambiguous(each, mark) for each in value)
        )
    if column.field == "job" and value and attempt.layout.answers.rows.get(row):
        return value + AS_MEANT
    if column.is_name:
        return value
    # Without its cents, a whole amount says nothing about the decimal mark.
    whole, _, fraction = value.partition(".")
    return whole if attempt.ambiguous and not fraction.strip("0") else unambiguous(value, mark)


def _labelled(cell: Cell, mark: DecimalMark) -> str:
    label = cell.style.label if cell.style.divisor == 1 else ""
    return f"{unambiguous(cell.text, mark)} {label}".strip()


def _has_fractions(attempt: Attempt) -> bool:
    for row in attempt.layout.rows:
        for at, cell in attempt.layout.table.rows[row].items():
            column = attempt.layout.columns.get(at)
            if column and column.is_name:
                continue
            number = cell.text if cell.kind == "number" else ""
            if column and not number:
                with suppress(InvalidInput):
                    number = str(attempt.value(row, at))
            if _FRACTION.search(number):
                return True
    return False
