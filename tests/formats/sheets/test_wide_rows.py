"""Rows of many figures take a quicker way, which must give what the ordinary one does."""

import random

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.workbooks import grid
from tests.formats.samples import terms_with

TEAMS = [f"team {number}" for number in range(45)]
TERMS = terms_with(
    periods=["Q1", "Q2"],
    resources=[
        {"name": name, "capacity": [9, 9], "unit": "days" * (at % 2)} for at, name in enumerate(TEAMS)
    ],
)
ORDINARY = ["1", "7", "12", "2.5", "0", "", " ", "-", "1,500"]
ODD = ["3 days", "8; 3", "x", "-1", "050", "2,5", "0.00001", '="4"']


def outcome(data, effort):
    try:
        reading = read_upload(data, TERMS, effort=effort)
    except InvalidInput as error:
        return error.faults
    return reading.sheet, reading.notes, reading.warnings


@pytest.mark.parametrize("effort", ["per_period", "total"])
def test_wide_rows_read_like_narrow_ones(effort, monkeypatch):
    taken = 0
    for seed in range(30):
        dice = random.Random(seed)
        head = dice.sample(["job", "bid", "duration", "notes", *TEAMS], 49)
        lines = [head]
        for number in range(3):
            # The first row needs every resource.
            cells = {name: dice.choice(ORDINARY if number else ORDINARY[:4]) for name in TEAMS}
            if dice.random() < 0.3:
                cells[dice.choice(TEAMS)] = dice.choice(ODD)
            cells |= {"job": f"job {number}", "bid": str(900 + number), "duration": "2", "notes": "4"}
            lines.append([cells[name] for name in head])
        data = "\n".join("\t".join(line).rstrip("\t") for line in lines).encode()
        wide = outcome(data, effort)
        with monkeypatch.context() as patch:
            patch.setattr(grid, "_WIDE", 1_000)
            assert outcome(data, effort) == wide, seed
        taken += isinstance(wide[0], tuple)
    assert 10 < taken < 30
