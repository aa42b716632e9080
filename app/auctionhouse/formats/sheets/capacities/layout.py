"""Finding the capacities in a grid: their worksheet, their headings, and what each column means."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice, pairwise

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import listed, quoted
from auctionhouse.formats.names import clean_name, column_key
from auctionhouse.formats.sheets.cell_values import name_in
from auctionhouse.formats.sheets.checks.totals import is_total_name
from auctionhouse.formats.sheets.notation.periods import Periods
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import measure_of
from auctionhouse.formats.sheets.structure.header import MAX_TITLE_ROWS, bare_unit, is_amount
from auctionhouse.formats.sheets.structure.headings import is_remark, readings
from auctionhouse.formats.workbooks.grid import Cell, Grid, Table, cell_name, column_name
from auctionhouse.market.limits import MAX_PERIODS, MAX_RESOURCES

PERIOD = "period"

_SPELLINGS = {
    "name": r"(?:teams?|resources?|ressourcen?|services?|departments?|équipes?)(?:name|orresource)?|name",
    "unit": r"units?|einheit|unité",
    "capacity": r"capacity|capacities|kapazität|capacité|(?:orforthe)?wholeround|year|fullyear|fy\d*|jahr",
    "reserve_price": r"reserve(?:price)?(?:perunit)?",
    "extra.quantity": r"extra(?:capacity|quantity|upto)?|upto",
    "extra.step": r"(?:extra)?(?:steps?|stepsize|instepsof)",
    "extra.price": r"extra(?:price|cost|rate)(?:perunit)?|priceofextra",
    "unclear price": r"(?:price|rate|dayrate|cost|preis|prix)(?:perunit)?",
    "periods down": r"periods?|quarters?|months?|weeks?|quartal|monat|periode|période",
}
_PERIOD_LIKE = re.compile(
    r"(?i)(?<![a-z])(?:[qhtpmw]|kw|cw|week|quarter|quartal|month|period|sprint) ?\d|\dq|^\d+$|^\d+[-/.]\d+"
    r"|^(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
)
_SHAPE = 'a row of headings, with "Team" and then one for each period, or "Team" and "Capacity"'


@dataclass(frozen=True)
class CapacityColumn:
    meaning: str  # a resource's field, or PERIOD
    title: str
    unit: str = ""  # as the heading gives it


@dataclass(frozen=True)
class CapacityRow:
    name: str
    fields: dict[str, str] = field(default_factory=dict)  # of the resource; "" where the cell is empty
    by_period: dict[str, str] = field(default_factory=dict)  # empty for a pool


@dataclass(repr=False)
class CapacityLayout:
    table: Table
    header: int
    rows: list[int]  # all under the headings
    columns: dict[int, CapacityColumn] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def places(self, *meanings: str) -> list[int]:
        return [at for at, column in self.columns.items() if column.meaning in meanings]


def find_capacities(grid: Grid, periods: Sequence[str]) -> CapacityLayout:
    """Raises when there is no single table of capacities. Lesser faults are in the result."""
    found = [(table, header) for table in grid.tables if (header := header_row(table))]
    found = [each for each in found if _name_column(*each) is not None] or found
    if not found:
        hidden = " Hidden worksheets are not read." * any(table.hidden for table in grid.tables)
        raise InvalidInput(f"No capacities under headings were found. The sheet needs {_SHAPE}.{hidden}")
    if len(found) > 1:
        names = listed([quoted(table.name) for table, _ in found])
        raise InvalidInput(f"Several worksheets could hold the capacities: {names}. Hide all but one.")
    table, header = found[0]
    below = sorted(row for row in table.rows if row > header and table.rows[row] != table.rows[header])
    if len(below) > 2 * MAX_RESOURCES:
        raise InvalidInput(f"A round may have at most {MAX_RESOURCES} resources, not {len(below):,}.")
    layout = CapacityLayout(table, header, below)
    if others := [quoted(each.name) for each in grid.tables if each is not table and each.rows]:
        layout.notes.append(f"Read from the worksheet {quoted(table.name)}. Not read: {listed(others)}.")
    _assign_columns(layout, Periods(periods))
    _settle_periods(layout, periods)
    return layout


def header_row(table: Table) -> int | None:
    """The widest row that names the teams' column, or else the widest with no amount above one with some."""
    best, most = None, (False, 1)
    for row, following in pairwise(islice(sorted(table.rows), MAX_TITLE_ROWS)):
        cells, is_named = table.rows[row].values(), _name_column(table, row) is not None
        is_above_amounts = not any(map(_is_figure, cells)) and any(
            map(_is_figure, table.rows[following].values())
        )
        if (is_named or is_above_amounts) and len(cells) > 1 and (is_named, len(cells)) > most:
            best, most = row, (is_named, len(cells))
    return best


