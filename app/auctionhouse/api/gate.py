"""Wraps every request: an id, a size limit, safe headers, one log line, and a last resort for errors."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from auctionhouse.api.problems import problem
from auctionhouse.errors import TooLarge
from auctionhouse.house.operations import telemetry
from auctionhouse.market.limits import MAX_UPLOAD_BYTES

logger = logging.getLogger("auctionhouse.requests")

IS_HEAD = "auctionhouse.is_head"
MAX_FORM_BYTES = MAX_UPLOAD_BYTES + 1024 * 1024  # a file, and the fields around it

_PROXY_REQUEST_ID = re.compile(r"[0-9a-fA-F-]{16,64}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")


def declared_length(scope: Scope) -> int:
    """Zero where the request declares none."""
    declared = Headers(scope=scope).get("content-length", "")
    return int(declared[:20]) if declared.isdecimal() else 0


def limited(scope: Scope, receive: Receive, most: int, named: int | None = None) -> Receive:
    """Refuses a body as soon as it is known to be over the limit, without reading the rest."""
    is_too_long = declared_length(scope) > most
    received = 0

    async def counting() -> Message:
        nonlocal received
        if not is_too_long:
            message = await receive()
            received += len(message.get("body", b""))
            if received <= most:
                return message
        raise TooLarge(f"The upload is over the limit of {(named or most) / 2**20:g} MB.")

    return counting


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return  # which tells a server that there is nothing to start up
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _PROXY_REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        context = telemetry.request_id.set(request_id)
        started, method = time.perf_counter(), scope["method"]
        if method == "HEAD":
            # FastAPI routes no HEAD. The server keeps its own scope, and so leaves out the body.
            scope = {**scope, "method": "GET", IS_HEAD: True}
        status = 0
        # Held back, because Starlette sends a bare 500 of its own before it passes an error on.
        held: list[Message] = []

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        async def holding_failures(message: Message) -> None:
            if held or message.get("status") == 500:
                held.append(message)
            else:
                await stamped(message)

        try:
            bounded = limited(scope, receive, MAX_FORM_BYTES, MAX_UPLOAD_BYTES)
            await self._app(scope, bounded, holding_failures)
            for message in held:
                await stamped(message)
        except ClientDisconnect:
            status = 499
        except Exception:
            logger.exception("request failed")
            if not status:
                failure = problem(500, "The service failed. Quote the request id to its operator.")
                await failure(scope, receive, stamped)
        finally:
            _record(scope, method, status, time.perf_counter() - started)
            telemetry.request_id.reset(context)


def _record(scope: Scope, method: str, status: int, seconds: float) -> None:
    # The route's pattern, never the path: an invitation link holds its secret.
    route = getattr(scope.get("route"), "path", "other")
    method = method if method in _METHODS else "other"
    telemetry.REQUESTS.labels(method, route, status).inc()
    telemetry.REQUEST_SECONDS.labels(method, route).observe(seconds)
    level = logging.DEBUG if route == "/healthz" and status == 200 else logging.INFO
    facts = {"method": method, "route": route, "status": status, "milliseconds": round(seconds * 1000, 1)}
    logger.log(level, "request", extra=facts)
