"""Planning columns as people type them."""

import pytest

from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import terms_with
from tests.formats.sheets.trials import pasted, refusal

TERMS = terms_with(
    periods=["Q4 2026", "Q1 2027", "Q2 2027", "Q3 2027", "Q4 2027"],
    resources=[{"name": "dev", "capacity": [90] * 5, "unit": "days"}],
)


def sheet(heading, value):
    return pasted(["job", "bid", "dev", heading], ["App", 5, 1, value], ["Base", 7, 1], ["Data", 9, 1])


@pytest.mark.parametrize(
    ("heading", "value", "field", "meant"),
    [
        *[("earliest", text, "earliest", 2) for text in ("2027 Q2", "2027-q2", "Q2/27", "Q22027", "Q2")],
        ("Due date", "Q3 2027", "due", 3),
        ("duration", "2 quarters", "duration", 2),
        ("Delay costs", "3", "delay_cost", 300),
        ("delay cost per quarter", "3", "delay_cost", 300),
    ],
)
def test_what_has_one_meaning_is_read(heading, value, field, meant):
    assert getattr(read_upload(sheet(heading, value), TERMS).sheet[0], field) == meant


@pytest.mark.parametrize(
    ("heading", "value", "advice"),
    [
        ("due", "Q4", "no such period"),
        ("due", "Q2 2026", "no such period"),
        ("duration", "6 months", "not a plain number"),
        ("duration (months)", "6", 'counted in "quarters"'),
        ("delay cost per month", "3", '"per month"'),
        ("deadline", "Q2 2027", 'mean "due"'),
        ("requires", "Base, Data", "semicolon"),
        ("after", "Base and Data", "semicolon"),
    ],
)
def test_the_rest_is_refused_with_advice(heading, value, advice):
    assert advice in refusal(sheet(heading, value), TERMS)
