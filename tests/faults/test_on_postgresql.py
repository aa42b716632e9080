"""Each kind of fault once. `python -m benchmarks.faults` runs them at every moment, with many seeds."""

import random

import pytest

from tests.faults import scenarios
from tests.faults.cluster import Cluster
from tests.support.postgres import Postgres

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    # A server of its own, since these tests stop it.
    with Postgres() as server, Cluster(tmp_path_factory.mktemp("faults"), server) as processes:
        yield processes


@pytest.mark.parametrize(
    ("fault", "moment"),
    [
        ("close_twice", None),
        ("restart_database", "rerunning"),
        ("fill_disk", "allocating"),
        ("pause_worker", "rerun stored"),
        ("kill_api", None),
        ("kill_worker", "publishing"),
    ],
)
def test_nothing_is_lost_and_the_outcome_is_the_undisturbed_one(cluster, fault, moment):
    cluster.mend()
    getattr(scenarios, fault)(cluster, random.Random(1), moment)
