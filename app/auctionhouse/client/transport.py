"""One request to the service, through whatever proxy stands before it."""

import json
import secrets
import time
from collections.abc import Callable, Mapping
from typing import Any

import httpx

from auctionhouse.client.failures import (
    NoAnswer,
    RefusedCertificate,
    error_of,
    is_passing,
    not_the_service,
    retry_after,
)
from auctionhouse.errors import InvalidInput
from auctionhouse.tls import certificate_fault, system_trust

DEFAULT_URL = "http://127.0.0.1:8000"

_LONGEST_PAUSE = 10
_LONGEST_THROTTLED_PAUSE = 60

Shape = Callable[[bytes], bool]


def json_with(*fields: str) -> Shape:
    def fits(content: bytes) -> bool:
        try:
            document = json.loads(content)
        except (ValueError, RecursionError):
            return False
        return isinstance(document, dict) and all(field in document for field in fields)

    return fits


def text_from(start: bytes) -> Shape:
    return lambda content: content.startswith(start)


ANY_JSON = json_with()
ENVELOPE = json_with("payload", "payloadType", "signatures")


class Transport:
    def __init__(self, url: str, token: str | None, timeout: float, retries: int) -> None:
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise InvalidInput("The token holds characters that no token has. Copy it again.")
        if not url.startswith(("http://", "https://")):
            raise InvalidInput(f"The service's URL must look like {DEFAULT_URL}.")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout, verify=system_trust())
        except httpx.InvalidURL as error:
            raise InvalidInput(f"The service's URL is not valid: {error}") from None
        self._retries = retries
        self.timeout = timeout

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str] | None = None,
        *,
        shape: Shape = ANY_JSON,
        retry: bool = True,
        **request: Any,
    ) -> httpx.Response:
        """`shape` tells the service's answer from a page that a proxy sends in its place, with status 200."""
        sent = dict(headers or {})
        if method == "POST":
            sent["Idempotency-Key"] = secrets.token_hex(16)
        # A withdrawal sent twice could remove a sheet that a colleague submitted in between.
        tries_left = self._retries if retry and method != "DELETE" else 0
        while True:
            try:
                response = self._http.request(method, path, headers=sent, **request)
            except httpx.RequestError as error:
                place = str(self._http.base_url.copy_with(userinfo=b""))
                if fault := certificate_fault(error, place):
                    raise RefusedCertificate(fault) from None
                if not tries_left:
                    raise NoAnswer(f"No answer from {place} ({_cause(error)}).") from None
                time.sleep(0.5)
            else:
                if response.is_success:
                    if not shape(response.content):
                        raise not_the_service(response)
                    return response
                pause = _pause_after(response)
                if not tries_left or pause is None:
                    raise error_of(response)
                time.sleep(pause)
            tries_left -= 1


def _pause_after(response: httpx.Response) -> int | None:
    """Seconds until the next try, or None if there is to be none."""
    if not is_passing(response):
        return None
    asked = retry_after(response)
    if response.status_code != 429:
        return min(asked, _LONGEST_PAUSE)  # an outage may well end sooner than its proxy thinks
    return asked if asked <= _LONGEST_THROTTLED_PAUSE else None


def _cause(error: httpx.RequestError) -> str:
    # The text of the other kinds may quote what was sent or received.
    is_plain = isinstance(error, httpx.ConnectError | httpx.ProxyError) and str(error)
    return f"{type(error).__name__}: {error}" if is_plain else type(error).__name__
