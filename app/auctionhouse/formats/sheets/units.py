"""Units, and words such as "kEUR" or "in thousands" that put numbers on another scale."""

import re
import unicodedata
from itertools import islice

from auctionhouse.formats.currencies import is_currency, means
from auctionhouse.formats.names import column_key

# By what they measure. Each entry spells one unit, in lower case and without a plural s.
_UNITS = {
    "time": (
        "minute min minuten",
        "hour h hr std stunde stunden heure ph",
        "day d t tag tage tagen jour j pt pd md mt jh jourhomme jourshomme",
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

_THOUSAND = r"thousands?|tausend(?:e|en)?|tsd|milliers?|duizend(?:en)?|migliaia|miles(?= de)"
_MILLION = r"millions?|millionen|mio|mill|mln|mn|milioni|millones|miljoen(?:en)?"
_BILLION = r"billions?|milliarden?|milliards?|mrd|mds?|bn"
_WORD = rf"(?:{_THOUSAND}|{_MILLION}|{_BILLION}|lakhs?|crores?)\b\.?"
_ZEROS = r"(?:(?<![\d.,])(?<!\d['’ /-])(?<![^\W\d]-)['’‘`´]?000['’]?s?\b(?![.,]?\d))"
_THOUSANDFOLD = r"1[.,'’ ]?000(?:[.,'’ ]?000)?['’]?s?\b(?![.,]?\d)"
_MONEY = r"(?:eur|euros?|usd|gbp|chf|sek|nok|dkk|pln|czk|jpy|kr|fr|francs?|franken|dollars?|pounds?)\b|[€$£¥]"
_DENIED = re.compile(
    r"\b(?:not|never|no|nicht|keine?|pas|non|nearest|auf|rather than|instead of|statt|don['’]t)\b"
    r"[^.,;:()]{0,25}$"
)
_AFTER_AMOUNT = re.compile(r"(?<![\d=.,])(?!(?:19|20)\d\d\b)\d[\d.,'’]*\s?$")
_BEFORE_AMOUNT = re.compile(r"\.?\s?(?!(?:19|20)\d\d\b)\d")
_SCALE_IN_LABEL = re.compile(
    rf"\b(?:{_WORD}|(?:mm|[kmt])(?=\s?(?:{_MONEY})|$))|^[km] |{_ZEROS}|{_THOUSANDFOLD}", re.I
)
_MAX_TEXT = 1_000
_MOST_MENTIONS = 10


def measure_of(unit: str) -> str:
    """What a unit measures, such as time or money. Empty for any other word."""
    known = _KNOWN.get(_key(unit))
    return known[0] if known else "money" if len(unit) < 20 and is_currency(unit) else ""


def same_unit(written: str, unit: str) -> bool:
    if _KNOWN.get(_key(written), _key(written)) == _KNOWN.get(_key(unit), _key(unit)):
        return bool(unit)
    return means(written, unit)


def stated_scale(text: str, currency: str = "") -> str | None:
    """The words by which a text says that amounts are in thousands or millions.

    "A budget of 2 million" and "not in thousands" say no such thing.
    """
    text = " ".join(unicodedata.normalize("NFKC", text[:_MAX_TEXT]).replace("_", " ").split())
    money = rf"(?:{_MONEY}|{re.escape(currency)}\b)" if len(currency) > 2 else f"(?:{_MONEY})"
    of = r"(?:of |de |di |d['’])?"
    spellings = (
        rf"(?<![\w-])(?:{_WORD} ?{of}|(?:mm|k|m|t) ?(?![a-z]{{4}})|[kmt](?=euro)|{_ZEROS} ?){money}",
        rf"(?<!\w){money} ?(?:in )?\(?(?:{_WORD}|(?:k|m|mm)\b(?![-.'’]\w)|{_ZEROS})",
        rf"(?:\b(?:in|en)|(?<!\w)[x×]|\b1 ?=) ?(?:{_THOUSANDFOLD}|{_WORD}|k\b(?![-.]\w))(?! of (?!{money}))",
        rf"(?:^|(?<=[(\[:,–-])|(?<=\bare)) ?{_WORD}(?=\W*$|[)\]])",
        rf"(?:^|(?<=[(\[]))(?:{_THOUSANDFOLD} ?{money}|1[.,'’]?000['’]?s)(?=$|[)\]])",
        rf"(?=\W?000){_ZEROS}",
    )
    for found in islice(re.finditer("|".join(spellings), text, re.IGNORECASE), _MOST_MENTIONS):
        before, after = text[: found.start()].lower(), text[found.end() :]
        is_amount = _AFTER_AMOUNT.search(before) or _BEFORE_AMOUNT.match(after)
        is_introduced = re.search(r"\b(?:in|en|1 ?= ?1) ?$", before) or re.match(
            r"(?i)[ie]n\b|[x×1]", found[0]
        )
        if not _DENIED.search(before) and (is_introduced or not is_amount):
            return found[0].strip()
    return None


def split_scale(label: str) -> tuple[int, str]:
    """The factor in a short label, and the rest: 1000 and "EUR" for "kEUR"."""
    found = _SCALE_IN_LABEL.search(label)
    if found is None:
        return 1, label
    word = found[0].lower().strip(" .")
    is_million = word in ("m", "mm") or re.fullmatch(_MILLION, word) or word.count("0") == 6
    factor = 10**9 if re.fullmatch(_BILLION, word) else 10**6 if is_million else 1000
    return factor, f"{label[: found.start()]} {label[found.end() :]}".strip()


def _key(unit: str) -> str:
    key = column_key(unit[:_MAX_TEXT]).rstrip(".")
    plain = _WHOSE_TIME.sub("", re.sub("[-/]", "", key)).removesuffix("s")
    return plain if plain in _KNOWN else key.removesuffix("s")
