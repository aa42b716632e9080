"""Finding the capacities in a grid: what each column is, and which of them form the series of periods."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import listed, quoted
from auctionhouse.formats.names import clean_name, column_key
from auctionhouse.formats.sheets.answers import LEAVE_OUT, Answers, Choice, SheetWarning
from auctionhouse.formats.sheets.checks.titles import units_in
from auctionhouse.formats.sheets.checks.totals import is_total_name, mentions_total
from auctionhouse.formats.sheets.notation.periods import (
    CALENDAR,
    Periods,
    are_evenly_spaced,
    are_worded_alike,
    kinds_of,
    names_of_dates,
    point_in_time,
)
from auctionhouse.formats.sheets.notation.scales import stated_scale
from auctionhouse.formats.sheets.notation.units import bare_unit, measure_of, rate_of
from auctionhouse.formats.sheets.structure.headings import Column, is_remark, readings
from auctionhouse.formats.sheets.structure.rows import choose_rows
from auctionhouse.formats.sheets.structure.table import Heading, Layout, Question, find_table, is_figure
from auctionhouse.formats.workbooks.grid import Cell, Grid, column_name
from auctionhouse.formats.workbooks.stored_numbers import as_shown
from auctionhouse.market.limits import MAX_PERIODS, MAX_RESOURCES
from auctionhouse.market.terms import Terms

PERIOD = "period"
PRICES = ("reserve_price", "extra.price")
CAPACITY_CHOICES = (
    Choice("name", "team or resource"),
    Choice(PERIOD, "capacity in this period"),
    Choice("capacity", "capacity for the whole round"),
    Choice("unit", "unit"),
    Choice("reserve_price", "reserve price"),
    Choice("extra.quantity", "extra capacity"),
    Choice("extra.step", "extra step"),
    Choice("extra.price", "extra price"),
)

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
_YEAR = re.compile(r"(?i)(?:FY|GJ)? ?20\d\d(?:/\d\d)?|(?:FY|GJ) ?\d\d")
_SHAPE = 'a row of headings, with "Team" and then one for each period, or "Team" and "Capacity"'


def capacity_score(texts: Iterable[str]) -> int:
    """A point for naming the teams' column. A title may do so too, so no row is ever sure."""
    return int(any(_meaning(text)[0] == "name" for text in list(texts)[:20]))


def count_capacity_headings(texts: Iterable[str]) -> int:
    return sum(
        bool(_meaning(text)[0] or (kinds_of(text) & CALENDAR and not text[0].isdigit())) for text in texts
    )


def find_capacities(grid: Grid, terms: Terms, answers: Answers) -> Layout:
    """Raises when no answer could make the file into capacities. Lesser faults are in the result."""
    layout = find_table(grid, capacity_score, "capacities", answers)
    if len(layout.body) > 2 * MAX_RESOURCES:
        raise InvalidInput(f"A round may have at most {MAX_RESOURCES} resources, not {len(layout.body):,}.")
    if not layout.body:
        raise InvalidInput(f"No capacities under headings were found. The sheet needs {_SHAPE}.")
    if unknown := set(answers.columns.values()) - {LEAVE_OUT, *(each.key for each in CAPACITY_CHOICES)}:
        raise InvalidInput(f"A sheet of capacities has no such column: {listed(sorted(unknown))}.")
    if not layout.header.number and answers.heading_row is None:
        refusal = f"No capacities under headings were found. The sheet needs {_SHAPE}."
        layout.questions.append(Question("Which row holds the headings?", refusal))
    columns = _Columns(layout, terms)
    choose_rows(layout, list(layout.refused), keeps_all=False)
    _refuse_transposed(layout, columns.name_at)
    if len(layout.places(PERIOD)) > MAX_PERIODS:
        raise InvalidInput(
            f"A round may have at most {MAX_PERIODS} periods, not {len(layout.places(PERIOD)):,}."
        )
    return layout


def _meaning(heading: str) -> tuple[str, str]:
    """The field that a heading names, if any, and the unit that it gives."""
    for name, unit in readings(heading):
        key = re.sub(r"[\W_]", "", column_key(name))
        for meaning, spelling in _SPELLINGS.items():
            if re.fullmatch(spelling, key) or (meaning == "capacity" and is_total_name(name)):
                return meaning, unit
    return "", ""


def _refuse_transposed(layout: Layout, name_at: int) -> None:
    names = [layout.table.text(row, name_at) for row in layout.rows]
    names = [name for name in names if name and not is_total_name(name)]
    are_periods = len(names) > 1 and all(kinds_of(name) & CALENDAR and not name.isdigit() for name in names)
    if _meaning(layout.heading(name_at))[0] == "periods down" or (are_periods and not layout.header.score):
        raise InvalidInput(f"The periods run down this sheet. It needs {_SHAPE}: paste it transposed.")


