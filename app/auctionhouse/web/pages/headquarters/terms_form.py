"""A round's terms as the text of a form's fields, and back."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import Faults, quoted, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.rounds.terms_json import gather_terms
from auctionhouse.formats.sheets.written_numbers import read_written, unambiguous
from auctionhouse.house.views import RoundView
from auctionhouse.market.terms import Terms
from auctionhouse.web.plumbing.forms import Form

_TEXTS = ("name", "currency", "mechanism", "disclosure", "audit")
_NUMBERS = ("decimals", "time_limit", "max_gap")
_TIMES = ("opens_at", "closes_at")
_RESOURCE = ("name", "capacity", "unit", "reserve_price")
_QUOTA = ("bidder", "resource", "quantity")
_LABELS = {
    "opens_at": "Opening",
    "closes_at": "Deadline",
    "bidders": "Who may bid",
    "mechanism": "Rule",
    "max_gap": "Allowed gap",
}


@cache
def zones() -> list[str]:
    return ["UTC", *sorted(zone for zone in available_timezones() if "/" in zone)]


@dataclass(frozen=True)
class TermsForm:
    settings: dict[str, str]
    resources: list[dict[str, str]]
    bidders: list[str]
    quotas: list[dict[str, str]]

    @classmethod
    def blank(cls, bidders: list[str]) -> "TermsForm":
        return cls(_settings_of(Terms(())), [], bidders, [])

    @classmethod
    def of_round(cls, view: RoundView) -> "TermsForm":
        resources = [
            {
                "name": each.name,
                "capacity": unambiguous(each.capacity),
                "unit": each.unit,
                "reserve_price": unambiguous(each.reserve_price) if each.reserve_price.strip("0.") else "",
            }
            for each in view.resources
        ]
        quotas = [
            {"bidder": bidder, "resource": resource, "quantity": unambiguous(quantity)}
            for bidder, quota in view.quotas.items()
            for resource, quantity in quota.items()
        ]
        return cls(_settings_of(view), resources, view.bidders, quotas)

    @classmethod
    def posted(cls, form: Form) -> "TermsForm":
        named = map(trimmed, [*form.all("bidder"), *form["other_bidders"].splitlines()])
        return cls(
            {name: trimmed(form[name]) for name in (*_TEXTS, *_NUMBERS, *_TIMES, "zone")},
            _rows(form, "resource", _RESOURCE),
            list(dict.fromkeys(filter(None, named))),
            _rows(form, "quota", _QUOTA),
        )

    def document(self) -> dict[str, Any]:
        """The terms as JSON would give them. A fault's `field` is the id of the form's field."""
        faults = Faults()
        document: dict[str, Any] = {name: self.settings[name] or None for name in _TEXTS}
        document |= {name: faults.read(_number, self.settings[name], name) for name in _NUMBERS}
        document |= {name: faults.read(self._moment, self.settings[name], name) for name in _TIMES}
        document["resources"] = [
            row
            | {name: faults.read(_number, row[name], f"resources[{at}].{name}") for name in _RESOURCE[1::2]}
            for at, row in enumerate(self.resources or [dict.fromkeys(_RESOURCE, "")])
        ]
        document["bidders"] = self.bidders
        document["quotas"] = self._quotas(faults)
        gather_terms(document, faults, service=True)
        if faults.found:
            places = self._quota_places()
            first: dict[str, Fault] = {}
            for fault in faults.found:
                field = places.get(fault.field or "") or re.sub(r"^bidders\[.*", "bidders", fault.field or "")
                first.setdefault(field, Fault(fault.message, field=field))
            raise InvalidInput(first.values())
        return document

    def _quotas(self, faults: Faults) -> dict[str, dict[str, str | None]]:
        quotas: dict[str, dict[str, str | None]] = {}
        for at, row in enumerate(self.quotas):
            if missing := [name for name in _QUOTA if not row[name]]:
                faults.add(
                    "A quota needs a profit center, a resource and a quantity.", f"quotas[{at}].{missing[0]}"
                )
            elif row["resource"] in quotas.setdefault(row["bidder"], {}):
                faults.add("This profit center already has a quota for it.", f"quotas[{at}].resource")
            else:
                quantity = faults.read(_number, row["quantity"], f"quotas[{at}].quantity")
                quotas[row["bidder"]][row["resource"]] = quantity
        return quotas

    def _quota_places(self) -> dict[str, str]:
        """The reader names a quota by its profit center and resource, and the form by its row."""
        resources = {row["name"] for row in self.resources}
        places: dict[str, str] = {}
        for at, row in enumerate(self.quotas):
            owner = f"quotas.{shown(row['bidder'])}"
            places.setdefault(owner, f"quotas[{at}].bidder")
            faulty = "quantity" if row["resource"] in resources else "resource"
            places.setdefault(f"{owner}.{shown(row['resource'])}", f"quotas[{at}].{faulty}")
        return places

    def _moment(self, text: object) -> str | None:
        if not text:
            return None
        if self.settings["zone"] not in zones():
            raise InvalidInput("Choose a time zone from the list.")
        try:
            moment = datetime.fromisoformat(str(text))
        except ValueError:
            raise InvalidInput("This is not a date and time. Write it like 2027-03-31 17:00.") from None
        moment = moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.settings["zone"]))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InvalidInput("The clocks change at this time. Choose another, or give it in UTC.")
        return moment.isoformat()


def label_of(field: str) -> str:
    """What the form calls the field with this id."""
    if in_row := re.fullmatch(r"(resource|quota)s\[(\d+)\]\.\w+", field):
        return f"{in_row[1].capitalize()} {int(in_row[2]) + 1}"
    return _LABELS.get(field) or field.replace("_", " ").capitalize()


def _settings_of(terms: Terms | RoundView) -> dict[str, str]:
    settings = {name: getattr(terms, name) for name in _TEXTS} | {"zone": "UTC"}
    settings |= {name: unambiguous(str(getattr(terms, name))) for name in _NUMBERS}
    for name in _TIMES:
        moment: datetime | None = getattr(terms, name)
        settings[name] = f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}".removesuffix(":00") if moment else ""
    return settings


def _rows(form: Form, kind: str, names: tuple[str, ...]) -> list[dict[str, str]]:
    columns = [map(trimmed, form.all(f"{kind}_{name}")) for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=False) if any(row)]


def _number(text: object) -> str | None:
    if not text:
        return None
    written = read_written(str(text))
    if written.label or not written.values:
        raise InvalidInput(f"{quoted(text)} is not a plain number. Write the number alone.")
    if written.ambiguous:
        small, large = sorted(written.values.values())
        raise InvalidInput(f"{quoted(text)} can be read in two ways. Write {int(large)} or {small}0.")
    return f"{next(iter(written.values.values())):f}"