def count_capacity_headings(headings: Iterable[str]) -> int:
    return sum(
        bool(_meaning(text)[0] or (looks_like_period(text) and not text[0].isdigit())) for text in headings
    )


def looks_like_period(text: str) -> bool:
    return _PERIOD_LIKE.search(text[:100]) is not None


def _is_figure(cell: Cell) -> bool:
    return cell.kind != "date" and is_amount(cell) and not re.fullmatch(r"\d+[-/]\d[\d/-]*", cell.text[:100])


def _meaning(heading: str) -> tuple[str, str]:
    """The field that a heading names, if any, and the unit that it gives."""
    for name, unit in readings(heading):
        key = re.sub(r"[\W_]", "", column_key(name))
        for meaning, spelling in _SPELLINGS.items():
            if re.fullmatch(spelling, key) or (meaning == "capacity" and is_total_name(name)):
                return meaning, unit
    return "", ""


def _name_column(table: Table, row: int) -> int | None:
    first = islice(sorted(table.rows[row].items()), 20)
    return next((at for at, cell in first if _meaning(cell.text)[0] == "name"), None)


def _assign_columns(layout: CapacityLayout, periods: Periods) -> None:
    table = layout.table
    name_at = _name_column(table, layout.header)
    if name_at is None:
        name_at = min(at for row in layout.rows for at in table.rows[row])
        if _meaning(table.text(layout.header, name_at))[0] not in ("", "periods down"):
            raise InvalidInput(f"No column holds the teams' names. The sheet needs {_SHAPE}.")
    headings, units = _headings(layout, name_at)
    layout.columns[name_at] = CapacityColumn("name", table.text(layout.header, name_at))
    filled = {at for row in layout.rows if len(table.rows[row]) > 1 for at in table.rows[row]}
    skipped = []
    for at in sorted((filled | headings.keys()) - {name_at}):
        heading = headings.get(at, Cell(""))
        is_period = looks_like_period(heading.text) or periods.find(heading)
        # Before the names stand row numbers and groups.
        is_idle = at not in filled or (at < name_at and not _meaning(heading.text)[0])
        if is_remark(heading.text) or (is_idle and not is_period):
            skipped.append(quoted(heading.text) if heading.text else column_name(at))
            continue
        try:
            layout.columns[at] = _column(layout, at, heading, units.get(at, ""), periods)
        except InvalidInput as error:
            layout.faults.append(Fault(str(error), cell=cell_name(layout.header, at)))
    if skipped:
        layout.notes.append(f"Columns that were not read: {listed(skipped)}.")


