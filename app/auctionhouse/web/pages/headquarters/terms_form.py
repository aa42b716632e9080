"""A round's terms as the text of a form's fields, and back."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import Faults, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.percentages import fraction_of, percent_of
from auctionhouse.formats.rounds.terms_json import gather_terms
from auctionhouse.formats.sheets.notation.written_numbers import unambiguous
from auctionhouse.house.views import RoundView
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.headquarters.resource_grid import ResourceGrid, typed_number
from auctionhouse.web.plumbing.forms import Form

_TEXTS = ("name", "currency", "mechanism", "disclosure", "audit", "feedback")
_NUMBERS = ("decimals", "time_limit", "notice")
_TIMES = ("opens_at", "closes_at")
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
    grid: ResourceGrid
    bidders: list[str]
    quotas: list[dict[str, str]]

    @classmethod
    def blank(cls, bidders: list[str]) -> "TermsForm":
        return cls(_settings_of(Terms(())), ResourceGrid([], []), bidders, [])

    @classmethod
    def of_round(cls, view: RoundView) -> "TermsForm":
        quotas = [
            {"bidder": bidder, "resource": resource, "quantity": unambiguous(quantity)}
            for bidder, quota in view.quotas.items()
            for resource, quantity in quota.items()
        ]
        return cls(_settings_of(view), ResourceGrid.of_round(view), view.bidders, quotas)

    @classmethod
    def posted(cls, form: Form) -> "TermsForm":
        named = map(trimmed, [*form.all("bidder"), *form["other_bidders"].splitlines()])
        return cls(
            {name: trimmed(form[name]) for name in (*_TEXTS, *_NUMBERS, *_TIMES, "max_gap", "zone")},
            ResourceGrid.posted(form),
            list(dict.fromkeys(filter(None, named))),
            _quota_rows(form),
        )

    def document(self) -> dict[str, Any]:
        """The terms as JSON would give them. A fault's `field` is the id of the form's field."""
        faults = Faults()
        document: dict[str, Any] = {name: self.settings[name] or None for name in _TEXTS}
        document |= {name: faults.read(typed_number, self.settings[name], name) for name in _NUMBERS}
        document |= {name: faults.read(self._moment, self.settings[name], name) for name in _TIMES}
        document["max_gap"] = faults.read(typed_gap, self.settings["max_gap"], "max_gap")
        document |= {"periods": self.grid.periods, "resources": self.grid.resources(faults)}
        document["bidders"] = self.bidders
        document["quotas"] = self._quotas(faults)
        gather_terms(document, faults, service=True)
        if faults.found:
            raise InvalidInput(self.placed(faults.found))
        return document

    def placed(self, faults: Iterable[Fault]) -> list[Fault]:
        """The first fault of each of the form's fields, with that field's id."""
        places = self._quota_places()
        first: dict[str, Fault] = {}
        for fault in faults:
            field = places.get(fault.field or "") or re.sub(r"^bidders\[.*", "bidders", fault.field or "")
            field = re.sub(r"\.extra$", ".extra.quantity", field)
            first.setdefault(field, Fault(fault.message, field=field))
        return list(first.values())

    def label_of(self, field: str) -> str:
        """What the form calls the field with this id."""
        in_list = re.fullmatch(r"(resource|quota|period)s\[(\d+)\]\.?(.*)", field)
        if in_list is None:
            return _LABELS.get(field) or field.replace("_", " ").capitalize()
        kind, at, column = in_list[1], int(in_list[2]), in_list[3]
        label = f"{kind.capitalize()} {at + 1}"
        if kind != "resource" or column not in self.grid.headings:
            return label
        name = self.grid.rows[at].get("name") if at < len(self.grid.rows) else ""
        return f"{name or label}, {self.grid.headings[column]}"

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
                quantity = faults.read(typed_number, row["quantity"], f"quotas[{at}].quantity")
                quotas[row["bidder"]][row["resource"]] = quantity
        return quotas

    def _quota_places(self) -> dict[str, str]:
        """The reader names a quota by its profit center and resource, and the form by its row."""
        resources = {row["name"] for row in self.grid.rows}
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


def typed_gap(percent: object) -> str | None:
    return fraction_of(str(percent)) if percent else None


def _settings_of(terms: Terms | RoundView) -> dict[str, str]:
    settings = {name: getattr(terms, name) for name in _TEXTS} | {
        "zone": "UTC",
        "max_gap": f"{percent_of(terms.max_gap)}%",
    }
    settings |= {name: unambiguous(str(getattr(terms, name))) for name in _NUMBERS}
    for name in _TIMES:
        moment: datetime | None = getattr(terms, name)
        settings[name] = f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}".removesuffix(":00") if moment else ""
    return settings


def _quota_rows(form: Form) -> list[dict[str, str]]:
    columns = [map(trimmed, form.all(f"quota_{name}")) for name in _QUOTA]
    return [dict(zip(_QUOTA, row, strict=True)) for row in zip(*columns, strict=False) if any(row)]
