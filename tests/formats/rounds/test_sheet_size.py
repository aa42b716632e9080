import pytest

from auctionhouse.formats.rounds.round_file import read_round
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.rounds.sheet_size import refuse_oversized_sheet
from auctionhouse.formats.rounds.terms_json import read_terms
from tests.formats.samples import faults_of
from tests.support import costly

TERMS = read_terms(costly.WEEKLY_TERMS, service=False)


def refusal_of(jobs):
    [fault] = faults_of(refuse_oversized_sheet, read_sheet({"jobs": jobs}, TERMS), TERMS)
    return fault.message


def test_the_limit_is_exact():
    # 625 rows, each with five starts of 50 weeks on 16 teams.
    at_limit = costly.long_jobs(625, duration=50, due="W54")
    refuse_oversized_sheet(read_sheet({"jobs": at_limit}, TERMS), TERMS)
    one_more = {"job": "more", "bid": 1, "due": "W1", "demand": {"team 0": 1}}
    message = refusal_of([one_more, *at_limit])
    assert "at most 2,500,000 entries, and this one has 2,500,001" in message
    assert '"job 0", with 800 for each start, and 5 of those' in message


def test_links_are_named_where_they_are_the_cause():
    message = refusal_of(costly.followers_of_one_job(2500))
    assert "Its links take 9,405,000" in message
    assert '"platform". Its options and starts come to 1,872, and the rows that name it to 2,500' in message


@pytest.mark.parametrize("rivals", [0, 30])
def test_a_round_file_has_the_same_limit_whatever_the_others_bid(rivals):
    bids = [{"bidder": f"rival {n}", "jobs": costly.followers_of_one_job(2, 2)} for n in range(rivals)]
    bids.append({"bidder": "motor", "jobs": costly.followers_of_one_job(700)})
    [fault] = faults_of(read_round, costly.WEEKLY_TERMS | {"bids": bids})
    assert (fault.bidder, fault.field) == ("motor", "jobs")
    assert "Its links take 2,633,400" in fault.message
