"""The templates, and how they write numbers and times."""

from datetime import UTC, datetime
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from auctionhouse.formats.percentages import percent_of
from auctionhouse.market.mechanisms import MECHANISMS
from auctionhouse.web.plumbing.assets import asset_url


def number(value: str | int | Decimal) -> str:
    return f"{Decimal(value):,f}"


def about(quantity: Decimal) -> str:
    """An estimate, without the digits that would make it look exact."""
    return number(round(quantity) if quantity >= 10 else Decimal(f"{quantity:.2g}").normalize())


def each_period(quantities: str | list[str]) -> list[Decimal]:
    """A pool counts as one period."""
    return [Decimal(each) for each in (quantities if isinstance(quantities, list) else [quantities])]


def total_of(quantities: list[Decimal]) -> Decimal:
    """With no trailing zeros, like every quantity."""
    return Decimal(f"{sum(quantities, Decimal(0)).normalize():f}")


def percent(fraction: str) -> str:
    return f"{percent_of(fraction)}%"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def duration(seconds: int | str) -> str:
    for unit, length in (("day", 86_400), ("hour", 3_600), ("minute", 60), ("second", 1)):
        if Decimal(seconds) % length == 0:
            return count(int(Decimal(seconds)) // length, unit)
    return f"{seconds} seconds"


def elapsed(seconds: int) -> str:
    """The script counts on in the same form."""
    parts = zip((seconds // 3600, seconds // 60 % 60, seconds % 60), ("h", "min", "s"), strict=True)
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 s"


def when(moment: datetime | str, relative: bool = False) -> Markup:
    """In UTC, which the script turns into local time."""
    moment = (datetime.fromisoformat(moment) if isinstance(moment, str) else moment).astimezone(UTC)
    return Markup('<time datetime="{}"{}>{}</time>').format(
        moment.isoformat(timespec="seconds"),
        " data-relative" * relative,
        f"{moment.day} {moment:%b %Y, %H:%M} UTC",
    )


templates = Environment(
    loader=PackageLoader("auctionhouse.web"),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
)
templates.filters |= {
    each.__name__: each
    for each in (number, about, each_period, total_of, percent, count, duration, elapsed, when)
}
templates.globals["asset_url"] = asset_url
templates.globals["MECHANISMS"] = MECHANISMS
