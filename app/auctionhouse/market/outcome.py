"""The result of a clearing. Only the operator's code ever holds all of it."""

from dataclasses import dataclass
from fractions import Fraction

from auctionhouse.market.bids import Row


@dataclass(frozen=True, repr=False)
class Award:
    """What one bidder gets and pays."""

    bidder: str
    accepted: tuple[Row, ...]  # in the order of its sheet
    granted: tuple[int, ...]  # per resource
    payment: int  # floors included
    floors: int = 0


@dataclass(frozen=True, repr=False)
class Outcome:
    awards: tuple[Award, ...]  # one per sheet, in the order of Round.sheets
    welfare: int
    optimal: bool  # every solve, and the tie rule, was proven
    gap: Fraction  # the largest (bound - value) / bound of any solve
