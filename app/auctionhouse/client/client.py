"""One method per route."""

import json
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

from auctionhouse.client.failures import NoAnswer, RefusedCertificate, StillUnavailable
from auctionhouse.client.models import (
    AmendmentPreview,
    CheckedSheet,
    Payments,
    Receipt,
    Reminder,
    Result,
    Round,
    Sheet,
    Summary,
)
from auctionhouse.client.transport import DEFAULT_URL, ENVELOPE, Shape, Transport, json_with, text_from
from auctionhouse.errors import InvalidInput, Throttled, Unavailable

_SHORTEST_REQUEST_SECONDS = 5
_ROUND = json_with("id", "state", "resources")
_JSON = {"Content-Type": "application/json"}

_SheetSource = Sequence[Mapping[str, Any]] | bytes | str | PathLike[str]


def _json_bytes(document: object) -> bytes:
    def as_text(value: object) -> str:
        if isinstance(value, Decimal):
            return f"{value:f}"
        if isinstance(value, datetime):
            return value.isoformat()
        raise InvalidInput(f"A value of type {type(value).__name__} cannot be sent.")

    return json.dumps(document, default=as_text).encode()


def _upload(
    sheet: _SheetSource, decimal_mark: str | None, effort: str
) -> tuple[dict[str, str], dict[str, Any]]:
    """The headers, and the rest of the request."""
    params = {"decimal_mark": decimal_mark} if decimal_mark else {}
    if effort != "per_period":
        params["effort"] = effort
    if isinstance(sheet, str | PathLike):
        sheet = Path(sheet).read_bytes()
    if isinstance(sheet, bytes):
        return {"Content-Type": "application/octet-stream"}, {"content": sheet, "params": params}
    return dict(_JSON), {"content": _json_bytes({"jobs": list(sheet)}), "params": params}


def _round_path(round_id: str, rest: str = "") -> str:
    return f"/v1/rounds/{quote(round_id, safe='')}{rest}"


