"""A sheet as cells of text that a person can correct in place, and that read back through `grid_of`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from auctionhouse.errors import Fault
from auctionhouse.formats.sheets.grid_sheet import Attempt, Reading
from auctionhouse.formats.sheets.headings import Column, Headings
from auctionhouse.formats.sheets.totals import REAL_JOB_MARK, total_rows
from auctionhouse.formats.sheets.written_numbers import DecimalMark, unambiguous
from auctionhouse.formats.workbooks.grid import Grid, cell_name
from auctionhouse.market.amounts import money_text, quantity_text
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms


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


def read_editable(grid: Grid, terms: Terms, decimal_mark: DecimalMark | None = None) -> Editable:
    """Cells that could be read are given as they were understood, and the others as they were written.

    Raises InvalidInput only when the grid holds no single table of bids, or too many rows.
    """
    attempt = Attempt(grid, terms, decimal_mark)
    layout = attempt.layout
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
        [*(column.name for column in columns), *layout.refused.values()],
        rows,
        attempt.reading.row_numbers,
        attempt.reading.notes,
        tuple(attempt.faults),
        cell_faults,
        bool(attempt.ambiguous),
        None if attempt.faults else attempt.reading,
    )


def editable_sheet(sheet: Sheet, terms: Terms) -> Editable:
    """A sheet that was already accepted, or with no rows the columns of a new one."""
    columns, rows = sheet_cells(sheet, terms)
    numbers = tuple(range(2, len(sheet) + 2))
    return Editable([column.name for column in columns], rows, numbers, reading=Reading(sheet, numbers, ()))


def sheet_cells(sheet: Sheet, terms: Terms) -> tuple[list[Column], list[list[str]]]:
    columns = sheet_columns(Headings(terms), terms, ["cost"] * any(row.cost is not None for row in sheet))
    has_cost = any(column.field == "cost" for column in columns)
    totals = total_rows(sheet)
    rows = []
    for place, row in enumerate(sheet):
        amounts = (row.bid, row.cost) if has_cost else (row.bid,)
        numbers = ["" if amount is None else money_text(amount, terms.decimals) for amount in amounts]
        numbers += [
            quantity_text(row.demand[at]) if at in row.demand else "" for at in range(len(terms.resources))
        ]
        rows.append(
            [row.job + REAL_JOB_MARK * (place in totals), row.option or "", *map(unambiguous, numbers)]
        )
    return columns, rows


def sheet_columns(headings: Headings, terms: Terms, also: Iterable[str]) -> list[Column]:
    """The columns that the round's mechanism needs, and these others."""
    wanted = {"job", "option", "bid", *also, *["cost"] * (terms.mechanism == "priority")}
    if "revenue" in wanted:
        wanted.add("cost")
    return [*(column for name, column in headings.fixed.items() if name in wanted), *headings.resources]


def _text(attempt: Attempt, row: int, at: int | None, mark: DecimalMark, doubt: str) -> str:
    cell = None if at is None else attempt.layout.table.rows[row].get(at)
    if at is None or cell is None:
        return ""
    column, values = attempt.layout.columns.get(at), attempt.values.get(row, {})
    if column and column.is_name:
        return cell.text
    if at in values:
        value = values[at] or ""
        # Without its cents, a whole amount says nothing about the decimal mark.
        whole, _, fraction = value.partition(".")
        return whole if attempt.ambiguous and not fraction.strip("0") else unambiguous(value, mark)
    if cell.kind == "number":
        return f"{unambiguous(cell.text, mark)} {cell.sign}".strip()
    return cell.text + ("?" if cell.kind == "merged" else doubt if (row, at) in attempt.ambiguous else "")


def _has_fractions(attempt: Attempt) -> bool:
    for row in attempt.layout.rows:
        values = attempt.values.get(row, {})
        for at, cell in attempt.layout.table.rows[row].items():
            column = attempt.layout.columns.get(at)
            number = cell.text if cell.kind == "number" else values.get(at) or ""
            if not (column and column.is_name) and number.partition(".")[2].strip("0"):
                return True
    return False
