"""A profit center's sheets in other rounds, from which a new one can start."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select

from auctionhouse.house import visibility
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.records import RoundRecord, State
from auctionhouse.store.tables import rounds, sheets

_MOST_OFFERED = 12


@dataclass(frozen=True)
class EarlierSheet:
    id: str  # of its round
    name: str
    state: State
    submitted_at: datetime


def earlier_sheets(house: House, caller: Caller, round_id: str) -> list[EarlierSheet]:
    """The latest first. A withdrawn or erased sheet is gone, but a cancelled round keeps its sheets."""
    query = (
        select(sheets.c.submitted_at, rounds)
        .join(rounds, rounds.c.id == sheets.c.round_id)
        .where(sheets.c.bidder == caller.as_bidder(), sheets.c.sealed.is_not(None))
        .where(rounds.c.id != round_id, rounds.c.erased_at.is_(None))
        .order_by(sheets.c.position.desc())
        .limit(_MOST_OFFERED)
    )
    with house.database.read() as tx:
        found = [dict(row) for row in tx.execute(query).mappings()]
    pairs = ((row.pop("submitted_at"), RoundRecord(**row)) for row in found)
    return [
        EarlierSheet(record.id, records.parse_terms(record.terms).name, record.state, submitted_at)
        for submitted_at, record in pairs
        if visibility.may_see_round(house.keys, caller, record)
    ]
