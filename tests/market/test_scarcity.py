from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.market.amounts import quantities_text
from auctionhouse.market.awards import checked_outcome
from auctionhouse.market.bids import Candidate, Round
from auctionhouse.market.scarcity import turned_away

BY_HALVES = {"periods": ["H1", "H2"], "resources": [{"name": name, "capacity": [10, 10]} for name in "ab"]}
BUSY = {"job": "busy", "bid": 9, "demand": {"a": 9, "b": 3}, "duration": 2}


def figures(terms, won, lost):
    """The rows of `won` start in the first period."""
    terms = read_terms(terms, service=False)
    sheets = {"winner": read_sheet({"jobs": won}, terms), "loser": read_sheet({"jobs": lost}, terms)}
    round_ = Round(terms, sheets)
    outcome = checked_outcome(round_, [Candidate("winner", row) for row in sheets["winner"]])
    return [quantities_text(each) for each in turned_away(round_, outcome)]


def job(name, demand, **more):
    return {"job": name, "bid": 1, "demand": demand} | more


def test_a_movable_job_counts_once_and_only_where_it_did_not_fit():
    assert figures(BY_HALVES, [BUSY], [job("x", {"a": 5, "b": 7})]) == [["2.5", "2.5"], ["0", "0"]]
    assert figures(BY_HALVES, [BUSY], [job("x", {"a": 5, "b": 8}, due="H1")]) == [["5", "0"], ["8", "0"]]


def test_starts_written_out_as_options_give_the_same():
    terms = {"resources": [{"name": name, "capacity": 10} for name in ("a1", "a2", "b1", "b2")]}
    lost = [job("x", {f"a{half}": 5, f"b{half}": 7}, option=f"H{half}") for half in (1, 2)]
    busy = job("busy", {"a1": 9, "a2": 9, "b1": 3, "b2": 3})
    assert figures(terms, [busy], lost) == ["2.5", "2.5", "0", "0"]


def test_what_could_never_fit_is_left_out():
    terms = BY_HALVES | {"quotas": {"loser": {"a": 4}}}
    lost = [job("typo", {"a": 2, "b": 500}), job("above the quota", {"a": 5})]
    assert figures(terms, [BUSY], lost) == [["0", "0"], ["0", "0"]]


def test_what_is_hired_and_not_used_is_left_for_others():
    terms = {"resources": [{"name": "a", "capacity": 10, "extra": {"quantity": 10, "step": 5, "price": 0}}]}
    assert figures(terms, [job("big", {"a": 11})], [job("fits", {"a": 4}), job("not", {"a": 15})]) == ["15"]
