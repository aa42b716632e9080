"""What stands around the table. A title can change the meaning of every number under it."""

import re
from collections.abc import Iterator
from itertools import islice

from auctionhouse.errors import Fault
from auctionhouse.formats.currencies import is_currency, means
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.sheets.notation.scales import SCALE_LABEL, split_scale, stated_scale
from auctionhouse.formats.sheets.notation.units import measure_of, same_unit
from auctionhouse.formats.sheets.structure.header import is_amount
from auctionhouse.formats.sheets.structure.layout import Layout
from auctionhouse.formats.workbooks.grid import Cell, Place, cell_name

_MAX_TEXTS = 500
_MAX_LENGTH = 1_000
_MOST_MENTIONS = 20
_NAMED_UNIT = re.compile(
    r"(?i)(?:\b(?:in|en)\s|[(\[]|\b(?:currency|währung|devise|units?|einheit)\s?:|^(?=\S+$))\s*"
    r"(?P<unit>(?:(?:us|swiss|person|man|working)[ -])?(?:[^\W\d]+\$?|[€$£¥]))(?![\w$]|\s?\d)"
)
_AMOUNTS = "amounts|figures|values|bids|angaben|beträge|werte|montants"
_ABOUT_ALL = re.compile(rf"(?i)\W*(?:in|en|all\w*|{_AMOUNTS})\b")
_ABOUT_ALL_BIDS = re.compile(rf"(?i)\W*(?:alle? |tous les )?(?:{_AMOUNTS}) (?:are )?(?:in|en) ")
_ABOUT_DEMAND = re.compile(
    r"(?i)effort|demand|quantit|resource|figures|capacit|unit|aufw[aä]nd|bedarf|charge"
    r"|\b(?:time|work|estimates?|zeit\w*|angaben|temps) (?:in|en) "
)
_LABEL = re.compile(rf"(?i){SCALE_LABEL}[: ]*")
_DATE = re.compile(r"(?:19|20)\d\d|\d+[./-]\d+[./-]\d+")
_ONE_FIGURE = re.compile(r"(?i)(?:\w+ )?(?:budget|cap|limit|target|turnover|umsatz|premiums?|rate)\b")
_DENIED = re.compile(r"(?i)\b(?:not|nicht|pas|never)\b")


def title_faults(layout: Layout, currency: str) -> list[Fault]:
    faults = list(_jobs_above_headings(layout))
    if message := _contradiction(layout.table.name, layout, currency, is_in_cell=False):
        faults.append(Fault(f"The worksheet's name {message}"))
    for row, at in islice(_titles(layout), _MAX_TEXTS):
        cells = layout.table.rows[row]
        text = cells[at].text[:_MAX_LENGTH]
        if at + 1 in cells and _LABEL.fullmatch(text) and is_amount(cells[at + 1]):
            text = f"{text.rstrip(': ')}: {cells[at + 1].text[:_MAX_LENGTH]}"
        elif row != layout.header and _is_about_one_number(text, cells.get(at - 1), cells.get(at + 1)):
            continue
        if message := _contradiction(text, layout, currency, is_in_cell=True):
            faults.append(Fault(f"This cell {message}", row, cell=cell_name(row, at)))
    return faults


def _is_about_one_number(text: str, left: Cell | None, right: Cell | None) -> bool:
    """As in the cells "Budget (kEUR)", 500 or 2, "million" or "USD", 1.08."""
    follows, precedes = (
        bool(cell and is_amount(cell) and not _DATE.fullmatch(cell.text)) for cell in (left, right)
    )
    if precedes and (is_currency(text) or _ONE_FIGURE.match(text)):
        return True
    return follows and len(text.split()) <= 2 and not _ABOUT_ALL.match(text) and text[0] not in "(["


def _jobs_above_headings(layout: Layout) -> Iterator[Fault]:
    """Sorting a table can move its header below some of the jobs, which must not pass for a title."""
    for row in sorted(row for row in layout.table.rows if row < layout.header):
        cells = {
            layout.columns[at]: cell for at, cell in layout.table.rows[row].items() if at in layout.columns
        }
        amounts = {column for column, cell in cells.items() if not column.is_name and is_amount(cell)}
        if any(column.field == "job" for column in cells) and len({each.resource for each in amounts}) == 2:
            message = "This looks like a job, but is above the headings. Move it below them, or delete it."
            yield Fault(message, row)


