"""A list of people to give accounts, from CSV or a workbook."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import get_args

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.email_addresses import clean_email
from auctionhouse.formats.faults import Faults, choices, quoted
from auctionhouse.formats.names import clean_name, column_key, trimmed
from auctionhouse.formats.sheets.cell_values import name_in
from auctionhouse.formats.sheets.uploads import read_grid
from auctionhouse.formats.workbooks.grid import Table, cell_name
from auctionhouse.market.roles import Role

MAX_PEOPLE = 1_000

_ROLES: dict[str, Role] = {role: role for role in get_args(Role)}
_SPELLINGS = {
    "name": "name account accountname user username",
    "role": "role rolle rôle",
    "profit center": "profitcenter profitcentre",
    "email": "email emailaddress mail mailaddress emailadresse",
    "cost center": "costcenter costcentre costcentercode costcentrecode kostenstelle",
}
_COLUMNS = {spelling: column for column, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NOTHING = ("-", "–", "—")


@dataclass(frozen=True)
class Person:
    row: int
    name: str
    role: Role
    profit_center: str | None
    email: str | None
    cost_center: str | None


@dataclass(frozen=True)
class People:
    listed: list[Person]
    notes: list[str]


def read_people(data: bytes) -> People:
    grid = read_grid(data, count_headings=_count_headings)
    table, heading_row = _find_list(grid.tables)
    columns, notes = _columns(table, heading_row)
    notes += [
        f"The worksheet {quoted(other.name)} was not read."
        for other in grid.tables
        if other is not table and other.rows
    ]
    rows = [row for row in sorted(table.rows) if row > heading_row]
    if not 0 < len(rows) <= MAX_PEOPLE:
        raise InvalidInput(
            f"The list must have 1 to {MAX_PEOPLE:,} people below its headings, not {len(rows):,}."
        )
    faults = Faults()
    listed = [person for row in rows if (person := _person(table, row, columns, faults))]
    faults.raise_any()
    if grid.encoding_guessed:
        notes.append("The file's encoding was guessed. If a name looks wrong, save it as CSV UTF-8 or XLSX.")
    return People(listed, notes)


def _key(heading: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", column_key(heading[:200]))


def _count_headings(texts: Iterable[str]) -> int:
    return len({_COLUMNS[key] for text in texts if (key := _key(text)) in _COLUMNS})


def _find_list(tables: Iterable[Table]) -> tuple[Table, int]:
    found = []
    for table in tables:
        headed = (
            r for r in sorted(table.rows) if _count_headings(c.text for c in table.rows[r].values()) > 1
        )
        if row := next(headed, None):
            found.append((table, row))
    if len(found) > 1:
        names = " and ".join(quoted(table.name) for table, _ in found)
        raise InvalidInput(f"The worksheets {names} each hold a list of people. Put them on one.")
    if not found:
        raise InvalidInput(
            f"No row holds the headings, each in a column of its own: {', '.join(_SPELLINGS)}."
        )
    return found[0]


def _columns(table: Table, row: int) -> tuple[dict[int, str | None], list[str]]:
    """What each headed column holds, and notes on those that are passed over."""
    columns = {position: _COLUMNS.get(_key(cell.text)) for position, cell in table.rows[row].items()}
    missing = [spelling for spelling, column in _COLUMNS.items() if column not in columns.values()]
    faults, notes = Faults(), []
    for position, column in columns.items():
        heading, place = table.text(row, position), cell_name(row, position)
        if column and list(columns.values()).count(column) > 1:
            faults.extend([Fault(f"More than one column gives the {column}. Keep one.", cell=place)])
        elif not column and (close := get_close_matches(_key(heading), missing, n=1, cutoff=0.8)):
            advice = f"Did you mean {quoted(_COLUMNS[close[0]])}?"
            faults.extend([Fault(f"{quoted(heading)} is not a known heading. {advice}", cell=place)])
        elif not column:
            notes.append(f"The column {quoted(heading)} was not read.")
    for needed in ("name", "role"):
        if needed in missing:
            faults.add(f"The heading {quoted(needed)} is missing.", row=row)
    faults.raise_any()
    return columns, notes


def _person(table: Table, row: int, columns: dict[int, str | None], faults: Faults) -> Person | None:
    before = len(faults.found)
    given: dict[str, str] = {}
    if row in table.hidden_rows or any((row, position) in table.struck for position in table.rows[row]):
        faults.add("This row is hidden or struck out. Delete it, or make it an ordinary row.", row=row)
        return None
    for position, cell in table.rows[row].items():
        column = columns.get(position)
        try:
            if position not in columns:
                raise InvalidInput(f"{quoted(cell.text)} stands under no heading. Is the row shifted?")
            if column and trimmed(cell.text) not in _NOTHING:
                # A profit center or a role is often merged down beside its people.
                is_shared = cell.kind == "merged" and column != "name"
                given[column] = _READERS.get(column, clean_name)(cell.text if is_shared else name_in(cell))
        except InvalidInput as error:
            faults.extend(error.faults, row=row, field=column, cell=cell_name(row, position))
    if len(faults.found) > before or not given:
        return None
    role = _ROLES.get(given.get("role", ""))
    for column in ("name", "role"):
        if column not in given:
            faults.add(f"A {column} is needed here.", column, row)
    for column in ("profit center", "cost center"):
        if column in given and role not in ("bidder", None):
            faults.add(f"Only a bidder has a {column}. Empty the cell, or change the role.", column, row)
    if role is None or len(faults.found) > before:
        return None
    profit_center = given.get("profit center", given["name"] if role == "bidder" else None)
    return Person(row, given["name"], role, profit_center, given.get("email"), given.get("cost center"))


def _role(text: str) -> str:
    if (key := column_key(text)) not in (*_ROLES, "hq"):
        raise InvalidInput(f"{quoted(text)} is not a role. {choices(text, _ROLES)}")
    return "headquarters" if key == "hq" else key


_READERS: dict[str, Callable[[str], str]] = {"role": _role, "email": clean_email}
