"""A closed round with its sheets opened, checked against the log."""

from dataclasses import dataclass

from sqlalchemy import Connection

from auctionhouse.errors import Tampered
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.bidding.records import StoredSheet
from auctionhouse.house.house import House
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import Frozen, State
from auctionhouse.house.solving.calculation import ClosedRound
from auctionhouse.trust.history import replay
from auctionhouse.trust.keyring import Keys


@dataclass(frozen=True, repr=False)
class Case:
    frozen: Frozen
    bids_key: bytes
    counted: dict[str, StoredSheet]
    round: ClosedRound  # what a solver process gets of it


def open_case(house: House, round_id: str, state: State) -> Case:
    keys = house.keys
    with house.database.read() as tx:
        record = records.load(tx, round_id)
        frozen, bids_key = records.frozen(keys, record), records.bids_key(keys, record)
        counted = sheets.all_opened(tx, bids_key, record.id)
        check_against_log(tx, keys, frozen, counted, state)
    return Case(frozen, bids_key, counted, ClosedRound(frozen.id, frozen.terms, frozen.seed, counted))


def check_against_log(
    tx: Connection, keys: Keys, frozen: Frozen, counted: dict[str, StoredSheet], state: State
) -> None:
    entries = audit_log.read_entries(audit_log.Snapshot(tx, keys).of_round(frozen.id))
    history = replay(frozen.id, entries, frozen.terms.closes_at)
    if history.state != state:
        raise Tampered(f"The log says that the round is {history.state}.")
    if history.freezes[-1].terms_digest != frozen.digest:
        raise Tampered("The stored terms are not the last ones that the log holds.")
    for bidder in {*counted, *history.last_of}:
        if history.commitment_of(bidder) != (counted[bidder].commitment if bidder in counted else None):
            raise Tampered(f"The stored sheet of {bidder} is not the one that the log holds.")
