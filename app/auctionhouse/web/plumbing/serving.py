"""The one way to every page: the form, the session, the guards, errors and headers."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from auctionhouse.api.problems import headers_for, public_text, status_of
from auctionhouse.api.sharing.parties import authenticated_once, known_caller, look_up, party_of
from auctionhouse.api.sharing.reading_process import out_of_memory
from auctionhouse.errors import AuctionhouseError, NotSignedIn, Throttled, Unavailable
from auctionhouse.house.accounts import credentials
from auctionhouse.house.identity import Caller
from auctionhouse.house.operations import telemetry
from auctionhouse.web.plumbing import csrf
from auctionhouse.web.plumbing.forms import read_form
from auctionhouse.web.plumbing.routing import Page
from auctionhouse.web.plumbing.visit import Visit

logger = logging.getLogger(__name__)

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
    " connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    # An invitation's address is a secret. With no-referrer, browsers would blank a form's Origin too.
    "Referrer-Policy": "strict-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
# Without `commit`, held work comes back as a form to look at, and is never acted on by signing in.
_NEVER_HELD = ("csrf", "username", "password", "commit")


@dataclass(frozen=True)
class Served:
    page: Page

    async def answer(self, request: Request) -> Response:
        visit = Visit(request)
        try:
            if self.page.method == "POST":
                csrf.require_own_origin(request, visit.house.settings.base_url)
                visit.form = await read_form(request, large=self.page.holds_work)
        except AuctionhouseError as error:
            response = self._refusal(visit, error)
        else:
            response = await run_in_threadpool(self._answer, visit)
        return _finished(response, visit)

    def _answer(self, visit: Visit) -> Response:
        try:
            self._admit(visit)
            return self.page.handler(visit)
        except AuctionhouseError as error:
            return self._refusal(visit, error)
        except MemoryError:
            return self._refusal(visit, out_of_memory())
        except Exception:
            logger.exception("request failed")
            return self._failure(visit, 500, "The service failed.")

    def _admit(self, visit: Visit) -> None:
        _identify(visit)
        who = visit.signed_in.account_id if visit.signed_in else visit.address
        visit.request.app.state.rate_limit.spend(who)
        form = visit.form
        if self.page.method == "POST":
            csrf.require_token(visit.cookies, form["csrf"])
        if self.page.holds_work and form["password"]:
            visit.enter(visit.session_by_password())
        if self.page.roles:
            visit.caller.require(*self.page.roles)

    def _refusal(self, visit: Visit, error: AuctionhouseError) -> Response:
        if isinstance(error, NotSignedIn) and self.page.roles and not self.page.holds_work:
            path = visit.request.scope["path"]
            wanted = self.page.method == "GET" and path != "/"
            return visit.go(f"/sign-in?{urlencode({'next': path})}" if wanted else "/sign-in")
        return with_retry_after(self._failure(visit, status_of(error), public_text(error)), error)

    def _failure(self, visit: Visit, status: int, message: str) -> Response:
        held = [field for field in visit.form.fields if field[0] not in _NEVER_HELD]
        return _failure_page(visit, status, message, held if self.page.holds_work else [])


async def party_of_visitor(request: Request) -> str | None:
    if request.method == "GET" and request.scope["path"].startswith("/static/"):
        return None
    visit = Visit(request)
    session = visit.cookies["session"]
    caller = await look_up(request, session, _authentication(visit)) if session else None
    return party_of(caller) if caller else f"address {visit.address}"


def refusal_page(request: Request, error: AuctionhouseError) -> Response:
    """For a request that reached no page. Its form was not read, but the browser still has it."""
    visit = Visit(request)
    visit.signed_in = known_caller(request)
    message = public_text(error)
    if request.method == "POST" and isinstance(error, Throttled | Unavailable):
        message += " Reloading this page sends again all that you entered."
    response = _failure_page(visit, status_of(error), message, held=[])
    return _finished(with_retry_after(response, error), visit)


def _failure_page(visit: Visit, status: int, message: str, held: list[tuple[str, str]]) -> Response:
    return visit.show(
        "held" if held else "error",
        status,
        status=status,
        message=message,
        held=held,
        round_id=visit.request.path_params.get("id") if status in (409, 410, 412) else None,
        had_file=visit.form.file is not None,
        request_id=telemetry.request_id.get(),
    )


def _finished(response: Response, visit: Visit) -> Response:
    response.headers.update(_HEADERS)
    visit.cookies.write_to(response)
    return response


def with_retry_after(response: Response, error: AuctionhouseError) -> Response:
    if seconds := headers_for(error).get("Retry-After"):
        response.headers["Retry-After"] = seconds
    return response


def _identify(visit: Visit) -> None:
    if visit.cookies["session"]:
        with suppress(NotSignedIn):
            visit.signed_in = authenticated_once(visit.request, _authentication(visit))


def _authentication(visit: Visit) -> Callable[[], Caller]:
    return partial(credentials.authenticate, visit.house, visit.cookies["session"], "session")
