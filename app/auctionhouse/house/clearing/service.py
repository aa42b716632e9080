"""A clearing's dealings with the database. Each may run twice, and does nothing for an outdated attempt."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache, partial
from time import monotonic

from sqlalchemy import Connection, select

from auctionhouse.errors import SetupError, Unavailable
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing import stall_reasons
from auctionhouse.house.clearing.case import Case, check_against_log, open_case
from auctionhouse.house.clearing.publishing import Publication
from auctionhouse.house.clearing.records import SolveTexts
from auctionhouse.house.house import House
from auctionhouse.house.results import scarcity
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.rounds.records import RoundRecord, Stage
from auctionhouse.house.solving.calculation import Calculation, Conclusion, Unfinished
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import Overdue
from auctionhouse.market import steps
from auctionhouse.store.database import allow_idling, clock
from auctionhouse.store.tables import rounds
from auctionhouse.trust import figures

logger = logging.getLogger(__name__)

MAX_FAILURES = 3
# Past the deadline, in which a stopped solve can still hand in what it has.
GRACE_SECONDS = 1.0
GRACE_SECONDS_WITH_GAP = 30.0  # where an unproven result is worth waiting for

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
    """One pending step, with all that a solver process needs for it."""

    attempt: Attempt
    case: Case
    step: str
    solves: SolveTexts  # those that it begins with
    deadline: float  # on the monotonic clock
    is_alone: bool  # no other step of the round can run beside it


def open_attempts(house: House) -> list[Attempt]:
    with house.database.read() as tx:
        attempts = [Attempt(*row) for row in tx.execute(_OPEN_ATTEMPTS)]
    if not attempts:
        _case.cache_clear()
    return attempts


def is_overdue(house: House, attempt: Attempt) -> bool:
    """Whether the deadline has passed, and its grace too."""
    deadline = _deadline(house, attempt)
    return deadline is not None and monotonic() > deadline + GRACE_SECONDS


def stage_of(step: str) -> Stage:
    return "payments" if steps.is_payment_step(step) else "allocation"


def next_steps(house: House, attempt: Attempt, pool: SolverPool) -> list[str]:
    """The ids of the steps to run now. When none or no time is left, it settles or stalls the round."""
    deadline = _deadline(house, attempt) or _start_clock(house, attempt)
    if deadline is None:
        return []
    case = _case(house, attempt)
    with house.database.read() as tx:
        done = solves.load(tx, case.bids_key, attempt.round_id)
    is_wanted = partial(_is_wanted, house, attempt)
    # Stored solves may need only publishing, so then the model is waited for. The watchdog bounds that wait.
    give_up_at = math.inf if done or case.round.always_settles else deadline + GRACE_SECONDS
    try:
        question = partial(Calculation.pending, solves=done, deadline=deadline)
        pending = pool.ask(case.round, question, is_wanted, give_up_at)
    except Overdue:
        stall(house, attempt, stall_reasons.OUT_OF_TIME)
        return []
    if pending:
        _note_stage(house, attempt, stage_of(pending[0]))
    if pending and _may_run(case, done, deadline):
        return [solves.step_id(case.bids_key, step) for step in pending]
    found: Conclusion | Unfinished = Unfinished(gap=None)
    if done or not pending:
        found = pool.ask(case.round, partial(Calculation.conclude, solves=done), is_wanted)
    if isinstance(found, Conclusion):
        _publish(house, attempt, case, done, found)
    else:
        # With every solve so far proven, the gap of those to come is not known.
        gap = figures.gap_text(found.gap, case.frozen.terms) if found.gap else None
        stall(house, attempt, stall_reasons.for_lack_of_time(found.gap, case.frozen.terms), gap)
    return []


def task_for(house: House, attempt: Attempt, step_id: str, pool: SolverPool) -> Task | None:
    """None if the step is finished, or no longer wanted."""
    deadline = _deadline(house, attempt)
    if deadline is None:
        return None
    case = _case(house, attempt)
    # An exact rerun needs no other rerun. Reading them all for each would take quadratic time.
    basis = [step_id, *(solves.step_id(case.bids_key, step) for step in (steps.ALLOCATE, steps.TIES))]
    for only in [None] if case.frozen.terms.max_gap else [basis, None]:
        with house.database.read() as tx:
            done = solves.load(tx, case.bids_key, attempt.round_id, only)
        if not _may_run(case, done, deadline):
            return None
        question = partial(Calculation.pending, solves=done, deadline=deadline)
        is_wanted = partial(_is_wanted, house, attempt)
        pending = pool.ask(case.round, question, is_wanted, _give_up_at(case, done, deadline))
        for step in pending:
            if solves.step_id(case.bids_key, step) == step_id:
                return Task(attempt, case, step, done, deadline, is_alone=len(pending) == 1)
    return None


def solve(house: House, task: Task, pool: SolverPool) -> Mapping[str, bytes]:
    """The texts of the results, by step."""
    question = partial(
        Calculation.run,
        step=task.step,
        solves=task.solves,
        deadline=task.deadline,
        threads=pool.cores if task.is_alone else max(1, pool.cores // pool.width),
        lanes=pool.width,
    )
    give_up_at = _give_up_at(task.case, task.solves, task.deadline)
    return pool.ask(task.case.round, question, partial(is_still_wanted, house, task), give_up_at)


def is_still_wanted(house: House, task: Task) -> bool:
    """Not once another worker has stored this step, as when this one was paused."""
    step_id = solves.step_id(task.case.bids_key, task.step)

    def is_not_overtaken(tx: Connection) -> bool:
        stored = solves.load(tx, task.case.bids_key, task.attempt.round_id, [step_id])
        return stored.get(step_id) == task.solves.get(step_id)

    return _is_wanted(house, task.attempt, is_not_overtaken)


def save_results(house: House, task: Task, results: Mapping[str, bytes]) -> None:
    """Each replaces only the result that the task began with, so a worker that was paused undoes nothing."""
    bids_key, round_id = task.case.bids_key, task.attempt.round_id
    texts = {solves.step_id(bids_key, step): text for step, text in results.items()}
    changed = {name: text for name, text in texts.items() if text != task.solves.get(name)}
    with house.database.write() as tx:
        if records.load(tx, round_id, lock=True).state != "clearing":
            return
        stored = solves.load(tx, bids_key, round_id, changed)
        first = {name: text for name, text in changed.items() if stored.get(name) == task.solves.get(name)}
        solves.save(tx, bids_key, round_id, first)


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


@lru_cache(maxsize=16)
def _case(house: House, attempt: Attempt) -> Case:
    return open_case(house, attempt.round_id, "clearing")


def _is_wanted(house: House, attempt: Attempt, also: Callable[[Connection], bool] = lambda tx: True) -> bool:
    try:
        with house.database.read() as tx:
            return attempt.is_current(records.load(tx, attempt.round_id)) and also(tx)
    except (Unavailable, SetupError):
        return True  # an outage is no reason to throw work away


def _deadline(house: House, attempt: Attempt) -> float | None:
    """On the monotonic clock. None until the round's clock has started, and once the attempt is over."""
    with house.database.read() as tx:
        record = records.load(tx, attempt.round_id)
        if not attempt.is_current(record) or record.deadline is None:
            return None
        return (record.deadline - clock(tx)).total_seconds() + monotonic()


