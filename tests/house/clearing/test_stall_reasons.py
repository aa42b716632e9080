from decimal import Decimal
from fractions import Fraction

import pytest

from auctionhouse.house.clearing import stall_reasons
from auctionhouse.market.terms import Terms


@pytest.mark.parametrize(
    ("gap", "max_gap", "reason"),
    [
        (None, "0.03", stall_reasons.OUT_OF_TIME),
        (Fraction(0), "0", stall_reasons.OUT_OF_TIME),
        (Fraction(1, 100), "0", stall_reasons.OUT_OF_TIME),
        (Fraction(0), "0.03", stall_reasons.PAYMENTS_LEFT),
        (Fraction(3, 100), "0.03", stall_reasons.PAYMENTS_LEFT),
        (Fraction(301, 10_000), "0.03", stall_reasons.GAP_NOT_REACHED),
    ],
)
def test_a_gap_within_the_allowed_one_is_explained(gap, max_gap, reason):
    assert stall_reasons.for_lack_of_time(gap, Terms((), max_gap=Decimal(max_gap))) == reason
