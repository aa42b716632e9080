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
        "fte vzä etp fulltimeequivalent vollzeitäquivalente",
        "headcount people",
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

_UNIT_AND_RATE = re.compile(r"(?i)(.+?)(?: ?/ ?| (?:per|pro|par|a) )(.+)")
_MAX_TEXT = 1_000

_LENGTHS = {
    "year": "year|yr|annum|jahr|an|année",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|mth|mo|monat|mois",
    "week": "week|wk|woche|semaine",
    "sprint": "sprint",
    "period": "period|periode|période",
}
_OTHER_RATES = {
    "year": r"p\. ?a\b\.?|pa(?=[)\]]|$)|(?:for the )?(?:full|whole) year",
    "quarter": r"p\. ?q\b\.?",
    "month": r"p\. ?m\b\.?",
}
_ADJECTIVES = {
    "year": r"annual(?:ly|i[sz]ed)?|yearly|jährlich\w*|jahres(?:aufwand|bedarf|kapazität)",
    "quarter": "quarterly",
    "month": r"monthly|monatlich\w*|monats(?:aufwand|bedarf|kapazität)",
    "week": r"weekly|wöchentlich\w*|wochen(?:aufwand|bedarf|kapazität)",
}
RATE = re.compile(
    "|".join(
        [
            *(
                rf"(?P<per_{name}>(?:\b(?:per|pro|par|je|a|each|every|in each) |/ ?)(?:{words})\b)"
                for name, words in _LENGTHS.items()
            ),
            *(rf"(?P<other_{name}>\b(?:{words}))" for name, words in _OTHER_RATES.items()),
            *(rf"(?P<adjective_{name}>\b(?:{words})\b)" for name, words in _ADJECTIVES.items()),
        ]
    ),
    re.IGNORECASE,
)
IN_ALL = re.compile(
    r"\b(?:(?:in )?totals?|in all(?=\W*$)|overall|altogether|lifetime|cumulative"
    r"|sum|summe|(?:ins)?gesamt\w*|totale"
    r"|(?:(?:for|over) the )?(?:whole|entire) (?:job|project|duration|run ?time|term)"
    r"|over the life(?:time)? of|per (?:job|project))\b",
    re.IGNORECASE,
)


def rate_of(text: str, *, with_adjectives: bool = True) -> str:
    """The "year" of "per year", "p.a." or "annual". Empty where the text gives no rate."""
    for found in RATE.finditer(text[:_MAX_TEXT]):
        form, _, length = (found.lastgroup or "").partition("_")
        if with_adjectives or form != "adjective":
            return length
    return ""


def bare_unit(text: str) -> str:
    return re.sub(r"(?i)^(?:in|en) ", "", " ".join(text.split()).strip("()[]:*-–— "))


def measure_of(unit: str) -> str:
    """What a unit measures, such as time or money. Empty for any other word."""
    known = _KNOWN.get(_key(unit))
    if not known and len(unit) < 40 and (rate := _UNIT_AND_RATE.fullmatch(unit)) and _key(rate[2]) in _KNOWN:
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
