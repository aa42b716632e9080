"""How currencies are written beside an amount."""

_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP")

# Signs in lower case and without full stops, with the currencies that use them.
_SIGNS = {
    "€": ("EUR",),
    "euro": ("EUR",),
    "euros": ("EUR",),
    "$": _DOLLARS,
    "dollars": _DOLLARS,
    "dollar": _DOLLARS,
    "usdollars": ("USD",),
    "usdollar": ("USD",),
    "us$": ("USD",),
    "c$": ("CAD",),
    "ca$": ("CAD",),
    "a$": ("AUD",),
    "au$": ("AUD",),
    "nz$": ("NZD",),
    "s$": ("SGD",),
    "hk$": ("HKD",),
    "r$": ("BRL",),
    "£": ("GBP",),
    "pounds": ("GBP",),
    "sterling": ("GBP",),
    "¥": ("JPY", "CNY"),
    "￥": ("JPY", "CNY"),
    "円": ("JPY",),
    "元": ("CNY",),
    "₹": ("INR",),
    "rs": ("INR",),
    "₩": ("KRW",),
    "₪": ("ILS",),
    "₺": ("TRY",),
    "₽": ("RUB",),
    "₴": ("UAH",),
    "฿": ("THB",),
    "fr": ("CHF",),
    "francs": ("CHF",),
    "swissfrancs": ("CHF",),
    "franken": ("CHF",),
    "sfr": ("CHF",),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "zł": ("PLN",),
    "kč": ("CZK",),
    "ft": ("HUF",),
    "lei": ("RON",),
    "r": ("ZAR",),
}
_WITHOUT_SIGN = ("AED", "BGN", "EGP", "IDR", "KZT", "MYR", "NGN", "QAR", "RSD", "SAR", "VND")
_CODES = {code.casefold() for codes in (*_SIGNS.values(), _WITHOUT_SIGN) for code in codes}


def is_currency(sign: str) -> bool:
    return _key(sign) in _SIGNS or _key(sign) in _CODES


def means(sign: str, currency: str) -> bool:
    """Whether the sign can stand for this currency, which may itself be given as a sign."""
    return not _meanings(sign).isdisjoint(_meanings(currency))


def _meanings(sign: str) -> set[str]:
    return {_key(sign), *(code.casefold() for code in _SIGNS.get(_key(sign), ()))}


def _key(sign: str) -> str:
    return "".join(sign.casefold().replace(".", "").split())
