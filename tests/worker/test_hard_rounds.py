"""What real workers do while a solve runs that would take hours."""

import signal

import pytest

from auctionhouse.house.clearing.stall_reasons import OUT_OF_TIME, WORKERS_DIED
from auctionhouse.worker.running import MAX_TAKEOVERS
from tests.support import rounds
from tests.support.deployment import Deployment
from tests.support.firm import eventually


@pytest.fixture(scope="module")
def shared(tmp_path_factory, postgres):
    # No silence is long enough here: a takeover can only come from a worker that signs off.
    folder = tmp_path_factory.mktemp("hard")
    with Deployment(folder, postgres.new_database(), worker_cores=1, worker_timeout=3600) as processes:
        processes.start("worker")
        processes.serve("--no-worker")
        processes.processes[0].wait_for("worker ready")
        yield processes


@pytest.fixture
def worker(shared):
    return next(p for p in shared.processes if p.popen.poll() is None and p.events("worker ready"))


@pytest.fixture
def hard(shared, worker):
    """The id of the round, once it is being solved."""
    round_id = rounds.filled(shared.firm, *rounds.endless())
    shared.firm.steer(round_id, "close")
    eventually(lambda: worker.events("solve started", round=round_id))
    yield round_id
    shared.firm.call("hq", "POST", f"/v1/rounds/{round_id}/cancel")


@pytest.fixture
def sql(shared, postgres):
    return lambda statement: postgres.execute(statement, url=shared.settings["database_url"])


def test_a_solver_that_ignores_the_deadline_is_ended_and_that_is_no_failure(shared, worker, sql):
    [solver] = worker.solvers()
    solver.suspend()
    round_id = shared.firm.open(time_limit=1)
    shared.firm.bid(round_id)
    shared.firm.steer(round_id, "close")
    assert shared.firm.cleared(round_id) == "stalled"
    assert shared.firm.get("hq", round_id).json()["stall_reason"] == OUT_OF_TIME
    assert not solver.is_running()
    assert sql(f"SELECT attempt, failures FROM rounds WHERE id = '{round_id}'") == [(1, 0)]

    shared.firm.steer(round_id, "extend", json={"seconds": 600})
    assert shared.firm.cleared(round_id) == "settled"


def test_another_round_settles_meanwhile_and_cancelling_ends_the_solver(shared, worker, hard):
    [solver] = worker.solvers()
    easy = shared.firm.play()
    assert shared.firm.get("motor", easy, "/result").json()["payment"] == "22.00"
    assert shared.firm.state(hard) == "clearing" and solver.is_running()

    shared.firm.steer(hard, "cancel")
    eventually(lambda: not solver.is_running())
    assert shared.firm.call("audit", "GET", f"/v1/rounds/{hard}/report").status_code == 409


def test_a_solver_that_keeps_dying_stalls_the_round_until_it_is_extended(shared, worker, hard):
    for deaths in range(3):
        eventually(lambda: len(worker.events("solve started", round=hard)) > deaths and worker.solvers())  # noqa: B023
        for solver in worker.solvers():
            solver.kill()
    assert shared.firm.cleared(hard) == "stalled"
    reason = shared.firm.get("hq", hard).json()["stall_reason"]
    assert reason == "The clearing failed 3 times: the solver process died, perhaps for lack of memory."

    shared.firm.steer(hard, "extend", json={"seconds": 3600})
    eventually(lambda: len(worker.events("solve started", round=hard)) == 4)


@pytest.mark.parametrize("workflow", ["clear", "solve"])
def test_workers_that_keep_dying_stall_the_round(shared, hard, sql, workflow):
    # As if the last of many had died. Another partition frees the slot that the real solve still holds.
    sql(
        f"UPDATE dbos_public.workflow_status SET executor_id = 'dead', "
        f"recovery_attempts = {MAX_TAKEOVERS + 1}, "
        f"queue_partition_key = 'free' WHERE name = '{workflow}' AND workflow_uuid LIKE '%{hard}%'"
    )
    assert shared.firm.cleared(hard) == "stalled"
    assert shared.firm.get("hq", hard).json()["stall_reason"] == WORKERS_DIED


def test_work_left_by_another_release_is_started_again(worker, hard, sql):
    sql(
        "UPDATE dbos_public.workflow_status SET executor_id = 'dead', application_version = '0' "
        f"WHERE workflow_uuid LIKE '%{hard}%'"
    )
    eventually(lambda: len(worker.events("solve started", round=hard)) == 2)


def test_sigterm_hands_the_solve_to_a_larger_worker(shared, worker, hard, sql):
    width = "SELECT partition_worker_concurrency FROM dbos_public.queues"
    larger = shared.worker(worker_cores=2)
    assert sql(width) == [(1,)]
    solvers = worker.solvers()
    worker.send(signal.SIGTERM)
    assert worker.popen.wait(60) == 0
    assert solvers and not any(solver.is_running() for solver in solvers)
    eventually(lambda: larger.events("solve started", round=hard))
    eventually(lambda: sql(width) == [(2,)])
    assert sql(f"SELECT attempt, failures FROM rounds WHERE id = '{hard}'") == [(1, 0)]
