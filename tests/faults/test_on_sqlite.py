"""Each kind of fault once. `python -m benchmarks.faults` runs them at every moment, with many seeds."""

import random

import pytest

from tests.faults import scenarios
from tests.faults.cluster import Cluster

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("faults")) as processes:
        yield processes


@pytest.mark.parametrize(
    ("fault", "moment"),
    [
        ("close_twice", None),
        ("fill_disk", "allocated"),
        ("pause_worker", "publishing"),
        ("kill_api", None),
        ("kill_worker", "rerun stored"),
    ],
)
def test_nothing_is_lost_and_the_outcome_is_the_undisturbed_one(cluster, fault, moment):
    cluster.mend()
    getattr(scenarios, fault)(cluster, random.Random(1), moment)
