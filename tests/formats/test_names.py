import pytest

from auctionhouse.formats.names import clean_name
from tests.formats.samples import faults_of


def test_names_are_composed_and_trimmed():
    assert clean_name("\u200b Zu\u0308rich\xa0\n") == "Zürich"
    assert clean_name("e\u0301" * 200) == "é" * 200


@pytest.mark.parametrize("name", ["<script>", "=1+1", "[bold]x", "a  b", "👩\u200d💻"])
def test_markup_stays_text(name):
    assert clean_name(name) == name


@pytest.mark.parametrize(
    "name",
    [None, 7, "", " \u200b", "x" * 201, "a\nb", "a\0", "\x1b[1m", "a\u2028b", "a\u202eb", "\ud800"],
    ids=ascii,
)
def test_what_is_no_name(name):
    assert len(faults_of(clean_name, name)) == 1
