"""Units of measure, in their usual spellings."""

import re

from auctionhouse.formats.currencies import is_currency, means
from auctionhouse.formats.names import column_key

# By what they measure. Each entry spells one unit, in lower case and without a plural s.
_UNITS = {
    "time": (
        "minute min minuten",
        "hour h hr std stunde stunden heure ph uur uren hora",
        "halfday halbtage",
        "day dag dagen día d t tag tage tagen jour j pt pd md mt jh jourhomme jourshomme",
        "week wk woche wochen semaine pw",
        "month mth monat monate monaten moi pm",
        "quarter qtr quartal quartale trimestre",
        "year yr jahr jahre année",
        "fte vzä etp",
        "sprint",
        "storypoint sp",
    ),
    "data": ("kb kilobyte", "mb megabyte", "gb gigabyte", "tb terabyte", "pb petabyte", "mib", "gib", "tib"),
    "mass": ("kg kilogram", "tonne tonnen", "lb"),
    "energy": ("kwh", "mwh", "gwh"),
    "share": ("% percent prozent",),
}
_KNOWN = {
    spelling: (measure, unit.split()[0])
    for measure, units in _UNITS.items()
    for unit in units
    for spelling in unit.split()
}
_WHOSE_TIME = re.compile(r"^(?:personen|person|mann|man|staff|working|work|arbeits)")

_RATE = re.compile(r"(?i)(.+?)(?: ?/ ?| (?:per|pro|par|a) )(.+)")
_MAX_TEXT = 1_000


def measure_of(unit: str) -> str:
    """What a unit measures, such as time or money. Empty for any other word."""
    known = _KNOWN.get(_key(unit))
    if not known and len(unit) < 40 and (rate := _RATE.fullmatch(unit)) and _key(rate[2]) in _KNOWN:
        return measure_of(rate[1])
    return known[0] if known else "money" if len(unit) < 20 and is_currency(unit) else ""


def same_unit(written: str, unit: str) -> bool:
    if _KNOWN.get(_key(written), _key(written)) == _KNOWN.get(_key(unit), _key(unit)):
        return bool(unit)
    return means(written, unit)


def _key(unit: str) -> str:
    key = column_key(unit[:_MAX_TEXT]).rstrip(".")
    plain = _WHOSE_TIME.sub("", re.sub("[-/]", "", key)).removesuffix("s")
    return plain if plain in _KNOWN else key.removesuffix("s")
