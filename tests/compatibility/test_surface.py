from pathlib import Path

from tests.compatibility.surface import surface


def test_the_listed_surface_is_the_real_one():
    """Lines of the list may be added or gain optional parts. None that was released may go."""
    listed = Path(__file__).with_name("surface.txt").read_text().splitlines()
    assert surface() == listed
