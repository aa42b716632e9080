"""Near misses are worked out after the settlement. Each part may run twice, and the first result stands."""

from collections.abc import Mapping
from functools import partial
from time import monotonic

from auctionhouse.errors import Unavailable
from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing.case import open_case
from auctionhouse.house.clearing.publishing import stored_statement
from auctionhouse.house.feedback import records
from auctionhouse.house.house import House
from auctionhouse.house.rounds import records as rounds
from auctionhouse.house.solving.calculation import Calculation
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.market.feedback.bands import nothing_decided, time_limit
from auctionhouse.market.outcome import Feedback
from auctionhouse.trust.documents import Statement

# Past the limit, in which a stopped search can still hand in what it has decided.
_GRACE_SECONDS = 30


def waiting_rounds(house: House) -> list[str]:
    with house.database.read() as tx:
        return records.waiting(tx)


def work_out(house: House, round_id: str, pool: SolverPool) -> None:
    if not _is_waiting(house, round_id):
        return
    case = open_case(house, round_id, "settled")
    with house.database.read() as tx:
        done = solves.load(tx, case.bids_key, round_id)
    deadline = monotonic() + time_limit(case.frozen.terms)
    question = partial(Calculation.near_misses, solves=done, deadline=deadline)
    found = pool.ask(case.round, question, partial(_is_waiting, house, round_id), deadline + _GRACE_SECONDS)
    _finish(house, round_id, found)


def give_up(house: House, round_id: str) -> None:
    """Leaves every job undecided. That takes only each sheet and its statement, and no model."""
    case = open_case(house, round_id, "settled")
    terms = case.frozen.terms
    undecided = {}
    for bidder, sheet in case.counted.items():
        with house.database.read() as tx:
            signed = stored_statement(tx, case.bids_key, round_id, bidder)
        won = {name.job for name in Statement.model_validate_json(signed.content()).accepted}
        undecided[bidder] = nothing_decided(sheet.rows(terms), terms, bidder, won)
    _finish(house, round_id, undecided)


def drop(house: House, round_id: str) -> None:
    with house.database.write() as tx:
        records.end_wait(tx, round_id)


def _is_waiting(house: House, round_id: str) -> bool:
    try:
        return round_id in waiting_rounds(house)
    except Unavailable:
        return True  # an outage is no reason to throw work away


def _finish(house: House, round_id: str, by_bidder: Mapping[str, Feedback]) -> None:
    """Every invited profit center gets its part, with or without a sheet."""
    with house.database.write() as tx:
        record = rounds.load(tx, round_id, lock=True)
        if records.end_wait(tx, round_id) and record.erased_at is None:
            invited = rounds.frozen(house.keys, record).terms.bidders
            everyone = {bidder: by_bidder.get(bidder, Feedback()) for bidder in invited}
            records.save(tx, rounds.bids_key(house.keys, record), round_id, everyone)
