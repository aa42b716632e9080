"""How a draft's cells were read, and what the bidder should look at before it submits."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.notation.written_numbers import DecimalMark, read_written
from auctionhouse.formats.sheets.structure.headings import PERIOD_COLUMNS, Column
from auctionhouse.formats.sheets.structure.layout import PASS_OVER
from auctionhouse.formats.sheets.uploads import read_json_sheet
from auctionhouse.formats.sheets.writing.carry_over import carried_over
from auctionhouse.formats.sheets.writing.editable import (
    Editable,
    editable_sheet,
    read_editable,
    round_columns,
)
from auctionhouse.formats.workbooks.grid import Grid, grid_of
from auctionhouse.market.bids import Effort, Sheet
from auctionhouse.market.limits import MAX_PERIODS
from auctionhouse.market.reasons import obstacles
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.column_totals import ResourceTotal, resource_totals, total_bid
from auctionhouse.web.pages.bidder.draft import Draft
from auctionhouse.web.pages.bidder.efforts import BothFigures, both_figures
from auctionhouse.web.pages.bidder.shown_numbers import shown_row

_NAME_COLUMNS = 2
_MOST_WARNINGS = 200


@dataclass(frozen=True, repr=False)
class Line:
    index: int
    number: int
    cells: list[str]
    faulty: set[int]
    faults: list[Fault]
    warnings: list[str]
    efforts: dict[int, BothFigures]  # by column
    bid: str  # as read, which for revenue and cost is their difference

    @property
    def is_marked(self) -> bool:
        return bool(self.faults or self.warnings)


@dataclass(frozen=True, repr=False)
class Verdict:
    """On the whole draft. Templates get this and the lines, never the terms, which hold every quota."""

    rows: int
    is_ready: bool
    total: str
    has_options: bool
    resources: dict[str, ResourceTotal]
    warnings: list[str]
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
    doubts: dict[int, list[str]] = field(default_factory=dict)  # about typed numbers, by row

    def __post_init__(self) -> None:
        self.draft = replace(self.draft, columns=self.read.columns, rows=self.read.rows)
        self.sheet: Sheet = self.read.reading.sheet if self.read.reading else ()
        reasons = obstacles(self.sheet, self.terms, self.draft.bidder)
        self.obstacles = {index: reason.text for index, reason in enumerate(reasons) if reason}
        self.row_faults: dict[int, list[Fault]] = defaultdict(list)
        self.other_faults: list[Fault] = []
        index_of = {number: index for index, number in enumerate(self.read.row_numbers)}
        for fault in self.read.faults:
            if fault.row in index_of:
                self.row_faults[index_of[fault.row]].append(fault)
            elif not self.from_file:
                # The editor's headings are no cells, and its list of choices stands in for the advice.
                self.other_faults.append(Fault(fault.message.removesuffix(PASS_OVER), field=fault.field))
            elif str(fault) not in self.draft.reminders:
                self.other_faults.append(fault)
        self.remarks: dict[int, list[str]] = defaultdict(list)
        for warning in self.read.warnings:
            for number in warning.rows if self.from_file or not warning.of_file else ():
                self.remarks[index_of[number]].append(warning.remark)

    @property
    def is_ready(self) -> bool:
        return bool(self.sheet) and not self.draft.reminders

    @property
    def flagged(self) -> list[int]:
        return sorted({*self.row_faults, *self.obstacles, *self.doubts, *self.remarks})

    def verdict(self) -> Verdict:
        read = self.read
        # A question mark means that the file's other numbers disagree, so no one mark can settle them.
        is_mixed = any(read.rows[row][at].endswith("?") for row, at in read.cell_faults)
        return Verdict(
            rows=len(read.rows),
            is_ready=self.is_ready,
            total=total_bid(self.sheet, self.terms),
            has_options=len({row.job for row in self.sheet}) < len(self.sheet),
            resources=resource_totals(self.sheet, self.terms, self.draft.bidder),
            warnings=[*self.draft.warnings, *(each.message for each in read.warnings if not each.of_file)],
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

    @cached_property
    def columns(self) -> list[Column]:
        """The round's columns. Any further ones of the draft were refused."""
        return round_columns(self.read.columns, self.terms)

    def empty_columns(self) -> list[tuple[int, str]]:
        """Those that a refused column could become."""
        columns = enumerate(self.columns)
        return [(at, column.title) for at, column in columns if not any(row[at] for row in self.read.rows)]

    def unknown_periods(self) -> list[str]:
        """Such as last year's, which can be replaced in all rows at once."""
        places = period_places(self.read.columns, self.terms)
        texts = (self.read.rows[row][at] for row, at in self.read.cell_faults if at in places)
        return sorted({text for text in texts if text not in self.terms.periods})[:MAX_PERIODS]

    def line(self, index: int) -> Line:
        cells = self.read.rows[index]
        certain_loss = [f"{self.obstacles[index]} It will lose."] if index in self.obstacles else []
        faulty = {at for at in range(len(cells)) if (index, at) in self.read.cell_faults}
        return Line(
            index,
            self.read.row_numbers[index],
            shown_row(cells, self.columns, self.terms),
            faulty,
            self.row_faults.get(index, []),
            [*self.doubts.get(index, ()), *self.remarks.get(index, ()), *certain_loss],
            both_figures(cells, faulty, self.columns, self.draft.effort),
            self._bid_text(index),
        )

    def _bid_text(self, index: int) -> str:
        if not self.sheet:
            return ""
        return re.sub(r"\.0+$", "", f"{self.terms.money(self.sheet[index].bid):,f}")


