"""Finds the sheet that keeps a stalled round from clearing, by trying the round without each."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Literal, NamedTuple

from auctionhouse.errors import NotFound
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.clearing.case import open_case
from auctionhouse.house.house import House
from auctionhouse.house.rounds import lifecycle, records
from auctionhouse.house.solving.calculation import Calculation, ClosedRound
from auctionhouse.house.solving.memory import memory_limit
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import OutOfMemory, Overdue, SolverFailed
from auctionhouse.market.clearing import usable_cores
from auctionhouse.store.database import clock

Ending = Literal["clears", "runs out of time", "runs out of memory", "fails"]

# Besides its solves, a trial must start a process, build the model and check the outcome.
_EXTRA_SECONDS = 20


class Trial(NamedTuple):
    without: str | None  # the profit center whose sheet is left out
    ending: Ending


def trials(house: House, round_id: str, seconds: float) -> Iterator[Trial]:
    """First with every sheet. Unless that clears, then without each, the largest first."""
    _log_use(house, round_id)
    whole = open_case(house, round_id, "stalled").round
    whole = replace(whole, terms=replace(whole.terms, time_limit=seconds))
    cores = house.settings.worker_cores or usable_cores()
    # The limit of a worker's process, since that is what the round must keep to.
    pool = SolverPool(house.settings.solver, memory_limit(house.settings, cores), cores=1)
    with closing(pool):
        pool.warm_up(lambda: True)
        ending = _try(pool, whole, cores)
        yield Trial(None, ending)
        if ending == "clears":
            return
        for absent in sorted(whole.sheets, key=lambda bidder: -len(whole.sheets[bidder].text)):
            others = {bidder: sheet for bidder, sheet in whole.sheets.items() if bidder != absent}
            yield Trial(absent, _try(pool, replace(whole, sheets=others), cores))


def _log_use(house: House, round_id: str) -> None:
    """Before any sheet is opened.

    Released verifiers refuse a log with an unknown event, and a report with a further entry of its round.
    So this is an entry about a key, and names the round only in its detail.
    """
    with house.database.write() as tx:
        try:
            record = records.load(tx, round_id, lock=True)
        except NotFound:
            raise NotFound("There is no round with this id.") from None
        lifecycle.require_state(record, "be diagnosed", "stalled")
        detail = f"bids key of round {record.id} used to diagnose its stall"
        audit_log.append(tx, house.keys, "key_changed", clock(tx), detail=detail)


def _try(pool: SolverPool, round: ClosedRound, threads: int) -> Ending:
    give_up_at = monotonic() + round.terms.time_limit + _EXTRA_SECONDS
    try:
        clears = pool.ask(round, partial(Calculation.clears, threads=threads), give_up_at=give_up_at)
    except Overdue:
        return "runs out of time"
    except OutOfMemory:
        return "runs out of memory"
    except SolverFailed:
        return "fails"
    finally:
        pool.rest()
    return "clears" if clears else "runs out of time"
