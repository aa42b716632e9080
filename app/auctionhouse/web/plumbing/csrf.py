"""Two guards against forms that another site sends: where the browser says it comes from, and a token."""

import hashlib
import hmac
import secrets
from urllib.parse import urlsplit

from starlette.requests import Request

from auctionhouse.errors import Forbidden
from auctionhouse.web.plumbing.cookies import Cookies


def require_own_origin(request: Request, base_url: str) -> None:
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site is not None:
        is_own = site in ("same-origin", "none")
    else:
        own_hosts = (request.headers.get("host"), urlsplit(base_url).netloc)
        is_own = origin is None or origin.partition("://")[2] in own_hosts
    if not is_own:
        raise Forbidden("This form was sent from another site, so nothing was done.")


def token(cookies: Cookies) -> str:
    """Tied to the browser rather than the session, so that a form outlives a fresh sign-in."""
    if not cookies["forms"]:
        cookies["forms"] = secrets.token_hex(32)
    return hashlib.sha256(cookies["forms"].encode()).hexdigest()


def require_token(cookies: Cookies, given: str) -> None:
    if not hmac.compare_digest(token(cookies).encode(), given.encode(errors="replace")):
        raise Forbidden("This form is out of date, so nothing was done. Allow cookies, and try again.")
