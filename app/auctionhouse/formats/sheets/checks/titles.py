"""Text that is passed over, but names a scale, unit, rate or total in which the numbers were not read."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from auctionhouse.errors import Fault
from auctionhouse.formats.currencies import is_currency
from auctionhouse.formats.faults import listed, quoted
from auctionhouse.formats.sheets.answers import SheetWarning
from auctionhouse.formats.sheets.notation.scales import split_scale, stated_scale
from auctionhouse.formats.sheets.notation.units import IN_ALL, RATE, measure_of, rate_of
from auctionhouse.formats.sheets.structure.headings import Column, is_remark, other_unit
from auctionhouse.formats.sheets.structure.table import Layout, is_amount
from auctionhouse.formats.workbooks.grid import MAX_GRID_COLUMNS, Place, cell_name

_MAX_TEXTS = 700  # the widest row of headings, and some titles
_MAX_LENGTH = 300
_MOST_WARNINGS = 20
_MOST_UNITS = 4  # in one text
_MONEY = (
    r"amounts?|bids?|values?|prices?|profits?|budget|currency|betr[aä]ge?|werte?|währung|montants?|devise"
)
_DEMAND = (
    r"efforts?|demand|quantit\w+|resources?|capacit\w+|staffing|time|work|estimates?|units?"
    r"|aufw[aä]nde?|bedarf|kapazität\w*|zeit|einheit|charge|temps"
)
_ABOUT_MONEY = re.compile(rf"(?i)\b(?:{_MONEY})\b")
_ABOUT_DEMAND = re.compile(rf"(?i)\b(?:{_DEMAND})\b|aufwand")
_FILLER = re.compile(
    rf"(?i)\b(?:{_MONEY}|{_DEMAND}|{IN_ALL.pattern}|figures|angaben|alle?|tous|les|are|in|en|as|of|needed|required"
    r"|number|planned|estimated|shown|stated|given)\b|[\W_]"
)
_ABOUT_ALL_BIDS = re.compile(rf"(?i)\W*(?:alle? |tous les )?(?:{_MONEY}|figures|angaben) (?:are )?(?:in|en) ")
_ONE_FIGURE = re.compile(r"(?i)(?:\w+ )?(?:budget|cap|limit|target|turnover|umsatz|premiums?|rate)\b")
_UNIT = re.compile(
    r"(?i)(?P<lead>\b(?:in|en) |[(\[]|\b(?:currency|währung|devise|units?|einheit) ?: ?)?"
    r"(?P<unit>(?:(?:us|swiss|person|man|working|story|half|full[ -]time)[ -])?(?:[^\W\d_]+\$?|[€$£¥%]))"
)
# As in "first quarter" and "HR", these seldom give a unit.
_NO_UNIT = re.compile(r"(?i:year|quarter|month|week|day|sprint|jahr|quartal|monat|woche|tag|année)|HR|[A-Z]")
_AFTER_AMOUNT_OR_DENIAL = re.compile(
    r"(?i)(?:(?<![\w.])(?!20\d\d)\d[\d.,]*|\b(?:not|nicht|pas)(?: in| en)?) ?$"
)
_BEFORE_AMOUNT = re.compile(r" ?(?!20\d\d\b)\d")
# These are units wherever they stand.
_ONLY_A_UNIT = re.compile(r"(?i)ftes?|vzä|headcount|(?:person|man|full|vollzeit).+")
_AMOUNT = re.compile(r"(?<![\w.])(?!20\d\d\b)\d")
_VERSION_OR_DATE = re.compile(
    r"(?i)\b(?:version|rev\.?|revision|draft|round|phase|page|no\.) ?\d[\d.]*"
    r"|\b20\d\d[-/]\d[\d/-]*|\b\d\d?[./]\d\d?[./]\d+|\b\d\d?\.? [^\W\d]+ 20\d\d"
)
_END_OF_CLAUSE = re.compile(r"[,;] | [-–] ")


class Title(NamedTuple):
    text: str
    place: Place | None  # None for the worksheet's name
    over: Sequence[int] = ()  # the columns of numbers that it speaks of alone
    may_refuse: bool = False


def check_titles(
    layout: Layout, readings: Mapping[int, Collection[Column]], *, totals_read: bool | None
) -> list[Fault]:
    """Adds warnings to the layout, and returns what is surely wrong.

    `readings` are the ways in which each column was read. `totals_read` says whether a figure was taken for
    the whole of a job and not for each period, and is None where that makes no difference.
    """
    faults = []
    warnings = []
    for title in titles_of(layout):
        source = f"Cell {cell_name(*title.place)}" if title.place else "The worksheet's name"
        read = chain.from_iterable(readings.get(at, ()) for at in title.over or readings)
        columns = [column for column in dict.fromkeys(read) if not column.is_name]
        refusal, misread = _judge(title, layout, columns, totals_read)
        if refusal and title.place and title.may_refuse:
            faults.append(Fault(refusal, title.place[0], cell=cell_name(*title.place)))
        elif misread:
            advice = "Convert the values if need be."
            if totals_read is False and (IN_ALL.search(title.text) or rate_of(title.text) == "year"):
                advice += " If they are for the whole job, choose total effort (effort=total)."
            quotation = quoted(title.text, _MAX_LENGTH)
            message = f"{source} says {quotation}, but {_how_read(misread, totals_read)}. {advice}"
            warnings.append(SheetWarning(message, of_file=True))
        if len(faults) + len(warnings) >= _MOST_WARNINGS:
            break
    layout.warnings += warnings
    return faults


def titles_of(layout: Layout) -> Iterator[Title]:
    """The worksheet's name, text above and in the headings, rows of text alone, and remarks on all bids."""
    yield Title(layout.table.name, None)
    yield from islice(_texts_in_cells(layout), _MAX_TEXTS)