class Client:
    """Raises the errors of `auctionhouse.errors`. A POST is retried under one idempotency key."""

    def __init__(
        self, url: str = DEFAULT_URL, token: str | None = None, *, timeout: float = 60, retries: int = 3
    ) -> None:
        self._transport = Transport(url, token, timeout, retries)
        self._send = self._transport.send

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def rounds(self) -> Iterator[Round]:
        """Newest first."""
        after: dict[str, str] = {}
        while True:
            page = self._send("GET", "/v1/rounds", params=after, shape=json_with("rounds", "next")).json()
            yield from map(Round.model_validate, page["rounds"])
            if page["next"] is None:
                return
            after = {"after": page["next"]}

    def round(self, round_id: str) -> Round:
        return self._round("GET", _round_path(round_id))

    def wait(self, round_id: str, *, timeout: float | None = None) -> Round:
        """Until the round is settled, stalled or cancelled. Raises TimeoutError after `timeout` seconds.

        It outlasts outages. Only with no `timeout` does it give up on an address that has never answered.
        """
        started, pause, was_reached = time.monotonic(), 0.05, False

        def seconds_left() -> float:
            return math.inf if timeout is None else max(0, started + timeout - time.monotonic())

        while True:
            is_trial = timeout is None and not was_reached
            patience = min(self._transport.timeout, max(seconds_left(), _SHORTEST_REQUEST_SECONDS))
            try:
                found = self._round("GET", _round_path(round_id), retry=is_trial, timeout=patience)
            except (Unavailable, Throttled) as error:
                if isinstance(error, RefusedCertificate) or (is_trial and isinstance(error, NoAnswer)):
                    raise
                if not seconds_left():
                    raise StillUnavailable(f"Gave up after {timeout:g} seconds. {error}") from None
            else:
                if found.state not in ("draft", "open", "clearing"):
                    return found
                if not seconds_left():
                    raise TimeoutError(f"The round is still {found.state} after {timeout:g} seconds.")
            time.sleep(min(pause, seconds_left()))
            pause, was_reached = min(2.0, pause * 1.3), True

    def create_round(self, terms: Mapping[str, Any]) -> Round:
        return self._round("POST", "/v1/rounds", terms)

    def edit_round(self, round_id: str, changes: Mapping[str, Any]) -> Round:
        return self._round("PATCH", _round_path(round_id), changes)

    def open_round(self, round_id: str) -> Round:
        return self._round("POST", _round_path(round_id, "/open"))

    def amend_round(
        self, round_id: str, changes: Mapping[str, Any], reason: str, *, if_match: str | None = None
    ) -> Round:
        """`changes` has the terms to replace. `if_match` is the `terms_digest` that they are meant for."""
        headers = {"If-Match": if_match} if if_match else {}
        return self._round("POST", _round_path(round_id, "/amend"), {**changes, "reason": reason}, headers)

    def check_amendment(self, round_id: str, changes: Mapping[str, Any], reason: str) -> AmendmentPreview:
        path, content = _round_path(round_id, "/amend/check"), _json_bytes({**changes, "reason": reason})
        response = self._send("POST", path, _JSON, shape=json_with("changes"), content=content)
        return AmendmentPreview.model_validate_json(response.content)

    def remind(self, round_id: str) -> Reminder:
        """Has mail sent to the invited profit centers that have no sheet."""
        response = self._send("POST", _round_path(round_id, "/remind"), shape=json_with("reminded"))
        return Reminder.model_validate_json(response.content)

    def close_round(self, round_id: str) -> Round:
        return self._round("POST", _round_path(round_id, "/close"))

    def cancel_round(self, round_id: str) -> Round:
        return self._round("POST", _round_path(round_id, "/cancel"))

    def extend_round(self, round_id: str, seconds: float) -> Round:
        return self._round("POST", _round_path(round_id, "/extend"), {"seconds": seconds})

    def restart_round(self, round_id: str, max_gap: Decimal | float | str) -> Round:
        """Cancels a stalled round, and returns a draft of its terms with this gap.

        0.03 allows 3%, and with 1 the round always settles.
        """
        return self._round("POST", _round_path(round_id, "/restart"), {"max_gap": max_gap})

    def summary(self, round_id: str) -> Summary:
        return Summary.model_validate_json(self._get(round_id, "/summary", json_with("bidders", "usage")))

    def payments(self, round_id: str) -> Payments:
        return Payments.model_validate_json(self._get(round_id, "/payments", json_with("payments", "total")))

    def submit(
        self,
        round_id: str,
        sheet: _SheetSource,
        *,
        if_match: str | None = None,
        decimal_mark: Literal[".", ","] | None = None,
        effort: Literal["per_period", "total"] = "per_period",
    ) -> Receipt:
        """`sheet` is a list of rows, a file's path, or a file's content as bytes.

        With `effort="total"`, a single figure for a resource with periods is for the whole job.
        """
        headers, request = _upload(sheet, decimal_mark, effort)
        headers |= {"If-Match": if_match} if if_match else {}
        response = self._send("POST", _round_path(round_id, "/bids"), headers, shape=ENVELOPE, **request)
        warnings = response.headers.get("Auctionhouse-Warnings", "")
        return Receipt(
            response.content, response.headers.get("ETag"), int(warnings) if warnings.isdecimal() else 0
        )

    def check(
        self,
        round_id: str,
        sheet: _SheetSource,
        *,
        decimal_mark: Literal[".", ","] | None = None,
        effort: Literal["per_period", "total"] = "per_period",
    ) -> CheckedSheet:
        """What `submit` would store and warn of, or the same refusal. Nothing is stored."""
        headers, request = _upload(sheet, decimal_mark, effort)
        path, shape = _round_path(round_id, "/bids/check"), json_with("jobs", "warnings")
        return CheckedSheet.model_validate_json(
            self._send("POST", path, headers, shape=shape, **request).content
        )

    def sheet(self, round_id: str) -> Sheet:
        response = self._send("GET", _round_path(round_id, "/bids/mine"), shape=json_with("jobs"))
        return Sheet(response.json()["jobs"], response.headers.get("ETag", ""))

    def withdraw(self, round_id: str, *, if_match: str | None = None) -> Receipt:
        headers = {"If-Match": if_match} if if_match else {}
        response = self._send("DELETE", _round_path(round_id, "/bids/mine"), headers, shape=ENVELOPE)
        return Receipt(response.content, None)

    def receipt(self, round_id: str) -> bytes:
        return self._get(round_id, "/bids/mine/receipt")

    def result(self, round_id: str) -> Result:
        return Result.model_validate_json(self._get(round_id, "/result", json_with("statement")))

    def report(self, round_id: str) -> bytes:
        return self._get(round_id, "/report")

    def evidence(self, round_id: str) -> bytes:
        return self._get(round_id, "/evidence")

    def files(self, round_id: str) -> bytes:
        """An auditor's or a bidder's files of the round as one ZIP, with the verifier. Never the evidence."""
        return self._get(round_id, "/files", text_from(b"PK"))

    def log(self) -> bytes:
        """The whole log, as the file that `verify --log` takes."""
        entries: list[object] = []
        page: dict[str, Any] = {"next": 0, "checkpoint": "", "entries": []}
        shape = json_with(*page)
        while page["next"] is not None:
            page = self._send("GET", "/v1/log/entries", params={"start": page["next"]}, shape=shape).json()
            # Each page's proofs lead to its own checkpoint. With every entry at hand, none is needed.
            entries += [entry | {"proof": []} for entry in page["entries"]]
        return _json_bytes({"checkpoint": page["checkpoint"], "entries": entries})

    def checkpoint(self) -> bytes:
        return self._send("GET", "/v1/log/checkpoint", shape=text_from(b"auctionhouse/")).content

    def signing_keys(self) -> bytes:
        return self._send("GET", "/v1/signing-keys", shape=text_from(b"-----BEGIN PUBLIC KEY")).content

    def _get(self, round_id: str, rest: str, shape: Shape = ENVELOPE) -> bytes:
        return self._send("GET", _round_path(round_id, rest), shape=shape).content

    def _round(
        self,
        method: str,
        path: str,
        document: object = None,
        headers: Mapping[str, str] | None = None,
        **request: Any,
    ) -> Round:
        content = None if document is None else _json_bytes(document)
        response = self._send(
            method, path, {**_JSON, **(headers or {})}, shape=_ROUND, content=content, **request
        )
        return Round.model_validate_json(response.content)
