"""Near misses in the service."""

import threading
from unittest.mock import Mock

import pytest
from sqlalchemy import select, update

from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import key_management
from auctionhouse.house.settings import Settings
from auctionhouse.store import tables
from auctionhouse.store.database import clock
from auctionhouse.worker.feedback import MAX_STARTS, FeedbackWork
from auctionhouse.worker.solver_process import Abandoned, SolverFailed
from tests.support.deployment import Deployment
from tests.support.firm import LocalFirm, eventually

SHEETS = {
    "motor": [
        {"job": "portal", "bid": 120, "demand": {"dev": 1}},
        {"job": "secret plan", "bid": 85, "demand": {"dev": 1}},
    ],
    "life": [{"job": "archive", "bid": 100, "demand": {"dev": 1}}],
}
FIELDS = ("near_misses", "undecided", "feedback_pending")
PENDING = {"feedback_pending": True}
MOTORS = {"near_misses": [{"job": "secret plan", "within": 50}], "undecided": []}


def advice(firm, who, round_id):
    result = firm.get(who, round_id, "/result").json()
    return {field: result[field] for field in FIELDS if field in result}


def rows(firm, table):
    with firm.house.database.read() as tx:
        return tx.execute(select(table)).all()


def expire_leases(firm):
    with firm.house.database.write() as tx:
        tx.execute(update(tables.feedback_queue).values(leased_until=clock(tx)))


def test_each_profit_center_gets_its_own_after_the_settlement_until_the_bids_are_erased(firm):
    plain = firm.play(SHEETS)
    round_id = firm.play(SHEETS, feedback="near_misses", audit="evidence", bidders=[*SHEETS, "outsider"])
    assert advice(firm, "motor", round_id) == PENDING
    firm.work_out_feedback()

    assert advice(firm, "motor", plain) == {}
    assert advice(firm, "motor", round_id) == MOTORS
    assert advice(firm, "life", round_id) == {
        "near_misses": [{"job": "archive", "within": 25}],
        "undecided": [],
    }
    assert advice(firm, "outsider", round_id) == {"near_misses": [], "undecided": []}
    for who, part in (("hq", "/summary"), ("audit", "/report"), ("life", "/result")):
        assert "secret plan" not in firm.get(who, round_id, part).text
    assert [b"secret plan" in row.sealed for row in rows(firm, tables.feedback)] == [False] * 3

    waiting = firm.play(SHEETS, feedback="near_misses")
    lease = feedback.lease_next(firm.house)
    for each in (round_id, waiting):
        key_management.erase_round(firm.house, each)
    assert not feedback.renew(firm.house, lease)
    feedback.finish(firm.house, lease, {})
    assert rows(firm, tables.feedback) == rows(firm, tables.feedback_queue) == []


def test_a_lease_keeps_others_off_until_it_runs_out(firm):
    round_id = firm.play(SHEETS, feedback="near_misses")
    paused = feedback.lease_next(firm.house)
    assert feedback.lease_next(firm.house) is None
    expire_leases(firm)
    firm.work_out_feedback()
    assert not feedback.renew(firm.house, paused)
    feedback.finish(firm.house, paused, {})
    assert advice(firm, "motor", round_id) == MOTORS


def test_a_row_moved_to_another_profit_center_does_not_open(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.play(SHEETS, feedback="near_misses")
    firm.work_out_feedback()
    [motors] = [row.sealed for row in rows(firm, tables.feedback) if row.bidder == "motor"]
    with firm.house.database.write() as tx:
        tx.execute(update(tables.feedback).values(sealed=motors))
    response = firm.call("life", "GET", f"/v1/rounds/{round_id}/result")
    assert response.status_code >= 500 and "secret plan" not in response.text


@pytest.mark.parametrize("is_stopping", [False, True])
def test_solvers_that_keep_dying_leave_jobs_undecided_but_a_stopping_worker_does_not(
    sqlite_firm, is_stopping
):
    firm, stopping = sqlite_firm, threading.Event()
    round_id = firm.play(SHEETS, feedback="near_misses")
    if is_stopping:
        stopping.set()
    work = FeedbackWork(
        firm.house, Mock(**{"solve.side_effect": Abandoned if is_stopping else SolverFailed}), stopping
    )
    for _ in range(MAX_STARTS + 1):
        assert advice(firm, "motor", round_id) == PENDING
        work.take_next()
        expire_leases(firm)
    given_up = {"near_misses": [], "undecided": ["secret plan"]}
    assert advice(firm, "motor", round_id) == (PENDING if is_stopping else given_up)


def test_a_real_worker_takes_over_from_one_that_died(tmp_path):
    with Deployment(tmp_path, worker_timeout=1) as deployment:
        firm = LocalFirm(open_house(Settings(**deployment.settings)))
        round_id = firm.play(SHEETS, feedback="near_misses")
        assert feedback.lease_next(firm.house)
        deployment.worker()
        eventually(lambda: advice(firm, "motor", round_id) != PENDING)
        assert advice(firm, "motor", round_id) == MOTORS
        assert "secret plan" not in deployment.logs()
        firm.house.database.close()
