"""The time zone in which headquarters set a deadline: a name like Europe/Zurich, or an offset like +02:00.

It only decides how mail writes times. So it is kept beside the terms, which are signed and hold UTC.
"""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo

from auctionhouse.errors import InvalidInput
from auctionhouse.time_zones import time_zone, zone_names

_OFFSET = re.compile(r"[+-]([01]\d|2[0-3]):[0-5]\d")


def read_zone(value: object) -> str:
    if not isinstance(value, str):
        raise InvalidInput('The name of a time zone is needed here, such as "Europe/Zurich".')
    time_zone(value)
    return value


def zone_of(document: object, before: str | None = None) -> str | None:
    """From terms that were read without a fault. `before` is the zone that the round has had so far."""
    assert isinstance(document, Mapping)
    if document.get("zone") is not None:
        return read_zone(document["zone"])
    written = document.get("closes_at")
    if not isinstance(written, str):
        return before
    deadline = datetime.fromisoformat(written.strip().upper())
    # The service itself writes UTC, so a program that sends a round back names no zone by that.
    if not deadline.utcoffset() or _offset(deadline) == _offset(deadline.astimezone(_rules(before))):
        return before
    return _offset(deadline)


def zone_name(zone: str | None) -> str | None:
    """None for an offset."""
    return zone if zone in zone_names() else None


def time_in_words(moment: datetime, zone: str | None) -> str:
    local = moment.astimezone(_rules(zone))
    offset = f"UTC{_offset(local)}" if local.utcoffset() else "UTC"
    name = zone_name(zone)
    label = offset if name in (None, "UTC") else f"{name} ({offset})"
    return f"{local:%A}, {local.day} {local:%B %Y at %H:%M} {label}"


def _rules(zone: str | None) -> tzinfo:
    """What is neither a name nor an offset stands for UTC, so that it cannot keep an event from happening."""
    if name := zone_name(zone):
        return time_zone(name)
    if zone and _OFFSET.fullmatch(zone):
        return datetime.strptime(zone, "%z").tzinfo or UTC
    return UTC


def _offset(moment: datetime) -> str:
    digits = f"{moment:%z}"
    return f"{digits[:3]}:{digits[3:5]}"
