"""How a draft's cells were read, and what the bidder should look at before it submits."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.sheets.editable import Editable, editable_sheet, read_editable, round_columns
from auctionhouse.formats.sheets.headings import Column
from auctionhouse.formats.sheets.uploads import is_json, read_bid_grid, read_upload
from auctionhouse.formats.sheets.written_numbers import DecimalMark, read_written
from auctionhouse.formats.workbooks.grid import grid_of
from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.draft import Draft
from auctionhouse.web.pages.bidder.own_jobs import obstacle

_NAME_COLUMNS = 2


@dataclass(frozen=True, repr=False)
class Line:
    index: int
    number: int
    cells: list[str]
    faulty: set[int]
    faults: list[Fault]
    warnings: list[str]
    bid: str  # as read, which for revenue and cost is their difference


@dataclass(frozen=True, repr=False)
class Verdict:
    """On the whole draft. Templates get this and the lines, never the terms, which hold every quota."""

    rows: int
    is_ready: bool
    total: str
    from_file: bool
    notes: tuple[str, ...]
    faults: list[Fault]  # those that belong to no row of jobs
    reminders: list[str]
    faulty_rows: int
    losing_rows: int
    doubtful_rows: int
    flagged_rows: int
    mark_would_help: bool


@dataclass(repr=False)
class Preview:
    draft: Draft
    read: Editable
    terms: Terms
    from_file: bool = False
    doubts: dict[int, list[str]] = field(default_factory=dict)  # by row

    def __post_init__(self) -> None:
        self.draft = replace(self.draft, columns=self.read.columns, rows=self.read.rows)
        self.sheet: Sheet = self.read.reading.sheet if self.read.reading else ()
        self.obstacles = {
            index: reason
            for index, row in enumerate(self.sheet)
            if (reason := obstacle(row, self.terms, self.draft.bidder))
        }
        self.row_faults: dict[int, list[Fault]] = defaultdict(list)
        self.other_faults: list[Fault] = []
        index_of = {number: index for index, number in enumerate(self.read.row_numbers)}
        for fault in self.read.faults:
            if fault.row in index_of:
                self.row_faults[index_of[fault.row]].append(fault)
            elif str(fault) not in self.draft.reminders:
                self.other_faults.append(fault)

    @property
    def is_ready(self) -> bool:
        return bool(self.sheet) and not self.draft.reminders

    @property
    def flagged(self) -> list[int]:
        return sorted({*self.row_faults, *self.obstacles, *self.doubts})

    def verdict(self) -> Verdict:
        read = self.read
        # A question mark means that the file's other numbers disagree, so no one mark can settle them.
        is_mixed = any(read.rows[row][at].endswith("?") for row, at in read.cell_faults)
        return Verdict(
            rows=len(read.rows),
            is_ready=self.is_ready,
            total=money_text(sum(row.bid for row in self.sheet), self.terms.decimals),
            from_file=self.from_file,
            notes=read.notes if self.from_file else (),
            faults=self.other_faults,
            reminders=self.draft.reminders,
            faulty_rows=len(self.row_faults),
            losing_rows=len(self.obstacles),
            doubtful_rows=len(self.doubts),
            flagged_rows=len(self.flagged),
            mark_would_help=read.ambiguous and not is_mixed,
        )

    def columns(self) -> list[Column]:
        """The round's columns. Any further ones of the draft were refused."""
        return round_columns(self.read.columns, self.terms)

    def empty_columns(self) -> list[tuple[int, str]]:
        """Those that a refused column could become."""
        columns = enumerate(self.columns())
        return [(at, column.name) for at, column in columns if not any(row[at] for row in self.read.rows)]

    def line(self, index: int) -> Line:
        cells = self.read.rows[index]
        certain_loss = [f"{self.obstacles[index]} It will lose."] if index in self.obstacles else []
        return Line(
            index,
            self.read.row_numbers[index],
            cells,
            {at for at in range(len(cells)) if (index, at) in self.read.cell_faults},
            self.row_faults.get(index, []),
            [*self.doubts.get(index, ()), *certain_loss],
            money_text(self.sheet[index].bid, self.terms.decimals) if self.sheet else "",
        )


def of_sheet(draft: Draft, sheet: Sheet, terms: Terms) -> Preview:
    return Preview(draft, editable_sheet(sheet, terms), terms)


def of_cells(draft: Draft, terms: Terms, mark: DecimalMark | None = None) -> Preview:
    if not draft.rows:
        return of_sheet(draft, (), terms)
    try:
        read = read_editable(grid_of([draft.columns, *draft.rows]), terms, mark)
    except InvalidInput as error:
        numbers = tuple(range(2, len(draft.rows) + 2))
        return Preview(draft, Editable(draft.columns, draft.rows, numbers, faults=error.faults), terms)
    return Preview(draft, read, terms, doubts={} if mark else _doubts(draft, read))


def of_file(draft: Draft, data: bytes, terms: Terms, mark: DecimalMark | None) -> Preview:
    """Raises InvalidInput when the file holds no table to correct."""
    if is_json(data):
        return of_sheet(replace(draft, reminders=[]), read_upload(data, terms).sheet, terms)
    read = read_editable(read_bid_grid(data), terms, mark)
    return Preview(replace(draft, reminders=_reminders(read, terms)), read, terms, from_file=True)


def _reminders(read: Editable, terms: Terms) -> list[str]:
    """Faults that would vanish unmended once the file is only cells, such as a job above the headings."""
    lost = list(read.file_faults)
    if read.cell_faults:
        again = read_editable(grid_of([read.columns, *read.rows]), terms)
        still = {(again.row_numbers[index] - 2, at) for index, at in again.cell_faults}
        lost += [fault for place, fault in read.cell_faults.items() if place not in still]
    return [str(fault) for fault in lost]


def _doubts(draft: Draft, read: Editable) -> dict[int, list[str]]:
    """A typed 1.500 is settled by cells that the editor wrote, which say nothing of the typist's habits."""
    doubts: dict[int, list[str]] = defaultdict(list)
    for index, number in enumerate(read.row_numbers):
        pairs = zip(draft.rows[number - 2][_NAME_COLUMNS:], read.rows[index][_NAME_COLUMNS:], strict=False)
        for typed, understood in pairs:
            with suppress(InvalidInput):
                if typed != understood and read_written(typed).ambiguous:
                    doubts[index].append(f"{quoted(typed)} was read as {understood}. Is that what you meant?")
    return dict(doubts)