def _start_clock(house: House, attempt: Attempt) -> float | None:
    """Before the model is built, so that building it counts."""
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if attempt.is_current(record) and record.deadline is None:
            deadline = clock(tx) + timedelta(seconds=record.seconds_granted or 0)
            records.change(tx, record, deadline=deadline, stage="allocation", step=1)
    return _deadline(house, attempt)


def _note_stage(house: House, attempt: Attempt, stage: Stage) -> None:
    # Time that is left goes back to the allocation, which is no step back for those who wait.
    if stage != "payments":
        return
    with house.database.write() as tx:
        record = records.load(tx, attempt.round_id, lock=True)
        if attempt.is_current(record) and record.stage != stage:
            records.change(tx, record, stage=stage, step=2)


def _lacks_plan_to_settle_on(case: Case, done: SolveTexts) -> bool:
    """A round that always settles gets one run, however late."""
    return case.round.always_settles and not done


def _may_run(case: Case, done: SolveTexts, deadline: float) -> bool:
    return monotonic() < deadline or _lacks_plan_to_settle_on(case, done)


def _give_up_at(case: Case, done: SolveTexts, deadline: float) -> float:
    if _lacks_plan_to_settle_on(case, done):
        return math.inf
    return deadline + (GRACE_SECONDS_WITH_GAP if case.frozen.terms.max_gap else GRACE_SECONDS)


def _publish(house: House, attempt: Attempt, case: Case, done: SolveTexts, conclusion: Conclusion) -> None:
    logger.info("publishing", extra={"round": attempt.round_id})
    publication = Publication(case.frozen, case.counted, conclusion.outcome, conclusion.usage)
    turned_away = scarcity.sealed(case.frozen, conclusion.turned_away)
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
