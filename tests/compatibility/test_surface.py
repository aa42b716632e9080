import re
from pathlib import Path

import pytest

from tests.compatibility.surface import surface

FOLDER = Path(__file__).parent
LISTED = (FOLDER / "surface.txt").read_text().splitlines()

_WITH_ARGUMENTS = re.compile(r"(python \S+?)\((.*)\)")
_WITH_CHOICES = re.compile(r"(route .* (?:takes|gives \d+)|command .* --?\S+) ?(.*)")


def still_offers(line, released):
    """Whether it is the released line, at most with more fields, choices or optional arguments."""
    for pattern, keeps in ((_WITH_ARGUMENTS, _keeps_arguments), (_WITH_CHOICES, _keeps_choices)):
        if (old := pattern.fullmatch(released)) and (new := pattern.fullmatch(line)):
            return new[1] == old[1] and keeps(new[2], old[2])
    return line == released


def _keeps_arguments(new, old):
    (by_place, by_name), (old_by_place, old_by_name) = (
        [re.findall(r"[^, ]+", part) for part in re.split(r"\*,|$", text)[:2]] for text in (new, old)
    )
    added = set(by_place + by_name) - set(old_by_place + old_by_name)
    is_in_order = by_place[: len(old_by_place)] == old_by_place
    return is_in_order and set(old_by_name) <= set(by_name) and all("=" in each for each in added)


def _keeps_choices(new, old):
    return set(re.findall(r"[^| ]+", old)) <= set(re.split(r"[| ]", new))


def test_the_listed_surface_is_the_real_one():
    assert surface() == LISTED


def test_nothing_that_was_released_is_gone():
    released = {line for path in FOLDER.glob("v*/surface.txt") for line in path.read_text().splitlines()}
    changed = sorted(released - set(LISTED))
    assert released and [old for old in changed if not any(still_offers(new, old) for new in LISTED)] == []


@pytest.mark.parametrize(
    ("released", "line", "is_kept"),
    [
        ("python f(a, *, b=...)", "python f(a, c=..., *, d=..., b=...)", True),
        ("python f(a, b=...)", "python f(a, c=..., b=...)", False),
        ("python f(a)", "python f(a, *, b)", False),
        ("route /a GET gives 200 id name", "route /a GET gives 200 id more name", True),
        ("route /a GET gives 200 id name", "route /a GET gives 200 id", False),
        ("command c --solver auto|cpsat", "command c --solver auto", False),
    ],
)
def test_a_line_may_only_gain_optional_parts(released, line, is_kept):
    assert still_offers(line, released) == is_kept
