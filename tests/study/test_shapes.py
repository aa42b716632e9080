from statistics import fmean, median

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.round_file import read_round, write_round
from auctionhouse.market.clearing import clear_round
from auctionhouse.study.options import as_options
from auctionhouse.study.shapes import SHAPES, shaped_round


def rows_of(round):
    return [row for sheet in round.sheets.values() for row in sheet]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_gives_a_valid_round_for_each_seed_and_size(shape):
    round = shaped_round(shape, 3)
    assert round == shaped_round(shape, 3) == read_round(write_round(round))
    assert round.sheets != shaped_round(shape, 4).sheets
    assert len({row.job for row in rows_of(round)}) == SHAPES[shape].jobs
    assert bool(round.terms.periods) == (shape in ("year", "programmes", "group"))
    single = shaped_round(shape, jobs=1, periods=True)
    assert read_round(write_round(single)) == single and len(rows_of(single)) == 1


def test_teams_have_round_figures_and_about_half_the_days_that_are_asked_for():
    round = shaped_round("teams")
    rows = rows_of(round)
    days = [sum(row.demand.values()) / 10_000 for row in rows]
    assert all(
        row.bid % 1000 == 0 and not any(amount % 50_000 for amount in row.demand.values()) for row in rows
    )
    assert 50 <= median(days) <= 75 and 2.4 < fmean(len(row.demand) for row in rows) < 2.9
    assert 0.4 < sum(round.terms.capacities) / 10_000 / sum(days) < 0.7


def test_the_year_has_links_enablers_and_extra_capacity():
    round = shaped_round("year")
    rows = rows_of(round)
    assert (len(round.sheets), len(round.terms.capacities)) == (12, 32)
    assert 50 <= sum(bool(row.links) for row in rows) <= 55
    assert any(row.after for row in rows) and any(row.bid < 0 for row in rows)
    assert sum(bool(resource.extra) for resource in round.terms.resources) == 3
    with pytest.raises(InvalidInput, match="after"):
        as_options(round)


@pytest.mark.parametrize("shape", ["later-month", "quarters", "months"])
def test_a_plan_is_worth_the_same_as_options(shape):
    plan = shaped_round(shape, jobs=14, periods=True)
    options = shaped_round(shape, jobs=14)
    assert len(rows_of(options)) > len(rows_of(plan))
    assert clear_round(plan).welfare == clear_round(options).welfare > 0