class _Columns:
    """Fills in a layout's columns. Each is named after its period, and has its heading's unit."""

    def __init__(self, layout: Layout, terms: Terms) -> None:
        self._layout = layout
        self._terms = terms
        self._known = Periods(terms.periods)
        self._units: dict[int, str] = {}
        self.name_at = self._name_column()
        self._titles = self._read_headings()
        self._assign()

    def _name_column(self) -> int:
        layout = self._layout
        answered = layout.answers.columns
        headings = layout.table.rows.get(layout.header.number, {})
        named = (
            at for at, cell in headings.items() if at not in answered and _meaning(cell.text)[0] == "name"
        )
        for at in (*(at for at, use in answered.items() if use == "name"), *sorted(named)):
            return at
        first = min(at for row in layout.body for at in layout.table.rows[row])
        if first in answered or _meaning(layout.table.text(layout.header.number, first))[0] not in (
            "",
            "periods down",
        ):
            refusal = f"No column holds the teams' names. The sheet needs {_SHAPE}."
            layout.questions.append(Question("Which column holds the teams' names?", refusal))
        return first

    def _read_headings(self) -> dict[int, str]:
        """Each column's title. A row without a team's name may add periods or units to the headings."""
        layout = self._layout
        table, header = layout.table, layout.header.number
        cells = dict(table.rows.get(header, {}))
        layout.headings = {at: Heading(cell.text, header) for at, cell in cells.items()}
        while header and len(layout.body) > 1:
            row = layout.body[0]
            lower = {at: cell for at, cell in table.rows[row].items() if cell.kind != "merged"}
            is_named = self.name_at in lower and _meaning(lower[self.name_at].text)[0] != "unit"
            if is_named or any(map(is_figure, lower.values())):
                break
            layout.body.pop(0)
            for at, cell in lower.items():
                if at in cells and not (
                    kinds_of(cell.text) or _meaning(cell.text)[0] or self._known.find(cell)
                ):
                    self._units[at] = bare_unit(cell.text)
                elif at != self.name_at:
                    cells[at] = cell
                    layout.headings[at] = Heading(cell.text, row)
        dates = {at: cell.text for at, cell in cells.items() if cell.kind == "date"}
        titles = {at: self._without_unit(at, as_shown(cell)) for at, cell in cells.items()}
        titles |= dict(zip(dates, names_of_dates(list(dates.values())), strict=True))
        return self._as_the_round_names_them(self._with_years(titles), cells)

    def _without_unit(self, at: int, title: str) -> str:
        if self._known.is_named_by(title):
            return title
        for name, unit in readings(title)[1:]:
            if measure_of(unit) or stated_scale(unit):
                self._units[at] = unit
                return name.strip()
        return title

    def _with_years(self, titles: dict[int, str]) -> dict[int, str]:
        """Where a row of several years stands above the periods, each is of the nearest year to its left."""
        table, header = self._layout.table, self._layout.header.number
        for row in (header - 1, header):
            years = {
                at: cell.text for at, cell in table.rows.get(row, {}).items() if _YEAR.fullmatch(cell.text)
            }
            if len(set(years.values())) < 2:
                continue
            for at, title in titles.items():
                left = [place for place in years if place <= at]
                if left and kinds_of(title) and not _YEAR.search(title):
                    titles[at] = f"{title} {years[max(left)]}"
        return titles

    def _as_the_round_names_them(self, titles: dict[int, str], cells: dict[int, Cell]) -> dict[int, str]:
        found = {at: self._known.find(Cell(title)) for at, title in titles.items()}
        days = [at for at, title in titles.items() if kinds_of(title) == {"day"}]
        for at, title in titles.items():
            name = found[at] or (self._known.find(cells[at]) if cells[at].kind == "number" else None)
            # A week that starts on the first does not name its month.
            is_a_week = at in days and not all(map(found.get, days)) and "day" not in kinds_of(name or "")
            titles[at] = title if not name or is_a_week else name
        return titles

    def _assign(self) -> None:
        layout = self._layout
        rows = [layout.table.rows[row] for row in layout.body]
        filled = set().union(*(cells for cells in rows if any(map(is_figure, cells.values()))))
        meanings = {at: _meaning(layout.heading(at))[0] for at in sorted(filled | layout.headings.keys())}
        totals = [at for at, meaning in meanings.items() if meaning == "capacity"]
        self._take(self.name_at, "name")
        open_columns = []
        skipped = []
        for at, meaning in meanings.items():
            title = self._titles.get(at, "")
            is_period = bool(kinds_of(title) & CALENDAR) or title in self._known.names
            # Before the names stand row numbers and groups.
            is_idle = at not in filled or (at < self.name_at and not meaning)
            use = layout.answers.columns.get(at)
            if at == self.name_at:
                continue
            if use == LEAVE_OUT or (not use and (is_remark(title) or (is_idle and not is_period))):
                layout.uses[at] = LEAVE_OUT
                skipped.append(quoted(title) if title else column_name(at))
            elif use:
                self._take(at, use)
            elif not title:
                layout.refuse_column(at, "This column has no heading. Give it one, or empty it.")
            elif meaning == "periods down":
                layout.refuse_column(
                    at, f"The periods stand in a column here. The sheet needs {_SHAPE}: make a pivot table."
                )
            elif meaning == "unclear price":
                message = f'Say which price {quoted(title)} is: "Reserve price" or "Extra price".'
                layout.refuse_column(at, message, "reserve_price")
            elif meaning and not (meaning == "capacity" and len(totals) > 1):
                self._take(at, meaning)
            else:
                open_columns.append(at)
        self._settle(open_columns)
        layout.columns = dict(sorted(layout.columns.items()))
        if skipped:
            layout.notes.append(f"Columns that were not read: {listed(skipped)}.")

    def _settle(self, places: list[int]) -> None:
        """Of the columns that mean nothing else, one series are the periods. The others are asked about."""
        layout = self._layout
        series = self._series(places)
        for at in series:
            self._take(at, PERIOD)
        if doubt := self._doubt_about([self._titles[at] for at in series]):
            layout.warnings.append(SheetWarning(doubt))
            layout.column_questions |= dict.fromkeys(series, "Is this one of the round's periods?")
        others = [at for at in places if at not in series]
        numeric = [
            at for at in others if any(re.match(r"\W*\d", layout.table.text(row, at)) for row in layout.body)
        ]
        has_capacity = bool(layout.places("capacity"))
        if numeric and not layout.places(PERIOD) and (len(numeric) > 1 or not has_capacity):
            others = [at for at in others if at not in numeric]
            self._settle_without_series(numeric)
        for at in others:
            layout.uses[at] = LEAVE_OUT
            layout.column_questions[at] = "This is not one of the series of periods. What is it?"
        if others:
            names = listed([quoted(self._titles[at]) for at in others])
            layout.warnings.append(
                SheetWarning(f"These columns are not of the series of periods, and were left out: {names}.")
            )

    def _doubt_about(self, periods: list[str]) -> str:
        if not are_evenly_spaced(periods):
            return f"These periods have a gap or are out of order: {listed(periods)}."
        if not are_worded_alike(periods) and not set(periods) <= set(self._known.names):
            return f"These columns were all read as periods, but are not headed alike: {listed(periods)}."
        return ""

    def _series(self, places: list[int]) -> list[int]:
        """The columns of the round's own kind of period, or else of the most frequent kind."""
        titles = self._titles
        known = [at for at in places if titles[at] in self._known.names]
        kinds = {at: kinds_of(titles[at]) for at in places if at in known or not mentions_total(titles[at])}
        counts = Counter(kind for at in known or kinds for kind in sorted(kinds[at]))
        best = max(
            (kind for kind in counts if counts[kind] > 1 or kind in CALENDAR),
            key=counts.__getitem__,
            default="",
        )
        # Of "Q1 plan" and "Q1 actual", only the first is a period.
        first_titles: dict[object, str] = {}
        series = []
        for at in kinds:
            first = first_titles.setdefault(point_in_time(titles[at]), titles[at])
            if at in known or (best in kinds[at] and column_key(first) == column_key(titles[at])):
                series.append(at)
        return series

    def _settle_without_series(self, places: list[int]) -> None:
        layout = self._layout
        headings = [layout.heading(at) for at in places]
        names = listed([quoted(heading) for heading in headings])
        if len(places) == 1 and not self._known.names:
            self._units.setdefault(
                places[0], next(iter(units_in(headings[0], is_over_a_column=True)), "").lower()
            )
            self._take(places[0], "capacity")
        elif len(places) == 1:
            message = f'Is {names} a period? Write "Whole round", or one of {listed(self._known.names)}.'
            layout.refuse_column(places[0], message, "capacity")
        elif any(_names_a_measure(self._titles[at]) for at in places):
            message = (
                f'{names} are no periods. Head the capacity "Capacity", and start the other headings with #.'
            )
            for at in places:
                is_guess = at == places[-1] and not layout.places("capacity")
                layout.refuse_column(at, message, "capacity" if is_guess else LEAVE_OUT)
        else:
            for at in places:
                self._take(at, PERIOD)
                layout.column_questions[at] = "Is this a period?"
            layout.warnings.append(
                SheetWarning(f"These columns were read as periods, but may be something else: {names}.")
            )

    def _take(self, at: int, use: str) -> None:
        layout = self._layout
        title = self._titles.get(at) or f"Column {column_name(at)}"
        rivals = [
            each
            for each in layout.places(use)
            if use != PERIOD or column_key(layout.columns[each].name) == column_key(title)
        ]
        if rivals:
            advice = "Put the year into each period's heading." if use == PERIOD else "Keep one."
            layout.refuse_column(
                at,
                f"Column {column_name(rivals[0])} is already {quoted(layout.heading(rivals[0]))}. {advice}",
            )
            return
        unit = _meaning(layout.heading(at))[1] or self._units.get(at, "")
        if use in ("name", "unit"):
            layout.use_column(at, Column("job"), use)
            return
        try:
            layout.use_column(
                at, Column(clean_name(" ".join(title.split())), unit, resource=use not in PRICES), use
            )
        except InvalidInput as error:
            layout.refuse_column(at, str(error))


def _names_a_measure(title: str) -> bool:
    words: Sequence[str] = re.findall(r"\w+|%", title[:200])
    return bool(
        rate_of(title) or mentions_total(title) or any(len(word) > 2 and measure_of(word) for word in words)
    )