def period_places(titles: list[str], terms: Terms) -> list[int]:
    return [at for at, column in enumerate(round_columns(titles, terms)) if column.field in PERIOD_COLUMNS]


def of_sheet(draft: Draft, sheet: Sheet, terms: Terms) -> Preview:
    return Preview(draft, editable_sheet(sheet, terms, draft.effort), terms)


def of_cells(draft: Draft, terms: Terms, mark: DecimalMark | None = None) -> Preview:
    if not draft.rows:
        return of_sheet(replace(draft, warnings=[]), (), terms)
    try:
        answers = Answers(effort=draft.effort, decimal_mark=mark)
        read = read_editable(grid_of([draft.columns, *draft.rows]), terms, answers)
    except InvalidInput as error:
        numbers = tuple(range(2, len(draft.rows) + 2))
        return Preview(draft, Editable(draft.columns, draft.rows, numbers, faults=error.faults), terms)
    return Preview(draft, read, terms, doubts={} if mark else _doubts(draft, read))


def of_grid(draft: Draft, grid: Grid, terms: Terms, answers: Answers) -> Preview:
    """Raises InvalidInput when the file holds no table to correct."""
    read = read_editable(grid, terms, answers)
    about_file = [each.message for each in read.warnings if each.of_file]
    reminders = _reminders(read, terms, answers.effort)
    draft = replace(draft, effort=answers.effort, reminders=reminders, warnings=about_file[:_MOST_WARNINGS])
    return Preview(draft, read, terms, from_file=True)


def of_json(draft: Draft, data: bytes, terms: Terms, effort: Effort) -> Preview:
    reading = read_json_sheet(data, terms, effort=effort)
    warnings = [each.message for each in reading.warnings[:_MOST_WARNINGS]]
    draft = replace(draft, effort=effort, reminders=[], warnings=warnings)
    return Preview(draft, editable_sheet(reading.sheet, terms, effort), terms, from_file=True)


def of_earlier_sheet(draft: Draft, sheet: Sheet, earlier: Terms, terms: Terms) -> Preview:
    return Preview(draft, read_editable(grid_of(carried_over(sheet, earlier, terms)), terms), terms)


def _reminders(read: Editable, terms: Terms, effort: Effort) -> list[str]:
    """Faults that would vanish unmended once the file is only cells, such as a job above the headings."""
    lost = list(read.file_faults)
    if read.cell_faults:
        again = read_editable(grid_of([read.columns, *read.rows]), terms, Answers(effort=effort))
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
