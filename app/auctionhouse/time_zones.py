"""Time zones from the installed `tzdata` alone. `ZoneInfo(name)` prefers the host's files, however old."""

from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from auctionhouse.errors import InvalidInput


@cache
def zone_names() -> frozenset[str]:
    return frozenset(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def time_zone(name: str) -> ZoneInfo:
    if name not in zone_names():
        raise InvalidInput("This is not a known time zone. Write it like Europe/Zurich, or UTC.")
    with files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as rules:
        return ZoneInfo.from_file(rules, key=name)
