"""Finding the bids in a grid: what each column is, and which rows are jobs."""

import re
from itertools import islice

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import listed, quoted
from auctionhouse.formats.sheets.answers import LEAVE_OUT, Answers
from auctionhouse.formats.sheets.notation.periods import kinds_of
from auctionhouse.formats.sheets.structure.guesses import guess_columns
from auctionhouse.formats.sheets.structure.header import Header, bid_score
from auctionhouse.formats.sheets.structure.headings import (
    Column,
    Headings,
    fixed_column,
    is_identifier,
    is_remark,
    other_unit,
)
from auctionhouse.formats.sheets.structure.rows import choose_rows
from auctionhouse.formats.sheets.structure.table import (
    MAX_TITLE_ROWS,
    SURE,
    Layout,
    Question,
    find_table,
    repeats,
)
from auctionhouse.formats.workbooks.grid import Grid, Table, cell_name, column_name
from auctionhouse.market.limits import MAX_RESOURCES, MAX_ROWS

PASS_OVER = " To have a column passed over, start its heading with #."

_TOO_LARGE = (
    f"A sheet may have at most {MAX_ROWS:,} rows and {MAX_RESOURCES} resources, and this one has more."
    " Delete what is not a bid."
)
_OTHER_HEADINGS = Question(
    "These headings are not the round's. Which row holds them, and what is each column?",
    'No row has the headings "job" and "bid". Put them above the jobs, beside the name of each resource, or'
    " upload the file on the round's page, where you can say what each column is.",
)
_ONE_COLUMN = (
    "The whole table is in one column: this cell holds all the headings, {}."
    " Split it with Data > Text to Columns in your spreadsheet, or upload the original CSV file."
)
_LONG_FORMAT = (
    "The sheet has a row for each job and resource, with the resources named in this column."
    " Give each job one row, and each resource a column of its own. A pivot table does that."
)
_BY_PERIOD = "The sheet has a column for each period, but a resource takes one column. {}"
_LIST_THE_PERIODS = (
    'List in one cell what the job needs in each period that it runs, as in "20; 15".'
    ' The columns "earliest" and "due" say when it may run.'
)
_RESOURCE = re.compile(r"(?i)\s*ress?ource(?:[ _]?name)?\s*")
_SAMPLE_ROWS = 50


def find_layout(grid: Grid, headings: Headings, answers: Answers) -> Layout:
    """Raises when the file cannot be made into bids by any answer. Other faults are in the result."""
    layout = find_table(grid, bid_score, "bids", answers)
    table, row = layout.table, layout.header.number
    if layout.header.score < SURE:
        for each in grid.tables:
            _refuse_one_column(each)
    if table.is_cut_short:
        raise InvalidInput(_TOO_LARGE)
    header = _read_header(layout, headings) if row else None
    if not layout.header.score and not answers.columns:
        layout.questions.append(_OTHER_HEADINGS)
    unknown = _recognise_columns(layout, headings)
    choose_rows(layout, unknown, keeps_all=grid.is_typed)
    if len(layout.rows) > MAX_ROWS:
        raise InvalidInput(
            f"A sheet may have at most {MAX_ROWS:,} rows, and this one has {len(layout.rows):,}."
        )
    _ask_about_columns(layout, headings, header, unknown)
    first = min(table.rows)
    if first < min((heading.row for heading in layout.headings.values()), default=0):
        title = quoted(min(table.rows[first].items())[1].text)
        layout.notes.append(f"The headings are in row {row}. The title above, {title}, was skipped.")
    return layout


def _read_header(layout: Layout, headings: Headings) -> Header:
    table, row = layout.table, layout.header.number
    texts = [cell.text for cell in table.rows[row].values()]
    # A spreadsheet that separates by semicolons saves its empty columns after the one that holds everything.
    if table.comma_fields and texts[-1].endswith(";") and not headings.split(texts[-1])[0]:
        raise InvalidInput(Fault(_ONE_COLUMN.format(quoted(",".join(texts))), row, cell=cell_name(row, 0)))
    header = Header(table, row, headings)
    layout.headings = header.headings
    for lower in header.rows[1:]:
        layout.body = [each for each in layout.body if not repeats(table, each, lower)]
    return header


def _refuse_one_column(table: Table) -> None:
    for row in islice(sorted(table.rows), MAX_TITLE_ROWS):
        at, cell = min(table.rows[row].items())
        line = cell.text[:5_000].partition("\n")[0]
        pieces = re.split(r"[,;\t|]|\s\s+", line)
        if len(pieces) == 1 and fixed_column(line.partition(" ")[0]) == "job":
            pieces = line.split()
        if bid_score(piece.strip(' "') for piece in pieces) == SURE:
            raise InvalidInput(Fault(_ONE_COLUMN.format(quoted(line)), row, cell=cell_name(row, at)))


