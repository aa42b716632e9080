from decimal import Decimal

import pytest

from auctionhouse.formats.json_text import canonical_json, parse_json
from tests.formats.samples import faults_of


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_numbers_are_exact_in_every_unicode_encoding(codec):
    data = '{"ü": [0.1, 12345678901234567.89, 7]}'.encode(codec)
    assert parse_json(data) == {"ü": [Decimal("0.1"), Decimal("12345678901234567.89"), 7]}


def test_odd_numbers_survive_for_a_reader_to_place():
    nan, infinity, long, far = parse_json(b"[NaN, -Infinity, %s, 1e%s]" % (b"9" * 5000, b"9" * 40))
    assert nan.is_nan() and infinity.is_infinite()
    assert long == Decimal("9" * 5000) and far.adjusted() > 10**6


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b'{"job": "a", "bid": 1, "bid": 2}', '"bid" appears more than once in the object whose job is "a"'),
        (b'{"\\ud800": 1, "\\ud800": 2}', "more than once"),
        (b"[" * 1_000_000, "nested"),
        (b'["]]]\\\\",' * 40, "nested"),
        (b'{\n"a": 1,}', "line 2"),
        (b'"\xfc"', "UTF-8"),
        (b"\xff\xfe{", "UTF-16"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(data, cause):
    assert cause in faults_of(parse_json, data)[0].message


def test_brackets_in_text_are_not_nesting():
    assert parse_json(b'["\\"%s"]' % (b"[" * 99)) == ['"' + "[" * 99]


def test_canonical_form():
    assert canonical_json({"b": [1, None], "a": "ü"}) == '{"a":"ü","b":[1,null]}'.encode()
    assert faults_of(canonical_json, {"a": "\ud800"})
