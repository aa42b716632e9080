import pytest

from auctionhouse.worker.workflows import bundles


@pytest.mark.parametrize(
    ("steps", "seconds_each", "count"),
    [
        (1, 0.001, 1),
        (3, 0.001, 3),
        (10, 0.001, 4),
        (200, 0.05, 20),
        (50, 0.3, 50),
        (50, 60, 50),
        (50, 0, 50),
    ],
)
def test_only_solves_known_to_be_quick_are_bundled(steps, seconds_each, count):
    step_ids = [f"{number:03}" for number in range(steps)]
    made = bundles(step_ids, seconds_each)
    assert (len(made), sorted(step_id for bundle in made for step_id in bundle)) == (count, step_ids)
