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
from auctionhouse.formats.sheets.structure.table import SURE, find_table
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
# What a directory exports, the best first. Each is read only where no other column says the same.
_DIRECTORY = (
    ("name", "displayname fullname anzeigename cn commonname"),
    ("first name", "givenname firstname vorname prénom"),
    ("last name", "surname sn lastname familyname nachname nom"),
    ("name", "samaccountname login"),
    ("email", "primaryemail primarysmtpaddress workemail email1value userprincipalname upn"),
)
_STAND_INS = {spelling: column for column, spellings in _DIRECTORY for spelling in spellings.split()}
_NAME_PARTS = ("first name", "last name")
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
    layout = find_table(grid, _count_headings, "people")
    table, rows = layout.table, layout.body
    if layout.header.score < SURE:
        raise InvalidInput(
            f"No row holds the headings, each in a column of its own: {', '.join(_SPELLINGS)}."
        )
    if layout.questions:
        raise InvalidInput(layout.questions[0].refusal)
    columns, notes = _columns(table, layout.header.number)
    if not 0 < len(rows) <= MAX_PEOPLE:
        raise InvalidInput(
            f"The list must have 1 to {MAX_PEOPLE:,} people below its headings, not {len(rows):,}."
        )
    faults = Faults()
    listed = [person for row in rows if (person := _person(table, row, columns, faults))]
    notes += _check_blank_centers(listed, table, columns, faults)
    faults.raise_any()
    if grid.encoding_guessed:
        notes.append("The file's encoding was guessed. If a name looks wrong, save it as CSV UTF-8 or XLSX.")
    return People(listed, [*layout.notes, *notes])


def _key(heading: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", column_key(heading[:200]))


def _count_headings(texts: Iterable[str]) -> int:
    keys = set(map(_key, texts))
    return len({_COLUMNS.get(key) or _STAND_INS[key] for key in keys if key in _COLUMNS or key in _STAND_INS})


def _columns(table: Table, row: int) -> tuple[dict[int, str | None], list[str]]:
    """What each headed column holds, and notes on those that are passed over."""
    keys = {position: _key(cell.text) for position, cell in table.rows[row].items()}
    columns = {position: _COLUMNS.get(key) for position, key in keys.items()}
    faults = Faults()
    notes = [
        f"The column {quoted(table.text(row, position))} was read as the {columns[position]}."
        for position in _add_stand_ins(columns, keys)
    ]
    present = set(columns.values())
    if present >= set(_NAME_PARTS):
        present.add("name")
    missing = [spelling for spelling, column in _COLUMNS.items() if column not in present]
    for position, column in columns.items():
        heading, place = table.text(row, position), cell_name(row, position)
        close = (
            []
            if keys[position] in _STAND_INS
            else get_close_matches(keys[position], missing, n=1, cutoff=0.8)
        )
        if column and list(columns.values()).count(column) > 1:
            faults.extend([Fault(f"More than one column gives the {column}. Keep one.", cell=place)])
        elif not column and close:
            advice = f"Did you mean {quoted(_COLUMNS[close[0]])}?"
            faults.extend([Fault(f"{quoted(heading)} is not a known heading. {advice}", cell=place)])
        elif not column:
            notes.append(f"The column {quoted(heading)} was not read.")
    for needed in ("name", "role"):
        if needed not in present:
            faults.add(f"The heading {quoted(needed)} is missing.", row=row)
    faults.raise_any()
    return columns, notes


def _add_stand_ins(columns: dict[int, str | None], keys: dict[int, str]) -> list[int]:
    """Let a directory's columns give what no other one does, and return their places."""
    places = {key: position for position, key in keys.items()}
    added = []
    for key, column in _STAND_INS.items():
        given = set(columns.values())
        has_name = "name" in given or given >= set(_NAME_PARTS)
        if key in places and column not in given and not (has_name and column in ("name", *_NAME_PARTS)):
            columns[places[key]] = column
            added.append(places[key])
    return added


def _check_blank_centers(
    listed: list[Person], table: Table, columns: dict[int, str | None], faults: Faults
) -> list[str]:
    """An empty cell makes a bidder a profit center of its own, but many leave it empty for "as above"."""
    places = {column: position for position, column in columns.items()}
    if "profit center" not in places:
        return []
    bidders = [person for person in listed if person.role == "bidder"]
    stated = {
        each.row: each.profit_center for each in bidders if table.text(each.row, places["profit center"])
    }
    heads_groups = places["profit center"] == min(places.values())
    notes = []
    above = ""
    for person in bidders:
        if person.row in stated:
            above = person.profit_center or ""
        elif above and person.name not in stated.values():
            remedy = f"If it bids for {quoted(above)}, like the row above, write that into its cell."
            if heads_groups or person.name.casefold().startswith(f"{above.casefold()} "):
                own = "To make it a profit center of its own, write its own name there."
                faults.add(f"The profit center is empty. {remedy} {own}", "profit center", person.row)
            else:
                notes.append(
                    f"{quoted(person.name)} in row {person.row} has no profit center, and so becomes one."
                    f" {remedy}"
                )
    return notes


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
    if "name" not in given and (parts := [given[part] for part in _NAME_PARTS if part in given]):
        given["name"] = faults.read(clean_name, " ".join(parts), "name", row) or ""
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
