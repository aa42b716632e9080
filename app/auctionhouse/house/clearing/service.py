"""A clearing's dealings with the database. Each may run twice, and does nothing for an outdated attempt."""

import logging
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, select

from auctionhouse.errors import Unproven
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing.case import Case, check_against_log, open_case
from auctionhouse.house.clearing.publishing import Publication
from auctionhouse.house.house import House
from auctionhouse.house.results import scarcity
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.records import RoundRecord, Stage
from auctionhouse.market import steps
from auctionhouse.market.bids import Round
from auctionhouse.store.database import allow_idling, clock
from auctionhouse.store.tables import rounds
from auctionhouse.trust import figures
from auctionhouse.trust.keyring import Keys

logger = logging.getLogger(__name__)

MAX_FAILURES = 3
OUT_OF_TIME = "Time ran out before the result was proven. Headquarters may grant more, or start again."
_ENTRIES_A_SECOND = 500
_OPEN_ATTEMPTS = (
    select(rounds.c.id, rounds.c.attempt).where(rounds.c.state == "clearing").order_by(rounds.c.closed_at)
)


@dataclass(frozen=True)
class Attempt:
    round_id: str
    number: int

    def is_current(self, record: RoundRecord) -> bool:
        return record.state == "clearing" and record.attempt == self.number


@dataclass(frozen=True, repr=False)
class Task:
    """One solve, with all that a solver process needs for it."""

    round_id: str
    round: Round
    step: str
    done: dict[str, Any]
    seconds_left: float
    is_alone: bool  # no other step of the round can run beside it


def open_attempts(house: House) -> list[Attempt]:
    with house.database.read() as tx:
        attempts = [Attempt(*row) for row in tx.execute(_OPEN_ATTEMPTS)]
    if not attempts:
        _case.cache_clear()
    return attempts


def is_wanted(house: House, attempt: Attempt) -> bool:
    with house.database.read() as tx:
        return attempt.is_current(records.load(tx, attempt.round_id))


def is_still_wanted(house: House, attempt: Attempt, task: Task) -> bool:
    with house.database.read() as tx:
        record = records.load(tx, attempt.round_id)
        return attempt.is_current(record) and not _is_overtaken(tx, house.keys, record, task)


def is_overdue(house: House, attempt: Attempt, seconds: float) -> bool:
    """Whether the deadline passed more than these seconds ago."""
    with house.database.read() as tx:
        record = records.load(tx, attempt.round_id)
        left = _seconds_left(tx, record)
    return attempt.is_current(record) and left is not None and left < -seconds


def stage_of(step: str) -> Stage:
    return "payments" if steps.is_payment_step(step) else "allocation"


def next_steps(house: House, attempt: Attempt) -> list[str]:
    """The ids of the steps to run now. When none or no time is left, it settles or stalls the round."""
    if not is_wanted(house, attempt):
        return []
    case = _case(house, attempt)
    with house.database.read() as tx:
        done = solves.load(tx, case.bids_key, attempt.round_id)
        left = _seconds_left(tx, records.load(tx, attempt.round_id))
    pending = case.clearing.pending(done, left)
    if pending and _has_time(house, attempt, pending[0]):
        return [solves.step_id(case.bids_key, step) for step in pending]
    _conclude(house, attempt, case, done)
    return []


def task_for(house: House, attempt: Attempt, step_id: str) -> Task | None:
    """None if the step is finished, or no longer wanted."""
    with house.database.read() as tx:
        record = records.load(tx, attempt.round_id)
        left = _seconds_left(tx, record)
    if not attempt.is_current(record) or left is None or left <= 0:
        return None
    case = _case(house, attempt)
    # An exact rerun needs no other rerun. Reading them all for each would take quadratic time.
    basis = [step_id, *(solves.step_id(case.bids_key, step) for step in (steps.ALLOCATE, steps.TIES))]
    for only in [[]] if case.frozen.terms.max_gap else [basis, []]:
        with house.database.read() as tx:
            done = solves.load(tx, case.bids_key, attempt.round_id, *only)
        pending = {solves.step_id(case.bids_key, step): step for step in case.clearing.pending(done, left)}
        if step_id in pending:
            return Task(
                attempt.round_id, case.clearing.round, pending[step_id], done, left, len(pending) == 1
            )
    return None


