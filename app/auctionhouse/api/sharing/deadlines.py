"""Waiting for a turn makes no sheet late: the round does not close while one that came in time is waiting."""

import asyncio
import re
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from auctionhouse.api.sharing.body import Body
from auctionhouse.api.sharing.parties import known_caller, party_of
from auctionhouse.api.sharing.turns import Turns
from auctionhouse.errors import AuctionhouseError
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.identity import Caller

_PAUSE_SECONDS = 1  # well within the time for which one hold lasts
_PATIENCE_SECONDS = 600

# Of a party's many requests to one round, only the oldest asks the database.
_watches = Turns(each=1, refusal="")


class DeadlineWatch:
    """It does nothing until it is started, and nothing for a request that changes no sheet."""

    def __init__(self, request: Request, body: Body, sheet_paths: re.Pattern[str]) -> None:
        self._request = request
        self._body = body
        self._sheet_paths = sheet_paths
        self._task: asyncio.Task[None] | None = None

    @property
    def waiting_since(self) -> float | None:
        """By `time.monotonic`. None unless the watch was started."""
        return None if self._task is None else self._body.arrived_at

    def start(self) -> None:
        if self._task is not None or self._request.method not in ("POST", "DELETE"):
            return
        caller = known_caller(self._request)
        path = self._sheet_paths.fullmatch(self._request.scope["path"])
        if caller is not None and path is not None:
            self._task = asyncio.create_task(self._hold_close(caller, path["round_id"]))

    def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()

    async def _hold_close(self, caller: Caller, round_id: str) -> None:
        house = self._request.app.state.house
        # The request itself meets the same error, and says so.
        with suppress(AuctionhouseError):
            async with _watches.turn(f"{round_id} {party_of(caller)}", _PATIENCE_SECONDS):
                while await run_in_threadpool(
                    bidding.hold_close, house, caller, round_id, self._body.arrived_at
                ):
                    await asyncio.sleep(_PAUSE_SECONDS)
