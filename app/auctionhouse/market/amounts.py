"""Money and quantities are integers: money in the currency's last digit, quantities in ten-thousandths."""

from decimal import Decimal

QUANTITY_PLACES = 4
QUANTITY_SCALE: int = 10**QUANTITY_PLACES

Quantities = int | tuple[int, ...]  # of one resource: a pool for the whole round, or one for each period


def money_text(amount: int, decimals: int) -> str:
    """Write an amount with exactly `decimals` places."""
    whole, fraction = divmod(abs(amount), 10**decimals)
    sign = "-" if amount < 0 else ""
    return f"{sign}{whole}.{fraction:0{decimals}d}" if decimals else f"{sign}{whole}"


def quantity_text(quantity: int) -> str:
    """Write a quantity with no trailing zeros."""
    if quantity % QUANTITY_SCALE == 0:
        return str(quantity // QUANTITY_SCALE)
    return money_text(quantity, QUANTITY_PLACES).rstrip("0")


def grouped_quantity(quantity: int) -> str:
    """For a person, with commas between the thousands."""
    return f"{Decimal(quantity_text(quantity)):,f}"


def each_period(quantities: Quantities) -> tuple[int, ...]:
    """A pool counts as one period."""
    return quantities if isinstance(quantities, tuple) else (quantities,)


def quantities_text(quantities: Quantities) -> str | list[str]:
    if isinstance(quantities, tuple):
        return [quantity_text(quantity) for quantity in quantities]
    return quantity_text(quantities)


def rounded_up(price_times_quantity: int) -> int:
    """Money, from a price for each whole unit times a quantity."""
    return -(-price_times_quantity // QUANTITY_SCALE)