def _headings(layout: CapacityLayout, name_at: int) -> tuple[dict[int, Cell], dict[int, str]]:
    """By column, the heading and its unit. A row without a team's name may continue the headings."""
    headings, units = dict(layout.table.rows[layout.header]), {}
    while layout.rows:
        cells = {at: cell for at, cell in layout.table.rows[layout.rows[0]].items() if cell.kind != "merged"}
        is_named = name_at in cells and _meaning(cells[name_at].text)[0] != "unit"
        if is_named or any(map(_is_figure, cells.values())):
            break
        layout.rows.pop(0)
        for at, cell in cells.items():
            is_unit = not looks_like_period(cell.text) and not _meaning(cell.text)[0]
            if is_unit and at in headings:
                units[at] = bare_unit(cell.text)
            else:
                headings[at] = cell
    return headings, units


def _column(
    layout: CapacityLayout, at: int, heading: Cell, unit_below: str, periods: Periods
) -> CapacityColumn:
    if not heading.text:
        raise InvalidInput("This column has no heading. Give it one, or empty it.")
    meaning, unit = _meaning(heading.text)
    if meaning == "periods down":
        raise InvalidInput(
            f"The periods stand in a column here. The sheet needs {_SHAPE}: make a pivot table."
        )
    if meaning == "unclear price":
        raise InvalidInput(f'Say which price {quoted(heading.text)} is: "Reserve price" or "Extra price".')
    title = heading.text
    if not meaning:
        cells = [cell for row in layout.rows if (cell := layout.table.rows[row].get(at))]
        if not looks_like_period(title) and not any(re.match(r"\W*\d", cell.text) for cell in cells):
            raise InvalidInput(
                f"The column {quoted(title)} holds no capacities. To skip it, start its heading with #."
            )
        meaning, (title, unit) = PERIOD, _period(heading, periods)
    column = CapacityColumn(meaning, title, unit or unit_below)
    for other, taken in layout.columns.items():
        if taken.meaning == meaning and (meaning != PERIOD or column_key(taken.title) == column_key(title)):
            advice = "Put the year into each period's heading." if meaning == PERIOD else "Keep one."
            raise InvalidInput(f"Column {column_name(other)} is already {quoted(taken.title)}. {advice}")
    return column


def _period(heading: Cell, periods: Periods) -> tuple[str, str]:
    """Its name, as the round already has it if it does, and the heading's unit."""
    if known := periods.find(heading):
        return known, ""
    if heading.kind == "date":
        with suppress(ValueError):
            day = datetime.fromisoformat(heading.text)
            month = f"{day:%b %Y}"
            return month if Periods([month]).find(heading) else f"{day:%Y-%m-%d}", ""
    for name, unit in readings(name_in(heading))[1:]:
        if measure_of(unit) or stated_scale(unit):
            return periods.find(Cell(name)) or clean_name(name), unit
    return clean_name(name_in(heading)), ""


def _settle_periods(layout: CapacityLayout, known: Sequence[str]) -> None:
    """A column that means nothing else is a period, unless the whole sheet says otherwise."""
    name_at, places = layout.places("name")[0], layout.places(PERIOD)
    titles = [layout.columns[at].title for at in places]
    names = [
        text for row in layout.rows if (text := layout.table.text(row, name_at)) and not is_total_name(text)
    ]
    is_turned = len(names) > 1 and all(looks_like_period(name) and not name.isdigit() for name in names)
    if _meaning(layout.columns[name_at].title)[0] == "periods down" or (
        is_turned and titles and _name_column(layout.table, layout.header) is None
    ):
        raise InvalidInput(f"The periods run down this sheet. It needs {_SHAPE}: paste it transposed.")
    if len(places) > MAX_PERIODS:
        raise InvalidInput(f"A round may have at most {MAX_PERIODS} periods, not {len(places):,}.")
    if len(places) == 1 and not layout.places("capacity"):
        only = layout.columns[places[0]]
        if not looks_like_period(only.title) and only.title not in known:
            if known:
                raise InvalidInput(
                    f'Is {quoted(only.title)} a period? Write "Whole round", or one of {listed(known)}.'
                )
            unit = only.unit or (only.title.lower() if measure_of(only.title) else "")
            layout.columns[places[0]] = CapacityColumn("capacity", only.title, unit)
