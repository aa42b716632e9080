"""Signing in and out."""

import re
from contextlib import suppress

from anyio import from_thread
from itsdangerous import BadData
from starlette.responses import Response

from auctionhouse.api.problems import public_text, status_of
from auctionhouse.errors import (
    AuctionhouseError,
    Conflict,
    InvalidInput,
    NotFound,
    NotSignedIn,
    SetupError,
    Throttled,
    Unavailable,
)
from auctionhouse.house.accounts import credentials, sign_in
from auctionhouse.web.plumbing import csrf
from auctionhouse.web.plumbing.forms import Form
from auctionhouse.web.plumbing.oidc import CALLBACK_PATH, Provider, ProviderMisfit, not_begun_here
from auctionhouse.web.plumbing.routing import PUBLIC, Pages
from auctionhouse.web.plumbing.serving import with_retry_after
from auctionhouse.web.plumbing.signed import serializer
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_OWN_PATH = re.compile(r"(?:/[a-z0-9][a-z0-9.-]{0,40}){1,4}")
_OIDC_SECONDS = 600


@pages.get("/sign-in", PUBLIC)
def sign_in_form(visit: Visit) -> Response:
    following = _own_path(visit.query("next"))
    if visit.signed_in:
        return visit.go(following)
    return visit.show("sign_in", next=following, username="", problem=None)


@pages.post("/sign-in", PUBLIC)
def with_password(visit: Visit) -> Response:
    try:
        session = visit.session_by_password()
    except (NotSignedIn, Throttled) as error:
        return _refused(visit, error)
    return _enter(visit, session, visit.form["next"])


@pages.post("/sign-out", PUBLIC)
def sign_out(visit: Visit) -> Response:
    _end_session(visit)
    visit.cookies["session"] = ""
    return visit.go("/sign-in?done=signed-out")


@pages.get("/invitation/{secret}", PUBLIC)
def invitation_form(visit: Visit) -> Response:
    """Only looks at the link, since mail scanners open it before its owner does."""
    if token := visit.query("oidc"):
        # Or a rival could send its own link, and tie the reader's identity to the rival's account.
        csrf.require_token(visit.cookies, token)
        return _to_provider(visit, {"next": "/", "invitation": visit.request.path_params["secret"]})
    return _invitation(visit, 200, None)


@pages.post("/invitation/{secret}", PUBLIC)
def with_invitation(visit: Visit) -> Response:
    try:
        password = new_password(visit.form)
        session = sign_in.with_invitation(visit.house, visit.request.path_params["secret"], password)
    except InvalidInput as error:
        return _invitation(visit, 422, error.faults[0].message)
    except NotSignedIn:
        return _invitation(visit, 401, None)
    return _enter(visit, session, "/")


@pages.get("/sign-in/oidc", PUBLIC)
def to_provider(visit: Visit) -> Response:
    return _to_provider(visit, {"next": _own_path(visit.query("next"))})


@pages.get(CALLBACK_PATH, PUBLIC)
def from_provider(visit: Visit) -> Response:
    provider, carried = _provider(visit), visit.cookies["oidc"]
    visit.cookies["oidc"] = ""
    try:
        attempt = serializer(visit.house, "oidc").loads(carried, max_age=_OIDC_SECONDS)
        subject = from_thread.run(provider.subject, visit.request.query_params, attempt)
        session = sign_in.with_oidc(visit.house, subject, attempt.get("invitation"))
    except BadData:
        return _refused(visit, not_begun_here())
    except (NotSignedIn, Unavailable, SetupError, Conflict) as error:
        return _refused(visit, error)
    return _enter(visit, session, attempt["next"])


def new_password(form: Form) -> str:
    if form["new_password"] != form["repeated"]:
        raise InvalidInput("The two passwords differ. Type them again.")
    return form["new_password"]


def _invitation(visit: Visit, status: int, problem: str | None) -> Response:
    try:
        invited = credentials.authenticate(visit.house, visit.request.path_params["secret"], "invitation")
    except NotSignedIn:
        return visit.show("invitation_over", 404)
    return visit.show(
        "invitation", status, invited=invited, problem=problem, shortest=sign_in.MIN_PASSWORD_LENGTH
    )


def _to_provider(visit: Visit, carried: dict[str, str]) -> Response:
    try:
        url, attempt = from_thread.run(_provider(visit).begin)
    except (Unavailable, SetupError) as error:
        return _refused(visit, error)
    visit.cookies["oidc"] = serializer(visit.house, "oidc").dumps(attempt | carried)
    return visit.go(url)


def _provider(visit: Visit) -> Provider:
    provider: Provider | None = visit.request.app.state.provider
    if provider is None:
        raise NotFound("This service has no company sign-in. Use your name and password.")
    return provider


def _refused(visit: Visit, error: AuctionhouseError) -> Response:
    # The provider's refusal holds no secret, and the first to see it is often the operator.
    problem = public_text(error) + (f" {error}" if isinstance(error, ProviderMisfit) else "")
    facts = {"next": _own_path(visit.form["next"]), "username": visit.form["username"], "problem": problem}
    return with_retry_after(visit.show("sign_in", status_of(error), **facts), error)


def _enter(visit: Visit, session: str, following: str) -> Response:
    _end_session(visit)
    visit.enter(session)
    return visit.go(_own_path(following))


def _end_session(visit: Visit) -> None:
    if visit.signed_in:
        with suppress(NotSignedIn):
            sign_in.sign_out(visit.house, visit.cookies["session"])


def _own_path(path: str) -> str:
    return path if _OWN_PATH.fullmatch(path) else "/"
