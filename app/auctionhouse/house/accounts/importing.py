"""Accounts for a list of people: all of them or none, and nothing twice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection, RowMapping, select

from auctionhouse.formats.faults import Faults, quoted
from auctionhouse.formats.names import column_key
from auctionhouse.formats.people import Person
from auctionhouse.house.accounts import contacts
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller, caller_of, is_intact
from auctionhouse.store import tables
from auctionhouse.store.database import clock


@dataclass(frozen=True)
class Step:
    """What the import does for one person."""

    person: Person
    owner: Caller | None = None  # of an account that exists
    is_revoked: bool = False
    sets_email: bool = False
    sets_cost_center: bool = False
    invites: bool = False
    mails: bool = False
    link: str | None = None  # once it is done

    @property
    def actions(self) -> list[str]:
        is_new = self.owner is None and not self.is_revoked
        wanted = {
            "create": is_new,
            "change e-mail address": self.sets_email,
            "change cost center": self.sets_cost_center and not is_new,
            "invite by mail" if self.mails else "invite": self.invites,
        }
        return [action for action, is_wanted in wanted.items() if is_wanted]


def plan(house: House, people: Sequence[Person], *, mail: bool = False, again: bool = False) -> list[Step]:
    """`again` also invites those who have not used a link that still works."""
    with house.database.read() as tx:
        return _plan(tx, house, people, mail, again)


def carry_out(
    house: House, people: Sequence[Person], *, mail: bool = False, again: bool = False
) -> list[Step]:
    with house.database.write() as tx:
        audit_log.read_head(tx, house.keys, lock=True)
        return [_take(tx, house, step) for step in _plan(tx, house, people, mail, again)]


def _plan(tx: Connection, house: House, people: Sequence[Person], mail: bool, again: bool) -> list[Step]:
    if mail:
        accounts.require_mail(house)
    existing = {row["name"]: row for row in tx.execute(select(tables.accounts)).mappings()}
    _refuse_conflicts(house, people, existing)
    live = (
        select(tables.credentials)
        .filter_by(kind="invitation")
        .where(tables.credentials.c.expires_at > clock(tx))
    )
    was_mailed = {row.account_id: row.label == accounts.MAILED for row in tx.execute(live)}
    codes = contacts.cost_centers(tx)
    steps = []
    for person in people:
        row = existing.get(person.name)
        if row and row["revoked_at"]:
            steps.append(Step(person, is_revoked=True))
            continue
        mails = mail and bool(person.email or (row and row["email"]))
        sets_code = False
        if person.profit_center and person.cost_center:
            sets_code = codes.get(person.profit_center) != person.cost_center
            codes[person.profit_center] = person.cost_center
        step = Step(person, sets_cost_center=sets_code, invites=True, mails=mails)
        if row:
            sets_email = person.email not in (None, row["email"])
            # A link that was mailed ends with its address. One that was only printed can still be mailed.
            lacks_link = row["id"] not in was_mailed or (sets_email if was_mailed[row["id"]] else mails)
            invites = (again or lacks_link) and not accounts.can_sign_in(row)
            owner = caller_of(house.keys, row)
            step = replace(step, owner=owner, sets_email=sets_email, invites=invites, mails=mails and invites)
        steps.append(step)
    return steps


def _refuse_conflicts(house: House, people: Sequence[Person], existing: dict[str, RowMapping]) -> None:
    faults = Faults()
    active = [row for row in existing.values() if row["revoked_at"] is None]
    names = {column_key(row["name"]): row["name"] for row in active}
    known_centers = {row["profit_center"] for row in active} - {None}
    centers = {column_key(center): center for center in known_centers}
    first_rows: dict[str, int] = {}
    codes: dict[str | None, Person] = {}
    for person in people:
        key, center, row = column_key(person.name), person.profit_center, existing.get(person.name)
        if (first := first_rows.setdefault(key, person.row)) != person.row:
            faults.add(f"{quoted(person.name)} is also in row {first}.", "name", person.row)
        elif row is None and key in names:
            faults.add(
                f"There is an account {quoted(names[key])}. Spell it so, or choose another name.",
                "name",
                person.row,
            )
        elif row and (conflict := _conflict(house, person, row)):
            faults.add(conflict, row=person.row)
        if center and center not in known_centers:
            # Two spellings would be two bidders, who bid against each other.
            spelling = centers.setdefault(column_key(center), center)
            if spelling != center:
                faults.add(
                    f"{quoted(center)} is spelled {quoted(spelling)} elsewhere.", "profit center", person.row
                )
        if (
            person.cost_center
            and (other := codes.setdefault(center, person)).cost_center != person.cost_center
        ):
            message = f"A profit center has one code, and row {other.row} gives {quoted(other.cost_center)}."
            faults.add(message, "cost center", person.row)
    faults.raise_any()


def _conflict(house: House, person: Person, row: RowMapping) -> str | None:
    if not is_intact(house.keys, row):
        return f"The account {quoted(person.name)} was changed in the database."
    if row["revoked_at"] or (row["role"], row["profit_center"]) == (person.role, person.profit_center):
        return None
    post = (
        f"bids for {quoted(row['profit_center'])}" if row["profit_center"] else f"has the role {row['role']}"
    )
    if row["role"] == person.role:
        return (
            f"The account {quoted(person.name)} {post}. If it is to move, use `account edit --profit-center`"
            " first. If this is another person, give the new account another name."
        )
    return f"The account {quoted(person.name)} {post}. A role cannot change: give a new account another name."


def _take(tx: Connection, house: House, step: Step) -> Step:
    if step.is_revoked:
        return step
    person, keys = step.person, house.keys
    owner = step.owner or accounts.create(
        tx, keys, person.name, person.role, person.profit_center, person.email
    )
    if step.sets_email:
        accounts.set_email(tx, keys, owner, person.email)
    if step.sets_cost_center:
        accounts.set_cost_center(tx, keys, owner, person.cost_center or "")
    return (
        replace(step, link=accounts.new_invitation(tx, house, owner, mail=step.mails))
        if step.invites
        else step
    )