def _texts_in_cells(layout: Layout) -> Iterator[Title]:
    table, read = layout.table, set(layout.rows)
    remarks = [at for at in layout.headings if at not in layout.columns and is_remark(layout.heading(at))]
    first_of_body = min(layout.body, default=layout.header.number + 1)
    for row in sorted(table.rows):
        cells = table.rows[row]
        if row in read or (row >= first_of_body and any(map(is_amount, cells.values()))):
            about_all = (at for at in remarks if _ABOUT_ALL_BIDS.match(table.text(row, at)))
            yield from (Title(cells[at].text[:_MAX_LENGTH], (row, at)) for at in about_all)
            continue
        for at, cell in cells.items():
            is_heading = layout.header.number <= row < first_of_body or layout.headings.get(at) == (
                cell.text,
                row,
            )
            if cell.kind == "text" and (title := _title_at(layout, row, at, is_heading=is_heading)):
                yield title


def _title_at(layout: Layout, row: int, at: int, *, is_heading: bool) -> Title | None:
    cells = layout.table.rows[row]
    text = " ".join(cells[at].text[:_MAX_LENGTH].split())
    last = min(layout.table.merged_across.get((row, at), at), MAX_GRID_COLUMNS)
    under = [place for place in range(at, last + 1) if place in layout.columns]
    over = [] if any(layout.columns[place].is_name for place in under) else under
    # What heads a column that is not read speaks of that column, unless nothing stands under it.
    is_of_unread_column = not under and any(at in layout.table.rows[each] for each in layout.rows[:20])
    if is_heading:
        return None if is_of_unread_column or text.startswith("#") else Title(text, (row, at), over)
    # A number in the next cell belongs to the words, as in "Budget", 2, "million".
    neighbours = (cells.get(at - 1), cells.get(at + 1))
    before, after = (each.text[:20] if each and is_amount(each) else "" for each in neighbours)
    if after and _ONE_FIGURE.match(text):
        return None
    text = f"{before} {text} {after}".strip()
    is_unit_of_column = row == layout.header.number - 1 and _says_only_units(text)
    return Title(text, (row, at), over if is_unit_of_column else (), may_refuse=not is_of_unread_column)


def _judge(
    title: Title, layout: Layout, columns: Sequence[Column], totals_read: bool | None
) -> tuple[str, list[Column]]:
    """The message for a text that leaves no doubt, and the columns that were read against what it says."""
    text, over = title.text, title.over
    # A resource may itself be called "Hours" or "Total cover".
    for column in columns if over else ():
        text = re.sub(f"(?i){re.escape(column.name)}", " ", text, count=1)
    money = [each for each in columns if each.is_money]
    others = [each for each in columns if not each.is_money]
    folded = text.casefold()
    demand = [each for each in others if each.name.casefold() in folded]
    demand = demand or [each for each in others if each.resource or over]

    scale = stated_scale(text, money[0].unit if money else "") or (
        "k" if over and money and text in ("k", "K") else ""
    )
    if scale and not _is_scale_harmless(scale, layout, columns):
        rest = re.sub(rf"(?i){re.escape(scale)}", "", text)
        refusal = (
            f"This cell says {quoted(scale)}, so the numbers are not the amounts themselves."
            " Write the amounts out in full, such as 48000 for 48 thousand, and remove those words."
        )
        return refusal if _says_only_units(rest) else "", money or demand

    units = units_in(text, is_over_a_column=bool(over))
    misread = _in_other_units([*money, *demand], units, columns)
    if misread and over and len(units[0]) > 2 and not RATE.search(text):
        return other_unit("cell above the heading", units[0], misread[0]), misread

    is_about_money = bool(_ABOUT_MONEY.search(text)) or any(map(is_currency, units))
    is_about_demand = bool(_ABOUT_DEMAND.search(text)) or not all(map(is_currency, units))
    if not over and is_about_money != is_about_demand:
        money, demand = (money, []) if is_about_money else ([], demand)
    if rate := rate_of(_without_amounts(text), with_adjectives=bool(over) or _says_only_units(text)):
        misread += [each for each in (*money, *demand) if _is_at_other_rate(each, rate, totals_read)]
    if totals_read is False and IN_ALL.search(text) and (over or is_about_demand or _says_only_units(text)):
        misread += [each for each in demand if each.resource and each.period]
    return "", list(dict.fromkeys(misread))


