"""How a file was understood, and what its sender may say in reply. Bids and capacities share these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from auctionhouse.formats.sheets.notation.written_numbers import DecimalMark
from auctionhouse.market.bids import Effort

LEAVE_OUT = "leave out"


@dataclass(frozen=True)
class Answers:
    """Whatever is not answered is found from the file. Rows count from 1, and columns from 0."""

    worksheet: str | None = None
    heading_row: int | None = None  # 0 where the table has none
    columns: Mapping[int, str] = field(default_factory=dict)  # the key of a Choice
    rows: Mapping[int, bool] = field(default_factory=dict)  # whether to use it
    effort: Effort = "per_period"
    decimal_mark: DecimalMark | None = None


NO_ANSWERS = Answers()


@dataclass(frozen=True, repr=False)
class SheetWarning:
    """What was read as it stands, but may not be what its sender meant."""

    message: str
    rows: tuple[int, ...] = ()  # as the file numbers them
    remark: str = ""  # what to say beside each of these rows
    of_file: bool = False  # the values alone no longer show it


class Choice(NamedTuple):
    """One thing that a column can be."""

    key: str
    label: str


@dataclass(frozen=True, repr=False)
class ShownColumn:
    position: int
    letter: str
    heading: str
    use: str  # the key of a Choice; with a question, a guess that counts only once it is an answer
    question: str = ""


@dataclass(frozen=True, repr=False)
class ShownRow:
    number: int
    cells: list[str]  # in the order of the overview's columns
    part: Literal["title", "heading", "body"]
    is_used: bool
    question: str = ""
    note: str = ""


@dataclass(frozen=True, repr=False)
class Overview:
    """The file's table as it stands, with what was made of each column and row."""

    worksheets: list[str]
    worksheet: str
    heading_row: int
    choices: list[Choice]
    columns: list[ShownColumn]
    rows: list[ShownRow]
    more_rows: int  # that are not shown
    questions: list[str]  # about the table as a whole

    @property
    def has_questions(self) -> bool:
        about_columns = any(column.question for column in self.columns)
        about_rows = any(row.question for row in self.rows)
        return bool(self.questions) or about_columns or about_rows
