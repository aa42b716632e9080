"""Near misses in the service."""

import threading
from unittest.mock import Mock

import pytest
from sqlalchemy import select, update

from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import key_management
from auctionhouse.house.settings import Settings
from auctionhouse.house.solving.process import OutOfMemory, SolverFailed
from auctionhouse.store import tables
from auctionhouse.worker.near_misses import MAX_TRIES, NearMisses
from auctionhouse.worker.running import Running
from tests.support.deployment import Deployment
from tests.support.firm import LocalFirm, eventually

SHEETS = {
    "motor": [
        {"job": "portal", "bid": 120, "demand": {"dev": 1}},
        {"job": "secret plan", "bid": 85, "demand": {"dev": 1}},
    ],
    "life": [{"job": "archive", "bid": 100, "demand": {"dev": 1}}],
}
FIELDS = ("near_misses", "undecided", "looked_at", "feedback_pending")
PENDING = {"feedback_pending": True}
MOTORS = {
    "near_misses": [{"job": "secret plan", "within": 50}],
    "undecided": [],
    "looked_at": ["secret plan"],
}


def advice(firm, who, round_id):
    result = firm.get(who, round_id, "/result").json()
    return {field: result[field] for field in FIELDS if field in result}


def rows(firm, table):
    with firm.house.database.read() as tx:
        return tx.execute(select(table)).all()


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
        "looked_at": ["archive"],
    }
    assert advice(firm, "outsider", round_id) == {"near_misses": [], "undecided": [], "looked_at": []}
    for who, part in (("hq", "/summary"), ("audit", "/report"), ("life", "/result")):
        assert "secret plan" not in firm.get(who, round_id, part).text
    assert [b"secret plan" in row.sealed for row in rows(firm, tables.feedback)] == [False] * 3

    waiting = firm.play(SHEETS, feedback="near_misses")
    assert feedback.waiting_rounds(firm.house) == [waiting]
    for each in (round_id, waiting):
        key_management.erase_round(firm.house, each)
    assert rows(firm, tables.feedback) == feedback.waiting_rounds(firm.house) == []


def test_the_first_result_stands(firm):
    round_id = firm.play(SHEETS, feedback="near_misses")
    firm.work_out_feedback()
    feedback.give_up(firm.house, round_id)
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


@pytest.mark.parametrize(("failure", "tries"), [(SolverFailed, MAX_TRIES), (OutOfMemory, 1)])
def test_solvers_that_fail_leave_the_jobs_undecided(sqlite_firm, monkeypatch, failure, tries):
    firm, pool = sqlite_firm, Mock(**{"ask.side_effect": failure})
    round_id = firm.play(SHEETS, feedback="near_misses")
    monkeypatch.setattr("auctionhouse.worker.near_misses.DBOS", Mock())
    NearMisses(firm.house, pool, Running(threading.Event())).work_out(round_id)
    assert pool.ask.call_count == tries
    assert advice(firm, "motor", round_id) == MOTORS | {"near_misses": [], "undecided": ["secret plan"]}


@pytest.mark.slow
def test_a_real_worker_takes_over_from_one_that_died(tmp_path):
    with Deployment(tmp_path, worker_timeout=1, worker_cores=1) as deployment:
        firm = LocalFirm(open_house(Settings(**deployment.settings)))
        round_id = firm.play(SHEETS, feedback="near_misses")
        # The round waits only once the first worker's solver process is held.
        with firm.house.database.write() as tx:
            tx.execute(update(tables.reports).values(awaits_feedback=False))
        doomed = deployment.worker()
        doomed.solvers()[0].suspend()
        with firm.house.database.write() as tx:
            tx.execute(update(tables.reports).values(awaits_feedback=True))
        doomed.wait_for("feedback started").kill()
        assert advice(firm, "motor", round_id) == PENDING

        deployment.worker()
        eventually(lambda: advice(firm, "motor", round_id) != PENDING)
        assert advice(firm, "motor", round_id) == MOTORS
        assert "secret plan" not in deployment.logs()
        firm.house.database.close()