def _recognise_columns(layout: Layout, headings: Headings) -> list[int]:
    """Take the columns that an answer or a heading names, and return the places of the others."""
    answered = layout.answers.columns
    places = layout.table.filled_columns(layout.body).union(layout.headings)
    named = {at: headings.split(layout.heading(at)) for at in sorted(places) if at not in answered}
    fields = {*answered.values(), *(column.field for column, _ in named.values() if column)}
    if unusable := set(answered.values()) - headings.usable.keys() - {LEAVE_OUT}:
        raise InvalidInput(f"The round has no such column: {listed(sorted(unusable))}.")
    unknown = []
    taken = set()
    for at in sorted(places):
        heading = layout.heading(at)
        column, unit = named.get(at) or (headings.usable.get(answered[at]), "")
        # Without a column of jobs, "Project ID" is more likely their name, and that is for the bidder to say.
        if (
            at in named
            and not column
            and is_identifier(heading)
            and "job" in fields
            and "reference" not in fields
        ):
            column = headings.further["reference"]
            fields.add("reference")
            layout.notes.append(f"The column {quoted(heading)} was read as the reference.")
        if column and column.allows(unit) and column.field in headings.usable and column.field not in taken:
            layout.use_column(at, column, column.field)
            taken.add(column.field)
        elif not column and (at in answered or is_remark(heading) or _numbers_rows(layout, at)):
            layout.uses[at] = LEAVE_OUT
        else:
            unknown.append(at)
    return unknown


def _numbers_rows(layout: Layout, at: int) -> bool:
    """Whether this is a first column without a heading that only counts the rows."""
    if at >= min(layout.headings, default=0):
        return False
    texts = [text for row in layout.body if (text := layout.table.text(row, at))]
    return any(texts == [str(start + offset) for offset in range(len(texts))] for start in (0, 1))


def _ask_about_columns(layout: Layout, headings: Headings, header: Header | None, unknown: list[int]) -> None:
    filled = layout.table.filled_columns(layout.rows) if unknown else set()
    layout.uses |= {at: LEAVE_OUT for at in unknown if at not in filled}
    if skipped := [at for at, use in sorted(layout.uses.items()) if use == LEAVE_OUT]:
        names = [quoted(layout.heading(at)) if layout.heading(at) else column_name(at) for at in skipped]
        layout.notes.append(f"Columns that were not read, being empty, remarks or left out: {listed(names)}.")
    unknown = [at for at in unknown if at in filled]
    _refuse_long_format(layout, headings, unknown)
    guesses = guess_columns(layout, headings, unknown)
    for at in unknown:
        guess = headings.usable.get(guesses.get(at, ""))
        if header and _is_for_one_period(header.texts_over(at), headings):
            remedy = (
                _LIST_THE_PERIODS if headings.periods.names else "This round has no periods: add them up."
            )
            layout.refuse_column(at, _BY_PERIOD.format(remedy))
        else:
            layout.refuse_column(at, _why_refused(layout, at, headings, guess), guesses.get(at, LEAVE_OUT))
    used = set(layout.uses.values())
    if absent := [column.name for column in headings.resources if column.field not in used]:
        layout.notes.append(f"These resources have no column, so no job needs them: {listed(absent)}.")


def _why_refused(layout: Layout, at: int, headings: Headings, guess: Column | None) -> str:
    column, unit = headings.split(layout.heading(at))
    if at in layout.answers.columns:
        column, unit = headings.usable[layout.answers.columns[at]], ""
    if column and column.field in headings.unusable:
        return headings.unusable[column.field]
    if column and not column.allows(unit):
        return other_unit("heading", unit, column)
    if column:
        first = column_name(layout.places(column.field)[0])
        return f"Column {first} is already {quoted(column.name)}. Keep one."
    if not layout.heading(at):
        return "This value is in a column with no heading. Give the column a heading, or empty it."
    if guess:
        return f"The round has no such resource or column. Did you mean {quoted(guess.title)}?{PASS_OVER}"
    resources = listed([each.name for each in headings.resources])
    others = listed([each.title for each in headings.usable.values() if not each.resource])
    return f"The round has no such resource or column. It has {resources}, beside {others}.{PASS_OVER}"


def _is_for_one_period(texts: list[str], headings: Headings) -> bool:
    """Whether the headings name a period, alone or together with a resource."""
    if not any(
        kinds_of(text) & {"quarter", "month", "week"} or text in headings.periods.names for text in texts
    ):
        return False
    words = " ".join(texts).casefold()
    names_resource = any(column.name.casefold() in words for column in headings.resources)
    return names_resource or headings.periods.is_named_by(texts[-1])


def _refuse_long_format(layout: Layout, headings: Headings, unknown: list[int]) -> None:
    """Such a table names the resources in a column of its own, where they should be headings."""
    if any(column.resource for column in layout.columns.values()):
        return
    sample = layout.rows[:_SAMPLE_ROWS]
    remarks = [at for at, heading in layout.headings.items() if is_remark(heading.text)]
    for at in islice((*unknown, *remarks), 20):
        named = (headings.split(layout.table.text(row, at))[0] for row in sample)
        count = sum(bool(column and column.resource) for column in named)
        if sample and (2 * count >= len(sample) or _RESOURCE.fullmatch(layout.heading(at))):
            row = layout.header.number or sample[0]
            raise InvalidInput(Fault(_LONG_FORMAT, row, cell=cell_name(row, at)))
