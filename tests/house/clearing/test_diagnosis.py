import pytest

from auctionhouse.errors import Conflict, NotFound
from auctionhouse.house.clearing.diagnosis import trials
from auctionhouse.trust.verifier.verify import verify
from tests.support import rounds
from tests.support.firm import SHEETS


def stalled(firm, terms, sheets):
    round_id = rounds.filled(firm, terms | {"time_limit": "0.000001"}, sheets)
    firm.steer(round_id, "close")
    assert firm.cleared(round_id) == "stalled"
    return round_id


@pytest.mark.slow
def test_the_hard_sheet_is_named(sqlite_firm):
    terms, sheets = rounds.endless()
    sheets = {"motor": sheets["motor"][:3], "life": sheets["life"] + sheets["motor"][3:]}
    found = list(trials(sqlite_firm.house, stalled(sqlite_firm, terms, sheets), seconds=1))
    assert found == [(None, "runs out of time"), ("life", "clears"), ("motor", "runs out of time")]


@pytest.mark.slow
def test_a_round_that_only_lacked_time_blames_nobody_and_still_verifies(sqlite_firm):
    firm = sqlite_firm
    round_id = stalled(firm, {}, SHEETS)
    assert list(trials(firm.house, round_id, seconds=60)) == [(None, "clears")]
    firm.steer(round_id, "extend", json={"seconds": 600})
    assert firm.cleared(round_id) == "settled"
    log = firm.must("audit", "GET", "/v1/log/entries", params={"limit": 1000}).content
    assert b"diagnose" in log
    assert verify(firm.get("audit", round_id, "/report").content, firm.key(), log=log).failures == []


def test_only_a_stalled_round_is_opened(sqlite_firm):
    with pytest.raises(Conflict, match="must be stalled"):
        next(trials(sqlite_firm.house, sqlite_firm.open(), seconds=1))
    with pytest.raises(NotFound, match="no round with this id"):
        next(trials(sqlite_firm.house, "plan 2027", seconds=1))
