"""Words such as "kEUR" or "in thousands", which put numbers on another scale."""

import re
import unicodedata
from functools import lru_cache
from itertools import islice

SCALE_LABEL = r"(?:scal(?:e|ing)|skalierung|échelle|fa[ck]tor|multiplier|units?|einheit|unités?)"

_THOUSAND = r"thousands?|thous|thsd|ths|tausend(?:e|en)?|tsd|milliers?|duizend(?:en)?|migliaia|milhares"
_MILLION = r"millions?|millionen|mio|mln|milioni|millones|miljoen(?:en)?"
_BILLION = r"billions?|milliarden?|milliards?|mrd|bn"
_MONEY = r"(?:eur|euros?|usd|gbp|chf|sek|nok|dkk|pln|czk|jpy|kr|fr|francs?|franken|dollars?|pounds?)\b|[€$£¥]"
_END = rf"(?:\b\.?|(?={_MONEY}))"
_PLAIN_WORD = rf"(?:{_THOUSAND}|{_MILLION}|{_BILLION}|lakhs?|crores?){_END}"
# Alone, these are more likely initials or other words.
_WORD = rf"(?:{_PLAIN_WORD}|(?:mill?|mn|mds?|tys|tis|miles(?= de)){_END})"
_ZEROS = r"(?:(?<![\d.,])(?<!\d['’ /-])(?<![^\W\d]-)['’‘`´]?000['’]?s?\b(?![.,]?\d))"
_THOUSANDFOLD = r"(?:1[.,'’ ]?000(?:[.,'’ ]?000)?['’]?s?|10\^[36])\b(?![.,]?\d)"
_IN = r"\b(?:in units of|in|en|(?:shown|stated|given|expressed) as)"
_AMOUNTS = r"(?:amounts|figures|values|bids|beträge|werte|montants)"

# $$ stands for a currency.
_SPELLINGS = (
    rf"(?<![\w-])(?:(?:{_WORD}|kilo)[ -]?(?:of |de |di |d['’])?|{_ZEROS} ?)$$",  # Tsd. EUR
    r"(?<![\w-])(?:(?:mm|k|m|t) ?(?![a-z]{4})|[kt]-|[kmt](?=euro))$$",  # kEUR
    rf"(?<!\w)$$ ?(?:in )?\(?(?:{_WORD}|(?:k|m|mm)\b(?![-.'’]\w)|{_ZEROS})",  # EUR million
    rf"{_IN} ?(?:{_PLAIN_WORD}|mill?\.|(?-i:mn|MM)\b|1?k\b(?![-.]\w))(?! of (?!$$))",  # in thousands
    rf"(?:^\W*|{_AMOUNTS} )(?:in|en) ?$$ ?{_THOUSANDFOLD}",  # in EUR 1,000
    r"\b(?:in|en) (?:hundreds(?! of (?!$$))|(?:euro[ -]?)?cent(?:s|imes)?\b(?! per))",
    rf"(?:{_IN}|(?<!\w)[x×]|\b1 ?=) ?{_THOUSANDFOLD}(?! of (?!$$))",  # x 1000
    rf"(?:(?<!\w)[x×]|\b1 ?=) ?(?:{_WORD}|$$ ?{_THOUSANDFOLD})",  # x € 1,000
    rf"(?:^|\(|$$|{_AMOUNTS}) ?[*÷/x] ?{_THOUSANDFOLD}",  # EUR/1000
    rf"\b{SCALE_LABEL} ?: ?(?:{_THOUSANDFOLD} ?$$|$$ ?{_THOUSANDFOLD})",  # Unit: 1,000 EUR
    rf"\b(?!unit|einheit){SCALE_LABEL} ?:? ?{_THOUSANDFOLD}(?! ?\w)",  # A unit 1000 may be a department.
    rf"(?:^|(?<=[(\[:,–-])|(?<=\bare)) ?{_PLAIN_WORD}(?=\W*$|[)\]])",  # (thousands)
    rf"(?:^|(?<=[(\[]))(?:{_THOUSANDFOLD} ?$$|1[.,'’]?000['’]?s)(?=$|[)\]])",  # (1,000 EUR)
    rf"(?=\W?000){_ZEROS}",
)
_DENIED = re.compile(
    r"\b(?:not|never|no|nicht|keine?|pas|non|nearest|rather than|instead of|statt|don['’]t)"
    rf"(?: (?:{_AMOUNTS}|angaben|use|give|enter|write|given|shown|stated|them|in|en|as|als|de|les))* ?$"
)
_AFTER_AMOUNT = re.compile(r"(?<![\w=.,])(?!(?:19|20)\d\d\b)\d[\d.,'’]*\s?$")
_AFTER_OTHER_NUMBER = re.compile(
    r"(?:\b(?:version|rev\.?|draft|no\.|nr\.?|round|runde|page|seite|cent(?:er|re)|kostenstelle) [\d.]+"
    r"|\d\d?\.\d\d?\.\d\d(?:\d\d)?)\s?$"
)
_BEFORE_AMOUNT = re.compile(r"\.?\s?(?!(?:19|20)\d\d\b)\d")
_SCALE_IN_LABEL = re.compile(
    rf"\b(?:{_WORD}|(?:mm|[kmt])(?=\s?(?:{_MONEY})|$))|^[km] |{_ZEROS}|{_THOUSANDFOLD}", re.I
)
_MAX_TEXT = 1_000
_MOST_MENTIONS = 10


def stated_scale(text: str, currency: str = "") -> str | None:
    """The words by which a text says that amounts are in thousands or millions.

    "A budget of 2 million" and "not in thousands" say no such thing.
    """
    text = text[:_MAX_TEXT].replace("10³", "10^3").replace("10⁶", "10^6").replace("_", " ")
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    for found in islice(_spellings(currency).finditer(text), _MOST_MENTIONS):
        before, after = text[: found.start()].lower(), text[found.end() :]
        follows_amount = _AFTER_AMOUNT.search(before) and not _AFTER_OTHER_NUMBER.search(before)
        is_amount = follows_amount or _BEFORE_AMOUNT.match(after)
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
    is_million = re.fullmatch(rf"{_MILLION}|mill?|m[mn]?|10\^6", word) or word.count("0") == 6
    factor = 10**9 if re.fullmatch(f"{_BILLION}|mds?", word) else 10**6 if is_million else 1000
    return factor, f"{label[: found.start()]} {label[found.end() :]}".strip()


@lru_cache(maxsize=32)
def _spellings(currency: str) -> re.Pattern[str]:
    own = rf"|{re.escape(currency)}\b" if len(currency) > 2 else ""
    return re.compile("|".join(_SPELLINGS).replace("$$", f"(?:{_MONEY}{own})"), re.IGNORECASE)
