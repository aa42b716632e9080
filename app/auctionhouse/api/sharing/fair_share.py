"""Gives every party its share of the service, whatever the others send.

A party is a profit center with all its accounts, an account of another role, or a stranger's address.

Every request begins as a small one. It runs in this process, when its party's earlier ones are done. If its
body is large, or it turns out to read much (see `formats/allowance.py`), it runs in a reading process. There
the parties take turns as well. So a small request waits for no large one, not even for its party's own.
"""

import re
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace

import anyio
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from auctionhouse.api.gate import IS_HEAD, declared_length, limited
from auctionhouse.api.sharing.body import Body, replayed
from auctionhouse.api.sharing.deadlines import DeadlineWatch
from auctionhouse.api.sharing.parties import known_caller
from auctionhouse.api.sharing.reading_process import Answer, AppMaker, Question, ReadingProcess
from auctionhouse.api.sharing.turns import Turns
from auctionhouse.errors import AuctionhouseError, Unavailable
from auctionhouse.formats import allowance
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.operations import telemetry
from auctionhouse.house.settings import Settings
from auctionhouse.market.limits import MAX_UPLOAD_BYTES

MOST_UNDER_WAY = 64  # requests of one party, waiting or not
MOST_LARGE_BODIES = 8  # requests whose large body or answer is in this process's memory
READING_PROCESSES = 2
PATIENCE_SECONDS = 30  # for a turn; our clients give up on an answer after 60

# Refusing at once would let a party that ignores Retry-After keep the server busy with refusals.
_REFUSAL_DELAY_SECONDS = 1
_PARTIES_IN_A_RUSH = 10
_QUICK_SWITCH_SECONDS = 0.001
_USUAL_SWITCH_SECONDS = 0.005
_TRANSFER_SECONDS = 300
_READING_SECONDS = 120
_ANSWER_PIECE = 256 * 1024
_PLAIN_SCOPE = (
    *("type", "asgi", "http_version", "method", "scheme", "server", "client"),
    *("root_path", "path", "raw_path", "query_string", "headers", IS_HEAD),
)
_OWN_REQUESTS = "The service is still busy with earlier requests of yours, so nothing was done."
_LARGE_REQUESTS = "Large sheets are read in turns, and this one's turn did not come, so nothing was done."
_AGAIN = " Send it again in a few seconds."


@dataclass(frozen=True)
class Entrance:
    """What differs between the API and the pages."""

    app: ASGIApp
    party_of: Callable[[Request], Awaitable[str | None]]  # None for a request that costs next to nothing
    refusal: Callable[[Request, AuctionhouseError], Response]
    most_bytes: int
    sheet_paths: re.Pattern[str]  # at which a sheet is changed, with the group `round_id`


@dataclass(frozen=True, repr=False)
class _Exchange:
    party: str
    scope: Scope
    body: Body
    send: Send
    deadline_watch: DeadlineWatch


