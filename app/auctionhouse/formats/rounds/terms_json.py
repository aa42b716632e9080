"""A round's terms as JSON."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial
from typing import Any, get_args

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import Faults, choices, quoted, shown
from auctionhouse.formats.names import clean_name, optional_name
from auctionhouse.formats.numbers import plain_text, read_quantity, read_scaled
from auctionhouse.formats.rounds.resources_json import gather_periods, gather_resources, write_resource
from auctionhouse.formats.rounds.zones import read_zone
from auctionhouse.market.amounts import quantity_text
from auctionhouse.market.limits import MAX_BIDDERS, MAX_DECIMALS
from auctionhouse.market.mechanisms import Feature, mechanism_of
from auctionhouse.market.terms import DEFAULT_NOTICE, Audit, Disclosure, Feedback, MechanismName, Terms

MAX_TIME_LIMIT = 365 * 24 * 3600

_YEARS = range(1970, 3000)
_FINE_PLACES = 9


def read_terms(document: object, *, service: bool) -> Terms:
    """Read terms. Without `service` they are those of a round file, whose other fields are passed over."""
    faults = Faults()
    terms = gather_terms(document, faults, service=service)
    faults.raise_any()
    assert terms is not None
    return terms


def gather_terms(document: object, faults: Faults, *, service: bool) -> Terms | None:
    """Note the faults of terms. Gives None when these are so grave that no sheet can be checked."""
    if not isinstance(document, Mapping):
        raise InvalidInput('The terms must be an object like {"name": "...", "resources": [...]}.')
    known = _FIELDS if service else (*_FIELDS, "seed", "bids")
    faults.refuse_unknown({key: None for key in document if key != "seed"}, known)
    if service and document.get("seed") is not None:
        faults.add("The service draws the seed itself, so that nobody can steer ties. Leave it out.", "seed")

    if service and document.get("zone") is not None:
        faults.read(read_zone, document["zone"], "zone")

    settings: dict[str, Any] = {}
    for field, reader in (_SETTINGS | _SERVICE_SETTINGS if service else _SETTINGS).items():
        if document.get(field) is not None:
            settings[field] = faults.read(reader, document[field], field)
    terms = Terms((), **{field: value for field, value in settings.items() if value is not None})
    if settings.get("decimals", 0) is None:
        terms = replace(terms, decimals=MAX_DECIMALS)

    periods = gather_periods(document.get("periods"), faults, service=service)
    count = None if periods is None else len(periods)
    resources, all_named = gather_resources(
        document.get("resources"), count, terms.decimals, faults, service=service
    )
    bidders = _bidders(document.get("bidders"), faults) if service else ()
    quotas = _quotas(document.get("quotas"), [each.name for each in resources] if all_named else None, faults)
    terms = replace(terms, resources=resources, bidders=bidders, quotas=quotas, periods=periods or ())
    if service:
        refuse_stray_quotas(terms, bidders, "is not among the invited bidders", faults)
    _refuse_unsound(terms, faults)
    return terms if all_named and periods is not None else None


def write_terms(terms: Terms, *, service: bool = True) -> dict[str, Any]:
    """With no float, so that the document can be hashed.

    `periods`, `extra`, `feedback` and `notice` are left out at their defaults, so terms that use none of
    them have one text, and one digest, in every version.
    """
    document: dict[str, Any] = {
        "name": terms.name,
        "currency": terms.currency,
        "decimals": terms.decimals,
        "mechanism": terms.mechanism,
        "time_limit": _seconds_json(terms.time_limit),
        "max_gap": _fine_text(terms.max_gap),
        "resources": [write_resource(resource, terms) for resource in terms.resources],
        "quotas": {
            bidder: {resource: quantity_text(quantity) for resource, quantity in quota.items()}
            for bidder, quota in terms.quotas.items()
        },
    }
    if terms.periods:
        document["periods"] = list(terms.periods)
    if terms.feedback != "none":
        document["feedback"] = terms.feedback
    if not service:
        return document
    if terms.notice != DEFAULT_NOTICE:
        document["notice"] = _seconds_json(terms.notice)
    return document | {
        "bidders": list(terms.bidders),
        "opens_at": _time_text(terms.opens_at),
        "closes_at": _time_text(terms.closes_at),
        "disclosure": terms.disclosure,
        "audit": terms.audit,
    }


def read_time(value: object) -> datetime:
    """A moment with its zone, in UTC."""
    example = "Write it like 2027-03-31T17:00:00+02:00, or with Z at the end for UTC."
    try:
        moment = datetime.fromisoformat(value.strip().upper()) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, datetime):
        raise InvalidInput(f"This is not a date and time. {example}") from None
    if moment.utcoffset() is None:
        raise InvalidInput(f"This time has no time zone. {example}")
    if moment.year not in _YEARS or moment.astimezone(UTC).year not in _YEARS:
        raise InvalidInput(f"The year must be from {_YEARS[0]} to {_YEARS[-1]}.")
    return moment.astimezone(UTC)


def read_time_limit(value: object) -> float:
    """Seconds, above zero."""
    seconds = _seconds(value)
    if not seconds:
        raise InvalidInput("The time limit must be more than 0 seconds.")
    return seconds


def refuse_stray_quotas(terms: Terms, bidders: Collection[str], reason: str, faults: Faults) -> None:
    known = set(bidders)
    for bidder in terms.quotas:
        if bidder not in known:
            faults.add(f"{quoted(bidder)} has a quota but {reason}.", f"quotas.{shown(bidder)}")


def _seconds(value: object) -> float:
    microseconds = read_scaled(value, 6, MAX_TIME_LIMIT * 10**6)
    return microseconds / 10**6 if microseconds % 10**6 else microseconds // 10**6


def _seconds_json(seconds: float) -> int | str:
    return int(seconds) if int(seconds) == seconds else _fine_text(seconds)


def _max_gap(value: object) -> Decimal:
    is_percentage = isinstance(value, str) and "%" in value
    if is_percentage or (gap := read_scaled(value, _FINE_PLACES, 10**30)) > 10**_FINE_PLACES:
        raise InvalidInput(
            "The gap is a fraction from 0 to 1. Write 0.01 for one percent, or 1 to always settle."
        )
    return Decimal(plain_text(gap, _FINE_PLACES))


def _one_of(allowed: tuple[str, ...], value: object) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InvalidInput(f"This is not one of the choices. {choices(value, allowed)}")
    return value


_SETTINGS: dict[str, Callable[[object], object]] = {
    "name": optional_name,
    "currency": clean_name,
    "decimals": partial(read_scaled, places=0, most=MAX_DECIMALS),
    "mechanism": partial(_one_of, get_args(MechanismName)),
    "time_limit": read_time_limit,
    "max_gap": _max_gap,
    "feedback": partial(_one_of, get_args(Feedback)),
}
_SERVICE_SETTINGS: dict[str, Callable[[object], object]] = {
    "opens_at": read_time,
    "closes_at": read_time,
    "disclosure": partial(_one_of, get_args(Disclosure)),
    "audit": partial(_one_of, get_args(Audit)),
    "notice": _seconds,
}
_FIELDS = (*_SETTINGS, *_SERVICE_SETTINGS, "periods", "resources", "quotas", "bidders", "zone")


def _bidders(given: object, faults: Faults) -> tuple[str, ...]:
    if given is None:
        return ()
    if not isinstance(given, list | tuple):
        faults.add("A list of the names of profit centers is needed here.", "bidders")
        return ()
    if len(given) > MAX_BIDDERS:
        faults.add(f"A round may have at most {MAX_BIDDERS} bidders, not {len(given):,}.", "bidders")
    names: dict[str, None] = {}
    for index, entry in enumerate(given[: 2 * MAX_BIDDERS]):
        name = faults.read(clean_name, entry, f"bidders[{index}]")
        if name in names:
            faults.add(f"{quoted(name)} is invited twice.", f"bidders[{index}]")
        elif name is not None:
            names[name] = None
    return tuple(names)


def _quotas(given: object, resources: list[str] | None, faults: Faults) -> dict[str, dict[str, int]]:
    known = dict.fromkeys(resources or ())
    quotas: dict[str, dict[str, int]] = {}
    for bidder, entry in _named(given, "quotas", '{"motor": {"dev": 40}}', faults).items():
        quotas[bidder] = {}
        for resource, value in _named(entry, f"quotas.{shown(bidder)}", '{"dev": 40}', faults).items():
            place = f"quotas.{shown(bidder)}.{shown(resource)}"
            if resources is not None and resource not in known:
                faults.add(f"The round has no such resource. {choices(resource, known)}", place)
            quotas[bidder][resource] = faults.read(read_quantity, value, place) or 0
    return quotas


def _named(given: object, place: str, example: str, faults: Faults) -> dict[str, object]:
    """An object whose keys are names."""
    if given is not None and not isinstance(given, Mapping):
        faults.add(f"An object like {example} is needed here.", place)
        return {}
    entries: dict[str, object] = {}
    for key, value in (given or {}).items():
        name = faults.read(clean_name, key, f"{place}.{shown(key)}")
        if name in entries:
            faults.add("This name appears twice.", f"{place}.{shown(key)}")
        elif name is not None:
            entries[name] = value
    return entries


def _refuse_unsound(terms: Terms, faults: Faults) -> None:
    features: list[tuple[Feature, str, object]] = []  # each with its field, and whether it is used
    for index, resource in enumerate(terms.resources):
        features.append(("reserve_price", f"resources[{index}].reserve_price", resource.reserve_price))
        features.append(("extra", f"resources[{index}].extra", resource.extra))
    features += [("feedback", "feedback", terms.feedback != "none"), ("max_gap", "max_gap", terms.max_gap)]
    refusals = mechanism_of(terms).refusals
    for feature, field, is_used in features:
        if is_used and feature in refusals:
            faults.add(refusals[feature], field)
    if terms.opens_at and terms.closes_at and terms.closes_at <= terms.opens_at:
        faults.add("The round must close after it opens.", "closes_at")


def _fine_text(number: float | Decimal) -> str:
    text = f"{Decimal(str(number)):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _time_text(moment: datetime | None) -> str | None:
    return None if moment is None else moment.astimezone(UTC).isoformat().replace("+00:00", "Z")
