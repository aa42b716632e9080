from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctionhouse.formats.benchmarks.cats import read_cats
from tests.formats.samples import faults_of

FILE = b"% comment\ngoods 2\nbids 3\ndummy 1\n\n0\t1.5\t0\t2\t#\n1\t2.125\t1\t2\t#\n2\t3e1\t0\t1\t#\n"


def test_a_shared_dummy_good_makes_options():
    round = read_cats(FILE, "f")
    assert {
        bidder: [(row.job, row.option, row.bid) for row in sheet] for bidder, sheet in round.sheets.items()
    } == {
        "bidder0": [("bundle", "0", 1500), ("bundle", "1", 2125)],
        "bidder2": [("2", None, 30_000)],
    }


@given(st.lists(st.frozensets(st.integers(0, 6), min_size=1, max_size=3), min_size=2, max_size=6))
def test_two_bids_exclude_each_other_just_when_they_share_a_good(bundles):
    lines = [f"{number} 1 {' '.join(map(str, goods))} #" for number, goods in enumerate(bundles)]
    round = read_cats("\n".join(["goods 3", f"bids {len(bundles)}", "dummy 4", *lines]).encode(), "f")
    rows = {
        int(row.option or row.job): (bidder, row) for bidder, sheet in round.sheets.items() for row in sheet
    }
    for left, right in combinations(range(len(bundles)), 2):
        (one, first), (other, second) = rows[left], rows[right]
        exclusive = (one, first.job) == (other, second.job) or bool(
            first.demand.keys() & second.demand.keys()
        )
        assert exclusive == bool(bundles[left] & bundles[right])
        assert one == other or max(bundles[left] & bundles[right], default=0) < 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"bids 3", b"bids 4", "announces 4"),
        (b"1\t#\n", b"1\n", "row 8"),
        (b"1.5", b"1.1234567", "row 6, price"),
        (b"dummy 1", b"dummy 0", "beyond"),
        (b"\n1\t", b"\n0\t", "used twice"),
    ],
)
def test_faults_name_their_line(old, new, cause):
    assert cause in str(faults_of(read_cats, FILE.replace(old, new), "f")[0])


def test_the_published_files(shared_data):
    round = read_cats((shared_data / "cats" / "hard0000.txt").read_bytes(), "f")
    assert (len(round.sheets), sum(map(len, round.sheets.values()))) == (82 + 11, 453)
