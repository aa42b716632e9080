"""The rows of a bidder's own sheet that an amendment has left unable to run."""

from itertools import pairwise

from auctionhouse.house.bidding import records as sheets
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import records
from auctionhouse.house.rounds.service import visible_record
from auctionhouse.market.bids import Row
from auctionhouse.market.reasons import Reason, obstacles


def rows_made_hopeless(house: House, caller: Caller, round_id: str) -> list[tuple[Row, Reason]]:
    """Those that could run at some time since the sheet was submitted, and cannot now."""
    bidder = caller.as_bidder()
    record = visible_record(house, caller, round_id)
    frozen = records.frozen(house.keys, record)
    if not frozen.earlier:
        return []
    with house.database.read() as tx:
        stored = sheets.opened(records.bids_key(house.keys, record), sheets.find(tx, round_id, bidder))
    if stored is None:
        return []
    sheet = stored.rows(frozen.terms)
    now = {at: reason for at, reason in enumerate(obstacles(sheet, frozen.terms, bidder)) if reason}
    could_run: set[int] = set()
    for before, after in pairwise((*frozen.earlier, frozen)):
        if now and after.amendment and after.amendment.time >= stored.submitted_at:
            could_run |= {
                at for at, reason in enumerate(obstacles(sheet, before.terms, bidder)) if not reason
            }
    return [(sheet[at], reason) for at, reason in now.items() if at in could_run]
