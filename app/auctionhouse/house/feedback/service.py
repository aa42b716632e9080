"""A worker leases a waiting round. If it dies, the lease runs out and another worker starts again."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, select, update

from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing.case import open_case
from auctionhouse.house.clearing.service import Task
from auctionhouse.house.feedback import records
from auctionhouse.house.house import House
from auctionhouse.house.rounds import records as rounds
from auctionhouse.market.feedback.bands import time_limit
from auctionhouse.market.outcome import Feedback
from auctionhouse.market.steps import FEEDBACK
from auctionhouse.store.database import clock
from auctionhouse.store.tables import feedback_queue as queue


@dataclass(frozen=True)
class Lease:
    round_id: str
    start: int  # how often the work has begun, this time included


def lease_next(house: House) -> Lease | None:
    with house.database.read() as tx:
        is_free = queue.c.leased_until.is_(None) | (queue.c.leased_until <= clock(tx))
        free = tx.execute(select(queue).where(is_free).order_by(queue.c.starts).limit(1)).first()
    if free is None:
        return None
    with house.database.write() as tx:
        unchanged = update(queue).where(
            queue.c.round_id == free.round_id, queue.c.starts == free.starts, is_free
        )
        taken = tx.execute(unchanged.values(starts=free.starts + 1, leased_until=_expiry(tx, house)))
        return Lease(free.round_id, free.starts + 1) if taken.rowcount else None


def renew(house: House, lease: Lease) -> bool:
    """False once another worker has taken over, or the round is erased."""
    with house.database.write() as tx:
        return _change(tx, lease, leased_until=_expiry(tx, house))


def hand_back(house: House, lease: Lease) -> None:
    """For a worker that is told to stop, which is no failure of the round."""
    with house.database.write() as tx:
        _change(tx, lease, leased_until=None, starts=lease.start - 1)


def task_for(house: House, lease: Lease) -> Task:
    case = open_case(house, lease.round_id, "settled")
    with house.database.read() as tx:
        done = solves.load(tx, case.bids_key, lease.round_id)
    seconds = time_limit(case.frozen.terms)
    return Task(lease.round_id, case.clearing.round, FEEDBACK, done, seconds, is_alone=False)


def finish(house: House, lease: Lease, by_bidder: Mapping[str, Feedback]) -> None:
    """The first result stands. Every invited profit center gets one, with or without a sheet."""
    with house.database.write() as tx:
        record = rounds.load(tx, lease.round_id, lock=True)
        if records.dequeue(tx, record.id):
            invited = rounds.frozen(house.keys, record).terms.bidders
            everyone = {bidder: by_bidder.get(bidder, Feedback()) for bidder in invited}
            records.save(tx, rounds.bids_key(house.keys, record), record.id, everyone)


def drop(house: House, lease: Lease) -> None:
    with house.database.write() as tx:
        records.dequeue(tx, lease.round_id)


def _change(tx: Connection, lease: Lease, **columns: object) -> bool:
    held = update(queue).where(queue.c.round_id == lease.round_id, queue.c.starts == lease.start)
    return tx.execute(held.values(**columns)).rowcount > 0


def _expiry(tx: Connection, house: House) -> datetime:
    return clock(tx) + timedelta(seconds=house.settings.worker_timeout)
