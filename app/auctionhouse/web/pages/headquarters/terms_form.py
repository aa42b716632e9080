"""A round's terms as the text of a form's fields, and back."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import Faults, shown
from auctionhouse.formats.names import trimmed
from auctionhouse.formats.rounds.terms_json import gather_terms
from auctionhouse.formats.sheets.notation.written_numbers import unambiguous
from auctionhouse.house.views import RoundView
from auctionhouse.market.mechanisms import MECHANISMS
from auctionhouse.market.terms import Terms
from auctionhouse.time_zones import time_zone, zone_names
from auctionhouse.web.pages.headquarters import gap_question, time_spans
from auctionhouse.web.pages.headquarters.resource_grid import ResourceGrid, typed_number
from auctionhouse.web.plumbing.forms import Form

_TEXTS = ("name", "currency", "mechanism", "disclosure", "audit", "feedback")
_SPANS = ("time_limit", "notice")
_TIMES = ("opens_at", "closes_at")
_QUOTA = ("bidder", "resource", "quantity")
_LABELS = {
    "opens_at": "Opening",
    "closes_at": "Deadline",
    "bidders": "Who may bid",
    "mechanism": "Rule",
    "max_gap": "If time runs out",
    "notice": "Time to react to an amendment",
    "decimals": "Decimal places of money",
}


@cache
def zones() -> list[str]:
    return ["UTC", *sorted(zone for zone in zone_names() if "/" in zone)]


@cache
def presets() -> dict[str, str]:
    """Every setting of the form, as a new round has it."""
    return _settings_of(Terms(())) | gap_question.fields_of(gap_question.ALWAYS_SETTLE)


@dataclass(frozen=True)
class TermsForm:
    settings: dict[str, str]
    grid: ResourceGrid
    bidders: list[str]
    quotas: list[dict[str, str]]

    @classmethod
    def blank(cls, bidders: list[str]) -> "TermsForm":
        return cls(dict(presets()), ResourceGrid([], []), bidders, [])

    @classmethod
    def of_round(cls, view: RoundView) -> "TermsForm":
        quotas = [
            {"bidder": bidder, "resource": resource, "quantity": unambiguous(quantity)}
            for bidder, quota in view.quotas.items()
            for resource, quantity in quota.items()
        ]
        return cls(_settings_of(view, view.zone or "UTC"), ResourceGrid.of_round(view), view.bidders, quotas)

    @classmethod
    def posted(cls, form: Form) -> "TermsForm":
        named = map(trimmed, [*form.all("bidder"), *form["other_bidders"].splitlines()])
        return cls(
            {name: trimmed(form[name]) for name in presets()},
            ResourceGrid.posted(form),
            list(dict.fromkeys(filter(None, named))),
            _quota_rows(form),
        )

    def document(self) -> dict[str, Any]:
        """The terms as JSON would give them. A fault's `field` is the id of the form's field."""
        faults = Faults()
        document: dict[str, Any] = {name: self.settings[name] or None for name in _TEXTS}
        document["decimals"] = faults.read(typed_number, self.settings["decimals"], "decimals")
        for name in _SPANS:
            document[name] = faults.read(self._seconds, name, name)
        document |= {name: faults.read(self._moment, self.settings[name], name) for name in _TIMES}
        document["max_gap"] = faults.read(self._max_gap, self.settings["mechanism"], "max_gap")
        document |= {"periods": self.grid.periods, "resources": self.grid.resources(faults)}
        if document["closes_at"]:
            document["zone"] = self.settings["zone"]
        document["bidders"] = self.bidders
        document["quotas"] = self._quotas(faults)
        gather_terms(document, faults, service=True)
        if faults.found:
            raise InvalidInput(self.placed(faults.found))
        return document

    def departs_from_presets(self, *terms: str) -> bool:
        """Whether a field of these terms holds anything but its preset. The form then unfolds them."""
        names = (name for name in self.settings if name.startswith(terms))
        return any(self.settings[name] != presets()[name] for name in names)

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
        moment = moment if moment.tzinfo else moment.replace(tzinfo=time_zone(self.settings["zone"]))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InvalidInput("The clocks change at this time. Choose another, or give it in UTC.")
        return moment.isoformat()

    def _seconds(self, term: object) -> str | None:
        return time_spans.seconds_of(str(term), self.settings)

    def _max_gap(self, mechanism: object) -> str:
        rule = MECHANISMS.get(str(mechanism))
        if rule and "max_gap" in rule.refusals and not self.settings["max_gap"]:
            # The question is not put under such a rule, so its preset answer does not count.
            return "0"
        return gap_question.gap_of(self.settings)


def _settings_of(terms: Terms | RoundView, zone: str = "UTC") -> dict[str, str]:
    settings = {name: getattr(terms, name) for name in _TEXTS}
    settings |= {"zone": zone, "decimals": str(terms.decimals)}
    settings |= gap_question.fields_of(terms.max_gap)
    for name in _SPANS:
        settings |= time_spans.fields_of(name, getattr(terms, name))
    for name in _TIMES:
        moment: datetime | None = getattr(terms, name)
        written = f"{moment.astimezone(time_zone(zone)):%Y-%m-%dT%H:%M:%S}" if moment else ""
        settings[name] = written.removesuffix(":00")
    return settings


def _quota_rows(form: Form) -> list[dict[str, str]]:
    columns = [map(trimmed, form.all(f"quota_{name}")) for name in _QUOTA]
    return [dict(zip(_QUOTA, row, strict=True)) for row in zip(*columns, strict=False) if any(row)]