def _titles(layout: Layout) -> Iterator[Place]:
    """Text above the headings, beside them, in rows of its own further down, and in remarks."""
    jobs = set(layout.rows)
    first_job = min(jobs, default=0)
    numbers = {at for at, column in layout.columns.items() if not column.is_name} | layout.refused.keys()
    for row, cells in layout.table.rows.items():
        is_job = row in jobs and len(cells) > 1
        for at in sorted(cells.keys() - layout.columns.keys()) if is_job else cells:
            text, heading = cells[at].text, layout.headings.get(at)
            is_passed_over = heading and heading.text.startswith("#") and row >= layout.header - 1
            if cells[at].kind != "text" or is_passed_over:
                continue
            if is_job:
                if _ABOUT_ALL_BIDS.match(text):
                    yield row, at
            elif heading and (heading.row == row or layout.header <= row < first_job):
                if at not in numbers and any(map(_ABOUT_ALL.match, text.split("(", 1))):
                    yield row, at
            elif not (heading and heading.row == row - 1 and at in layout.refused):
                yield row, at


def _contradiction(text: str, layout: Layout, currency: str, *, is_in_cell: bool) -> str:
    if (scale := stated_scale(text, currency)) and not _is_scale_harmless(scale, layout):
        return (
            f"says {quoted(scale)}, so the numbers are not the amounts themselves."
            " Write the amounts out in full, such as 48000 for 48 thousand, and remove those words."
        )
    units = [column.unit for column in layout.columns.values()]
    for found in islice(_NAMED_UNIT.finditer(text), _MOST_MENTIONS):
        unit, before = found["unit"], text[: found.start()]
        if any(same_unit(unit, each) for each in (currency, *units)) or _DENIED.search(before[-20:]):
            continue
        if _is_plainly_currency(unit) and not any(
            means(word, currency) for word in re.findall(r"\w+|\S", text)
        ):
            expected = currency
        elif (
            is_in_cell
            and (len(unit) > 3 or (unit != "HR" and found[0][0].isalpha() and found[0] != unit))
            and measure_of(unit) not in ("", "money")
            and _is_about_demand(found, layout)
        ):
            expected = next((each for each in units if measure_of(each) == measure_of(unit)), "")
        else:
            continue
        if expected:
            return (
                f"says {quoted(unit)}, but this round counts in {quoted(expected)}."
                " Convert the values if need be, and correct those words."
            )
    return ""


def _is_scale_harmless(words: str, layout: Layout) -> bool:
    """The round itself may count in thousands, or a format may only show full amounts that way."""
    factor, rest = split_scale(words)
    if factor == 1:
        return False
    is_about_money = any(map(is_currency, rest.split()))
    for column in layout.columns.values():
        is_counted_so = stated_scale(f"in {column.unit}") and split_scale(column.unit)[0] == factor
        if is_counted_so and (column.is_money or not is_about_money):
            return True
    money = [at for at, column in layout.columns.items() if column.is_money]
    cells = [cell for row in layout.rows for at in money if (cell := layout.table.rows[row].get(at))]
    return bool(cells) and all(cell.style.divisor == factor or cell.text == "0" for cell in cells)


def _is_plainly_currency(word: str) -> bool:
    """Short signs such as R or Ft, and codes such as TRY in lower case, are also ordinary words."""
    is_code = len(word) == 3 and (word.isupper() or word.lower() in ("eur", "usd", "gbp", "chf"))
    return is_currency(word) and (not word.isalpha() or len(word) > 3 or is_code)


def _is_about_demand(found: re.Match[str], layout: Layout) -> bool:
    before = found.string[: found.start()].casefold()
    if not before.strip() and not found.string[found.end() :].strip(")]. "):
        return found[0] != found["unit"]
    resources = (column.name.casefold() for column in layout.columns.values() if column.resource)
    return bool(_ABOUT_DEMAND.search(before + found[0])) or any(name in before for name in resources)