def _without_amounts(text: str) -> str:
    """The clauses that state no amount. The rate in "2m EUR per year" is that amount's alone."""
    clauses = _END_OF_CLAUSE.split(_VERSION_OR_DATE.sub(" ", text))
    return ", ".join(clause for clause in clauses if not _AMOUNT.search(clause))


def units_in(text: str, *, is_over_a_column: bool = False) -> list[str]:
    """The units and currencies that a text gives for the numbers around it. "8 hours" gives none."""
    text = RATE.sub(" ", text)
    says_no_more = _says_only_units(text)
    units = []
    for found in _UNIT.finditer(text):
        unit, measure = found["unit"], measure_of(found["unit"])
        if not measure or _NO_UNIT.fullmatch(unit):
            continue
        if _AFTER_AMOUNT_OR_DENIAL.search(text[: found.start()]) or _BEFORE_AMOUNT.match(text[found.end() :]):
            continue
        # Short ones such as PM or Ft are also initials, unless nothing else can be meant.
        is_currency_code = measure == "money" and len(unit) == 3 and unit.isupper()
        is_marked = is_currency_code or bool(_ONLY_A_UNIT.fullmatch(unit))
        is_long = len(unit) > 3 or not unit.isalpha() or unit.lower() in ("eur", "usd", "gbp", "chf", "hrs")
        is_divided = text.startswith((" per ", " by ", " pro "), found.end())
        is_introduced = bool(found["lead"] or is_divided or _ABOUT_DEMAND.search(text))
        if (
            is_marked
            or (is_long and is_introduced)
            or (says_no_more and (is_long or is_introduced or is_over_a_column))
        ):
            units.append(unit)
    return list(dict.fromkeys(units))[:_MOST_UNITS]


def _says_only_units(text: str) -> bool:
    words = _UNIT.sub(lambda found: " " if measure_of(found["unit"]) else found[0], RATE.sub(" ", text))
    return _FILLER.sub("", words) in ("", "k", "K")


def _in_other_units(concerned: list[Column], units: list[str], columns: Sequence[Column]) -> list[Column]:
    if not units:
        return []
    # Hundreds of resources share a few units, so one column stands for all that are counted alike.
    alike = {(each.unit, each.resource): each for each in columns}
    allowed = {key: [unit for unit in units if each.allows(unit)] for key, each in alike.items()}
    used = {unit for (own, _), each in allowed.items() if own for unit in each}
    # An unused unit may be that of a resource for which the round gives none.
    all_have_units = all(own for own, _ in alike)

    def is_contradicted(column: Column) -> bool:
        is_currency_column = column.is_money or is_currency(column.unit)
        named = [unit for unit in units if is_currency(unit) == is_currency_column]
        if any(unit in allowed[column.unit, column.resource] for unit in named):
            return False
        measure = measure_of(column.unit)
        if set(named) - used and (column.is_money or not measure or all_have_units):
            return True
        return not column.is_money and any(measure_of(unit) == measure for unit in named)

    contradicted = {key for key, column in alike.items() if is_contradicted(column)}
    return [column for column in concerned if (column.unit, column.resource) in contradicted]


def _is_at_other_rate(column: Column, rate: str, totals_read: bool | None) -> bool:
    if column.field == "duration" or rate_of(column.unit) == rate:
        return False
    if column.period:
        return rate not in (column.period, "period") or (column.resource and totals_read is True)
    # A round is mostly for a year, and so is a resource that has no periods.
    return rate != "year" or column.is_money


def _is_scale_harmless(words: str, layout: Layout, columns: Sequence[Column]) -> bool:
    """The round itself may count in thousands, or a format may only show full amounts that way."""
    factor, rest = split_scale(words)
    is_about_money = any(map(is_currency, rest.split()))
    for column in columns:
        is_counted_so = stated_scale(f"in {column.unit}") and split_scale(column.unit)[0] == factor
        if is_counted_so and (column.is_money or not is_about_money):
            return True
    money = [at for at, column in layout.columns.items() if column.is_money]
    cells = (cell for row in layout.rows for at in money if (cell := layout.table.rows[row].get(at)))
    divisors = {cell.style.divisor for cell in islice(cells, 1_000) if cell.text != "0"}
    return factor > 1 and divisors == {factor}


def _how_read(columns: list[Column], totals_read: bool | None) -> str:
    names_by_reading: dict[str, dict[str, None]] = {}
    for column in columns:
        reading = f"in {column.unit}" if column.unit else "in plain units"
        if column.is_money:
            reading = f"as the full amount {reading}"
        elif column.resource and column.period:
            reading += " for the whole job" if totals_read else f" in each {column.period}"
        names_by_reading.setdefault(reading, {})[quoted(column.name)] = None
    clauses = [
        f"{listed(names)} {'were' if len(names) > 1 else 'was'} read {reading}"
        for reading, names in islice(names_by_reading.items(), 3)
    ]
    return ", and ".join(clauses)
