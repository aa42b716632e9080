"""The browser's cookies: out of reach of scripts, and under HTTPS of other hosts too."""

from typing import Literal

from starlette.requests import Request
from starlette.responses import Response

Name = Literal["session", "forms", "oidc", "browser"]

# The others end with the browser's session.
_SECONDS_KEPT: dict[Name, int] = {"browser": 400 * 24 * 3600}


class Cookies:
    def __init__(self, request: Request, base_url: str) -> None:
        self._sent = request.cookies
        self._secure = base_url.startswith("https:") or request.scope["scheme"] == "https"
        self._changed: dict[Name, str] = {}

    def __getitem__(self, name: Name) -> str:
        return self._changed.get(name, self._sent.get(self._full(name), ""))

    def __setitem__(self, name: Name, value: str) -> None:
        """An empty value deletes the cookie."""
        self._changed[name] = value

    def write_to(self, response: Response) -> None:
        for name, value in self._changed.items():
            # Lax, so that links in mail and the return from an identity provider carry them.
            response.set_cookie(
                self._full(name),
                value,
                max_age=_SECONDS_KEPT.get(name) if value else 0,
                secure=self._secure,
                httponly=True,
                samesite="lax",
            )

    def _full(self, name: Name) -> str:
        return f"{'__Host-' * self._secure}auctionhouse-{name}"