def save_results(house: House, attempt: Attempt, task: Task, results: dict[str, Any]) -> None:
    """Each replaces only the result that the task began with, so a worker that was paused undoes nothing."""
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if record.state != "clearing" or not results:
            return
        bids_key = records.bids_key(house.keys, record)
        stored = solves.load(tx, bids_key, record.id, *(solves.step_id(bids_key, step) for step in results))
        for step, result in results.items():
            if stored.get(step) == task.done.get(step):
                solves.save(tx, bids_key, record.id, step, result, replacing=step in stored)


def save_result(house: House, attempt: Attempt, task: Task, result: object) -> None:
    save_results(house, attempt, task, {task.step: result})


def start_over(house: House, attempt: Attempt, failure: str | None = None) -> None:
    """Hand the round to a new attempt, which keeps the finished solves. Repeated failure stalls it."""
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if not attempt.is_current(record):
            return
        failures = record.failures + (failure is not None)
        if failures < MAX_FAILURES:
            records.change(tx, record, attempt=record.attempt + 1, failures=failures)
        else:
            reason = f"The clearing failed {failures} times: {failure}."
            lifecycle.stall_round(tx, house.keys, record, clock(tx), reason)


def stall(house: House, attempt: Attempt, reason: str, gap: str | None = None) -> None:
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if attempt.is_current(record):
            lifecycle.stall_round(tx, house.keys, record, clock(tx), reason, gap)


def _seconds_left(tx: Connection, record: RoundRecord) -> float | None:
    """None until the round's clock has started."""
    return None if record.deadline is None else (record.deadline - clock(tx)).total_seconds()


def _is_overtaken(tx: Connection, keys: Keys, record: RoundRecord, task: Task) -> bool:
    """Whether another worker has stored this step since, as when this one was paused."""
    bids_key = records.bids_key(keys, record)
    stored = solves.load(tx, bids_key, record.id, solves.step_id(bids_key, task.step))
    return stored.get(task.step) != task.done.get(task.step)


@lru_cache(maxsize=16)
def _case(house: House, attempt: Attempt) -> Case:
    return open_case(house, attempt.round_id, "clearing")


def _has_time(house: House, attempt: Attempt, step: str) -> bool:
    """Also starts the round's clock at its first step, and notes the stage."""
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if not attempt.is_current(record):
            return False
        now = clock(tx)
        deadline = record.deadline or now + timedelta(seconds=record.seconds_granted or 0)
        # Time that is left goes back to the allocation, which is no step back for those who wait.
        stage = record.stage if record.stage == "payments" else stage_of(step)
        if (deadline, stage) != (record.deadline, record.stage):
            records.change(tx, record, deadline=deadline, stage=stage, step=1 + (stage == "payments"))
        return now < deadline


def _conclude(house: House, attempt: Attempt, case: Case, done: dict[str, Any]) -> None:
    try:
        outcome = case.clearing.outcome(done)
    except Unproven:
        # With every solve so far proven, the gap of those to come is not known.
        gap = case.clearing.gap_reached(done)
        stall(house, attempt, OUT_OF_TIME, figures.gap_text(gap, case.frozen.terms) if gap else None)
        return
    logger.info("publishing", extra={"round": attempt.round_id})
    publication = Publication(
        case.frozen, case.counted, outcome, figures.usage_of(case.clearing.round, outcome)
    )
    turned_away = scarcity.sealed(case.frozen, case.clearing.round, outcome)
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if not attempt.is_current(record):
            return
        keys = house.keys
        # The report proves every entry of the round, however often its sheets were replaced.
        allow_idling(tx, audit_log.count_of_round(tx, record.id) // _ENTRIES_A_SECOND)
        check_against_log(tx, keys, case.frozen, case.counted, "clearing")
        # The evidence must hold the very solves that the outcome came from.
        solves.keep_only(tx, case.bids_key, record.id, done)
        publication.publish(tx, keys, record, clock(tx))
        scarcity.store(tx, record.id, turned_away)
    logger.info("round settled", extra={"round": attempt.round_id})