class FairShare:
    def __init__(self, make_app: AppMaker, settings: Settings) -> None:
        self._make_app = make_app
        self._settings = settings
        self._under_way = Turns(each=MOST_UNDER_WAY, refusal=_OWN_REQUESTS + _AGAIN)
        self._small = Turns(each=1, refusal=_OWN_REQUESTS + _AGAIN)
        self._large = Turns(each=1, in_all=MOST_LARGE_BODIES, refusal=_LARGE_REQUESTS + _AGAIN)
        self._reading = Turns(each=1, in_all=READING_PROCESSES, refusal=_LARGE_REQUESTS + _AGAIN)
        self._idle: list[ReadingProcess] = []

    async def serve(self, entrance: Entrance, scope: Scope, receive: Receive, send: Send) -> None:
        scope["app"] = entrance.app  # as the app will do; the request finds the house through it
        request = Request(scope)
        try:
            party = await entrance.party_of(request)
            if party is None:
                await entrance.app(scope, receive, send)
                return
            body = Body(limited(scope, receive, entrance.most_bytes, MAX_UPLOAD_BYTES))
            watch = DeadlineWatch(request, body, entrance.sheet_paths)
            async with self._under_way.turn(party, _REFUSAL_DELAY_SECONDS):
                await self._serve_party(entrance.app, _Exchange(party, scope, body, send, watch))
        except AuctionhouseError as error:
            await entrance.refusal(request, error)(scope, receive, send)

    async def _serve_party(self, app: ASGIApp, exchange: _Exchange) -> None:
        give_up_at = time.monotonic() + PATIENCE_SECONDS
        try:
            with suppress(allowance.Exceeded):
                await self._serve_small(app, exchange)
                return
            await self._serve_large(exchange, give_up_at)
        finally:
            exchange.deadline_watch.stop()

    async def _serve_small(self, app: ASGIApp, exchange: _Exchange) -> None:
        party, body, watch = exchange.party, exchange.body, exchange.deadline_watch
        if declared_length(exchange.scope) > allowance.SMALL_REQUEST:
            raise allowance.Exceeded
        with allowance.small_request():
            await _arrival(body, allowance.SMALL_REQUEST)
            allowance.spend(len(body.content))
            if self._small.is_serving(party):
                watch.start()
            async with self._small.turn(party, PATIENCE_SECONDS):
                _set_switch_interval(self._small.parties_served)
                with bidding.having_waited(watch.waiting_since):
                    await app(exchange.scope, replayed(body.content), exchange.send)

    async def _serve_large(self, exchange: _Exchange, give_up_at: float) -> None:
        scope, watch = exchange.scope, exchange.deadline_watch
        # Or a bidder with a few addresses could take all places, without even signing in.
        party = exchange.party if known_caller(Request(scope)) else "all strangers"
        watch.start()
        # A slow connection holds its place among the large bodies, but never a reading process.
        async with self._large.turn(party, give_up_at - time.monotonic()):
            patience_left = give_up_at - time.monotonic()
            await _arrival(exchange.body)
            plain_scope = {key: scope[key] for key in _PLAIN_SCOPE if key in scope}
            request_id = telemetry.request_id.get()
            question = Question(plain_scope, exchange.body.content, request_id, watch.waiting_since)
            async with self._reading.turn(party, patience_left):
                answer = await self._ask(question)
            watch.stop()
            if answer.route:
                scope["route"] = SimpleNamespace(path=answer.route)
            with anyio.move_on_after(_TRANSFER_SECONDS):
                await _hand_over(answer, exchange.send)

    async def _ask(self, question: Question) -> Answer:
        process = self._free_process()
        try:
            with anyio.fail_after(_READING_SECONDS):
                answer = await anyio.to_thread.run_sync(process.ask, question, abandon_on_cancel=True)
        except BaseException as failure:
            process.end()
            if isinstance(failure, TimeoutError):
                raise Unavailable(f"This took over {_READING_SECONDS} seconds, and was given up.") from None
            raise
        self._idle.append(process)
        return answer

    def _free_process(self) -> ReadingProcess:
        """The one that was used last, so that one party's requests fill the memory of only one."""
        while self._idle:
            process = self._idle.pop()
            if process.is_alive:
                return process
        return ReadingProcess(self._make_app, self._settings)


def _set_switch_interval(parties: int) -> None:
    """Sets how long a thread waits to get the interpreter's lock back from one that only computes.

    A request gives that lock up at each of its many queries, so a rival that computes slows it down. In a
    rush no single party counts for much, and quick switching would cost throughput.
    """
    sys.setswitchinterval(_QUICK_SWITCH_SECONDS if parties < _PARTIES_IN_A_RUSH else _USUAL_SWITCH_SECONDS)


async def _arrival(body: Body, enough: int | None = None) -> None:
    try:
        with anyio.fail_after(_TRANSFER_SECONDS):
            await body.read(enough)
    except TimeoutError:
        raise Unavailable(f"The upload did not arrive within {_TRANSFER_SECONDS} seconds.") from None


async def _hand_over(answer: Answer, send: Send) -> None:
    """In pieces, because the server would copy a whole answer into a buffer that nothing bounds."""
    await send({"type": "http.response.start", "status": answer.status, "headers": answer.headers})
    for start in range(0, len(answer.body), _ANSWER_PIECE):
        piece = answer.body[start : start + _ANSWER_PIECE]
        await send({"type": "http.response.body", "body": piece, "more_body": True})
    await send({"type": "http.response.body"})
