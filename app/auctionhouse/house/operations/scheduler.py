"""What happens by the clock: rounds open and close, reminders go out, and expired rows go."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import delete, select

from auctionhouse.errors import Unavailable
from auctionhouse.house.clearing.watchdog import Watchdog
from auctionhouse.house.house import House
from auctionhouse.house.mail.service import remind_of_deadline, rounds_to_remind
from auctionhouse.house.rounds.service import advance
from auctionhouse.store import tables
from auctionhouse.store.database import clock

logger = logging.getLogger(__name__)

_TICK_SECONDS = 0.25
_SWEEP_SECONDS = 600


def attempt(task: Callable[[], object]) -> bool:
    """Run one turn of a background loop, which must outlive any failure. Returns whether it worked."""
    try:
        task()
    except Unavailable:
        return False  # logged where it arose
    except Exception:
        logger.exception("background task failed")
        return False
    return True


def repeat(task: Callable[[], object], seconds: float, stopping: threading.Event) -> threading.Thread:
    def loop() -> None:
        while not stopping.is_set():
            stopping.wait(seconds if attempt(task) else min(1, 10 * seconds))

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    return thread


class Scheduler:
    """Any number of processes may run it at once."""

    def __init__(self, house: House) -> None:
        self._house = house
        self._next_sweep = time.monotonic() + _SWEEP_SECONDS

    def start(self, stopping: threading.Event) -> None:
        repeat(self._tick, _TICK_SECONDS, stopping)
        repeat(partial(remind_of_deadlines, self._house), 1, stopping)
        repeat(Watchdog(self._house).look, 1, stopping)
        # Apart, since the tick may be what a stuck session holds up.
        repeat(self._house.database.end_stuck_sessions, 5, stopping)

    def _tick(self) -> None:
        advance_due_rounds(self._house)
        if time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            sweep_expired(self._house)


def advance_due_rounds(house: House) -> None:
    with house.database.read() as tx:
        due = (
            tx.execute(select(tables.rounds.c.id).where(tables.rounds.c.due_at <= clock(tx))).scalars().all()
        )
    for round_id in due:
        attempt(partial(advance, house, round_id))


def remind_of_deadlines(house: House) -> None:
    for round_id in rounds_to_remind(house):
        attempt(partial(remind_of_deadline, house, round_id))


def sweep_expired(house: House) -> None:
    for table in (
        tables.credentials,
        tables.sign_in_attempts,
        tables.answered_requests,
        tables.workers,
        tables.outbox,
    ):
        with house.database.write() as tx:
            tx.execute(delete(table).where(table.c.expires_at < clock(tx)))
