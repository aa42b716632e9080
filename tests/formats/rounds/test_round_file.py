import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.json_text import canonical_json
from auctionhouse.formats.rounds.round_file import read_round, read_round_file, write_round
from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import RESOURCES, faults_of

EXAMPLES = Path(__file__).parents[3] / "examples"
EXAMPLE = (EXAMPLES / "round.json").read_bytes()


def test_the_example_sheet_belongs_to_the_example_round():
    round = read_round_file(EXAMPLE)
    assert read_upload((EXAMPLES / "motor.csv").read_bytes(), round.terms).sheet == round.sheets["motor"]


def test_round_trip_with_many_bidders_and_empty_sheets():
    bids = [{"bidder": str(number), "jobs": []} for number in range(300)]
    round = read_round({"resources": RESOURCES, "bids": bids, "seed": " s ", "quotas": {"7": {"dev": 1}}})
    assert len(round.sheets) == 300 and round.seed == " s "
    assert read_round(write_round(round)) == round


def test_a_round_stays_readable_when_a_bidder_with_a_quota_sent_nothing():
    round = read_round_file(EXAMPLE)
    limited = replace(round, terms=replace(round.terms, quotas={"marine": {"testing": 1}}))
    assert read_round(write_round(limited)) == round


def test_faults_of_terms_and_sheets_come_together():
    bids = [
        {"bidder": "a", "jobs": [{"job": "x", "bid": -1, "demand": {"dev": 1}}]},
        {"bidder": "a", "jobs": []},
    ]
    faults = faults_of(read_round, {"resources": RESOURCES, "bids": bids, "max_gap": 2, "quotas": {"b": {}}})
    assert [(fault.bidder, fault.row, fault.field) for fault in faults] == [
        *[(None, None, "max_gap"), ("a", 1, "bid"), (None, None, "bids[1].bidder"), (None, None, "quotas.b")]
    ]


def _slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _slots(node[key])


_text = st.text(st.characters(exclude_categories=()), max_size=5)
_anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.decimals() | _text,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_text, inner, max_size=2),
    max_leaves=3,
)


@given(_anything)
def test_any_value_in_any_place_is_refused_or_can_be_written_again(value):
    document = json.loads(canonical_json(write_round(read_round_file(EXAMPLE))))
    del document["bids"][1:], document["bids"][0]["jobs"][1:]
    for node, key in list(_slots(document)):
        before, node[key] = node[key], value
        round = None
        with suppress(InvalidInput):
            round = read_round(document)
        assert round is None or read_round_file(canonical_json(write_round(round))) == round
        node[key] = before


def test_the_rounds_with_known_answers(shared_data):
    files = sorted((shared_data / "rounds").glob("*[0-9].json"))
    assert [sum(map(len, read_round_file(file.read_bytes()).sheets.values())) for file in files] == [500] * 7
