"""Money and quantities are integers: money in the currency's last digit, quantities in ten-thousandths."""

QUANTITY_PLACES = 4
QUANTITY_SCALE: int = 10**QUANTITY_PLACES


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
