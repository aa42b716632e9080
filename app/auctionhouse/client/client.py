"""One method per route."""

import json
import secrets
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

import httpx

from auctionhouse.client.failures import error_of, retry_after
from auctionhouse.client.models import Receipt, Result, Round, Sheet, Summary
from auctionhouse.errors import InvalidInput, Unavailable

DEFAULT_URL = "http://127.0.0.1:8000"

_RETRIED = (429, 502, 503, 504)
_LONGEST_PAUSE = 10
_JSON = {"Content-Type": "application/json"}


def _json_bytes(document: object) -> bytes:
    def as_text(value: object) -> str:
        if isinstance(value, Decimal):
            return f"{value:f}"
        if isinstance(value, datetime):
            return value.isoformat()
        raise InvalidInput(f"A value of type {type(value).__name__} cannot be sent.")

    return json.dumps(document, default=as_text).encode()


def _round_path(round_id: str, rest: str = "") -> str:
    return f"/v1/rounds/{quote(round_id, safe='')}{rest}"


class Client:
    """Raises the errors of `auctionhouse.errors`. A POST is retried under one idempotency key."""

    def __init__(
        self, url: str = DEFAULT_URL, token: str | None = None, *, timeout: float = 60, retries: int = 3
    ) -> None:
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise InvalidInput("The token holds characters that no token has. Copy it again.")
        if not url.startswith(("http://", "https://")):
            raise InvalidInput(f"The service's URL must look like {DEFAULT_URL}.")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        except httpx.InvalidURL as error:
            raise InvalidInput(f"The service's URL is not valid: {error}") from None
        self._retries = retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def rounds(self) -> Iterator[Round]:
        """Newest first."""
        after: dict[str, str] = {}
        while True:
            page = self._send("GET", "/v1/rounds", params=after).json()
            yield from map(Round.model_validate, page["rounds"])
            if page["next"] is None:
                return
            after = {"after": page["next"]}

    def round(self, round_id: str) -> Round:
        return self._round("GET", _round_path(round_id))

    def wait(self, round_id: str, *, timeout: float | None = None) -> Round:
        """Until the round is settled, stalled or cancelled. Raises TimeoutError after `timeout` seconds."""
        started, pause = time.monotonic(), 0.05
        while (found := self.round(round_id)).state in ("draft", "open", "clearing"):
            if timeout is not None and time.monotonic() - started >= timeout:
                raise TimeoutError(f"The round is still {found.state} after {timeout:g} seconds.")
            time.sleep(pause)
            pause = min(2.0, pause * 1.3)
        return found

    def create_round(self, terms: Mapping[str, Any]) -> Round:
        return self._round("POST", "/v1/rounds", terms)

    def edit_round(self, round_id: str, changes: Mapping[str, Any]) -> Round:
        return self._round("PATCH", _round_path(round_id), changes)

    def open_round(self, round_id: str) -> Round:
        return self._round("POST", _round_path(round_id, "/open"))

    def close_round(self, round_id: str) -> Round:
        return self._round("POST", _round_path(round_id, "/close"))

    def cancel_round(self, round_id: str) -> Round:
        return self._round("POST", _round_path(round_id, "/cancel"))

    def extend_round(self, round_id: str, seconds: float) -> Round:
        return self._round("POST", _round_path(round_id, "/extend"), {"seconds": seconds})

    def summary(self, round_id: str) -> Summary:
        return Summary.model_validate_json(self._get(round_id, "/summary"))

    def submit(
        self,
        round_id: str,
        sheet: Sequence[Mapping[str, Any]] | bytes | str | PathLike[str],
        *,
        if_match: str | None = None,
        decimal_mark: Literal[".", ","] | None = None,
    ) -> Receipt:
        """`sheet` is a list of rows, a file's path, or a file's content as bytes."""
        headers = {"If-Match": if_match} if if_match else {}
        if isinstance(sheet, str | PathLike):
            sheet = Path(sheet).read_bytes()
        if isinstance(sheet, bytes):
            content, headers = sheet, headers | {"Content-Type": "application/octet-stream"}
        else:
            content, headers = _json_bytes({"jobs": list(sheet)}), headers | _JSON
        params = {"decimal_mark": decimal_mark} if decimal_mark else {}
        response = self._send("POST", _round_path(round_id, "/bids"), headers, content=content, params=params)
        return Receipt(response.content, response.headers["ETag"])

    def sheet(self, round_id: str) -> Sheet:
        response = self._send("GET", _round_path(round_id, "/bids/mine"))
        return Sheet(response.json()["jobs"], response.headers["ETag"])

    def withdraw(self, round_id: str, *, if_match: str | None = None) -> Receipt:
        headers = {"If-Match": if_match} if if_match else {}
        return Receipt(self._send("DELETE", _round_path(round_id, "/bids/mine"), headers).content, None)

    def receipt(self, round_id: str) -> bytes:
        return self._get(round_id, "/bids/mine/receipt")

    def result(self, round_id: str) -> Result:
        return Result.model_validate_json(self._get(round_id, "/result"))

    def report(self, round_id: str) -> bytes:
        return self._get(round_id, "/report")

    def evidence(self, round_id: str) -> bytes:
        return self._get(round_id, "/evidence")

    def log(self) -> bytes:
        """The whole log, as the file that `verify --log` takes."""
        entries: list[object] = []
        page: dict[str, Any] = {"next": 0, "checkpoint": "", "entries": []}
        while page["next"] is not None:
            page = self._send("GET", "/v1/log/entries", params={"start": page["next"]}).json()
            # Each page's proofs lead to its own checkpoint. With every entry at hand, none is needed.
            entries += [entry | {"proof": []} for entry in page["entries"]]
        return _json_bytes({"checkpoint": page["checkpoint"], "entries": entries})

    def checkpoint(self) -> bytes:
        return self._send("GET", "/v1/log/checkpoint").content

    def signing_keys(self) -> bytes:
        return self._send("GET", "/v1/signing-keys").content

    def _get(self, round_id: str, rest: str) -> bytes:
        return self._send("GET", _round_path(round_id, rest)).content

    def _round(self, method: str, path: str, document: object = None) -> Round:
        content = None if document is None else _json_bytes(document)
        return Round.model_validate_json(self._send(method, path, _JSON, content=content).content)

    def _send(
        self, method: str, path: str, headers: Mapping[str, str] | None = None, **request: Any
    ) -> httpx.Response:
        sent = dict(headers or {})
        if method == "POST":
            sent["Idempotency-Key"] = secrets.token_hex(16)
        # A withdrawal sent twice could remove a sheet that a colleague submitted in between.
        tries_left = 0 if method == "DELETE" else self._retries
        while True:
            try:
                response = self._http.request(method, path, headers=sent, **request)
            except httpx.TransportError as error:
                if not tries_left:
                    place = self._http.base_url.copy_with(userinfo=b"")
                    raise Unavailable(f"No answer from {place} ({type(error).__name__}).") from None
                time.sleep(0.5)
            else:
                if response.is_success:
                    return response
                if not tries_left or response.status_code not in _RETRIED:
                    raise error_of(response)
                time.sleep(min(_LONGEST_PAUSE, retry_after(response)))
            tries_left -= 1
