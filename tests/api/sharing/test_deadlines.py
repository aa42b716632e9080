"""What counts as waiting, and who can hold a round's close."""

import asyncio
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from auctionhouse.api.sharing import body
from auctionhouse.errors import AuctionhouseError
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.rounds import lifecycle, records


def due_at(firm, round_id):
    with firm.house.database.read() as tx:
        return records.load(tx, round_id).due_at


def test_the_time_that_an_upload_takes_is_no_waiting(monkeypatch):
    clock = SimpleNamespace(now=100)
    monkeypatch.setattr(body, "time", SimpleNamespace(monotonic=lambda: clock.now))

    async def slow_sender():
        clock.now += 7
        assert upload.arrived_at == 107
        return {"type": "http.request", "body": b"sheet"}

    upload = body.Body(slow_sender)
    clock.now += 20
    asyncio.run(upload.read())
    clock.now += 20
    assert upload.arrived_at == 107


def test_only_an_invited_bidder_holds_the_close_and_not_for_long(firm, monkeypatch):
    monkeypatch.setattr(lifecycle, "HOLD", timedelta(hours=2))
    deadline = datetime.now(UTC).replace(microsecond=0) + timedelta(hours=1)
    round_id = firm.open(closes_at=deadline.isoformat())

    def hold(who):
        return bidding.hold_close(
            firm.house, accounts.acting_for(firm.house, who), round_id, time.monotonic()
        )

    for who in ("outsider", "hq"):
        with pytest.raises(AuctionhouseError):
            hold(who)
    assert due_at(firm, round_id) == deadline
    assert hold("motor")
    assert due_at(firm, round_id) == deadline + timedelta(minutes=3)
