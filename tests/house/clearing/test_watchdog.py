from datetime import UTC, datetime, timedelta

import pytest
from prometheus_client import REGISTRY
from sqlalchemy import insert, update

from auctionhouse.house.clearing import watchdog
from auctionhouse.store.tables import rounds, workers


@pytest.fixture
def watch(firm, monkeypatch):
    """Lets a watchdog look on for so many seconds."""
    now = [0]
    monkeypatch.setattr(watchdog, "monotonic", lambda: now[0])
    dog = watchdog.Watchdog(firm.house)

    def for_seconds(seconds, step=5):
        for _ in range(seconds // step):
            now[0] += step
            dog.look()

    return for_seconds


def closed(firm, deadline_in=None):
    round_id = firm.open(time_limit=30)
    firm.bid(round_id)
    firm.steer(round_id, "close")
    if deadline_in is not None:
        with firm.house.database.write() as tx:
            deadline = datetime.now(UTC) + timedelta(seconds=deadline_in)
            tx.execute(update(rounds).filter_by(id=round_id).values(deadline=deadline))
    return round_id


def add_worker(firm, cores):
    with firm.house.database.write() as tx:
        tx.execute(insert(workers).values(id="w", cores=cores, expires_at=datetime.now(UTC) + timedelta(1)))


def test_a_round_that_no_worker_takes_stalls_and_can_go_on(firm, watch):
    round_id = closed(firm)
    watch(35)
    watch(3600, step=3600)  # a pause is not held against the workers
    assert firm.state(round_id) == "clearing"
    assert REGISTRY.get_sample_value("auctionhouse_rounds_clearing") == 1
    assert REGISTRY.get_sample_value("auctionhouse_workers_alive") == 0
    watch(10)
    assert firm.get("hq", round_id).json()["stall_reason"] == watchdog.NO_WORKER
    firm.steer(round_id, "extend", json={"seconds": 600})
    watch(60)
    assert firm.cleared(round_id) == "settled"


def test_only_the_overdue_round_of_a_living_worker_stalls(firm, watch):
    add_worker(firm, cores=2)
    overdue, running, waiting = closed(firm, -1), closed(firm, 3600), closed(firm)
    watch(140)  # the grace, and most of the time limit for building the model again
    assert firm.state(overdue) == "clearing"
    watch(20)
    assert firm.get("hq", overdue).json()["stall_reason"] == watchdog.WORKER_STUCK
    assert firm.state(running) == firm.state(waiting) == "clearing"


def test_a_worker_that_is_starting_gets_time_to_compile(firm, watch):
    add_worker(firm, cores=0)
    round_id = closed(firm, -86400)
    watch(300)
    assert firm.state(round_id) == "clearing"
    watch(350)
    assert firm.state(round_id) == "stalled"
