"""A worker that comes back after another did its work, step by step and in one process."""

import pytest

from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.house import House
from auctionhouse.house.rounds import records
from auctionhouse.market.steps import Solved
from auctionhouse.worker import heartbeat
from auctionhouse.worker.heartbeat import Heartbeat


@pytest.fixture
def attempt(firm):
    round_id = firm.open()
    firm.bid(round_id)
    firm.steer(round_id, "close")
    return clearing.open_attempts(firm.house)[0]


def test_its_solve_is_stopped_and_its_result_dropped(firm, attempt):
    [step_id] = firm.next_steps(attempt)
    late = firm.task_for(attempt, step_id)
    assert clearing.is_still_wanted(firm.house, late)
    firm.take_step(attempt, step_id)

    assert firm.task_for(attempt, step_id) is None
    assert not clearing.is_still_wanted(firm.house, late)
    clearing.save_results(firm.house, late, {late.step: b"would be refused"})
    assert firm.cleared(attempt.round_id) == "settled"


def test_it_cannot_publish_a_second_outcome(firm, attempt, monkeypatch):
    publication, seen = clearing.Publication, []

    def overtaken(*arguments):
        monkeypatch.undo()
        firm.cleared(attempt.round_id)
        seen.extend(firm.get("audit", attempt.round_id, part).content for part in ("/report", "/log"))
        return publication(*arguments)

    monkeypatch.setattr(clearing, "Publication", overtaken)
    assert firm.cleared(attempt.round_id) == "settled"
    assert [firm.get("audit", attempt.round_id, part).content for part in ("/report", "/log")] == seen


def test_after_an_outage_the_others_get_time_to_return(house, monkeypatch):
    now = [0]
    monkeypatch.setattr(heartbeat, "monotonic", lambda: now[0])
    silent = House(house.settings.model_copy(update={"worker_timeout": -1}), house.database, house.keyring)
    Heartbeat(silent, "silent", 4).beat(proven_at=now[0])
    own = Heartbeat(house, "own", 2)
    own.beat(proven_at=now[0])
    assert own.living() == {"own": 2}

    now[0] = 600
    assert own.living() == {"own": 2, "silent": 4}
    while now[0] < 600 + house.settings.worker_timeout:
        own.beat(proven_at=now[0])
        assert "silent" in own.living()
        now[0] += own.interval
    assert own.living() == {"own": 2}


def test_a_solve_that_ran_out_of_time_is_replaced_by_its_continuation(firm, attempt):
    [step_id] = firm.next_steps(attempt)
    firm.take_step(attempt, step_id, **Solved(accepted=(), bound=10**6).stored())
    assert firm.cleared(attempt.round_id) == "settled"
    assert firm.get("motor", attempt.round_id, "/result").json()["payment"] == "22.00"


def test_of_many_late_results_only_those_are_stored_that_replace_no_newer_one(firm, attempt):
    [step_id] = firm.next_steps(attempt)
    late = firm.task_for(attempt, step_id)
    firm.take_step(attempt, step_id)
    before = stored(firm, attempt)

    weak = Solved(accepted=(), bound=10**6).stored()
    texts = {step: solves.text_of(step, weak) for step in [*before, "rerun-1", "rerun-2"]}
    clearing.save_results(firm.house, late, texts)
    assert stored(firm, attempt) == {"rerun-1": weak, "rerun-2": weak} | before


def stored(firm, attempt):
    with firm.house.database.read() as tx:
        bids_key = records.bids_key(firm.house.keys, records.load(tx, attempt.round_id))
        return dict(map(solves.read, solves.load(tx, bids_key, attempt.round_id).values()))
