"""The question "If time runs out", which stands for a round's `max_gap`."""

from collections.abc import Mapping
from decimal import Decimal

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.percentages import fraction_of, percent_of

FIELDS = ("time_out", "max_gap")  # the answer, and the percentage that the answer "within" takes
ALWAYS_SETTLE = "1"

_GAPS = {"settle": ALWAYS_SETTLE, "stall": "0"}


def fields_of(max_gap: str | Decimal) -> dict[str, str]:
    for answer, gap in _GAPS.items():
        if Decimal(max_gap) == Decimal(gap):
            return {"time_out": answer, "max_gap": ""}
    return {"time_out": "within", "max_gap": f"{percent_of(max_gap)}%"}


def gap_of(fields: Mapping[str, str]) -> str:
    answer, percent = fields["time_out"], fields["max_gap"]
    if answer in _GAPS:
        if percent:
            raise InvalidInput(
                "This percentage belongs to an answer that is not chosen. Choose it, or empty this."
            )
        return _GAPS[answer]
    if not percent:
        raise InvalidInput("Give a percentage, such as 3%, or choose another answer.")
    return fraction_of(percent)
