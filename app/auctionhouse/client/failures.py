"""Turns a problem document back into the error that the service raised, and explains any other answer."""

from contextlib import suppress
from typing import Any

import httpx

from auctionhouse import errors

_KINDS: dict[int, type[errors.AuctionhouseError]] = {
    401: errors.NotSignedIn,
    403: errors.Forbidden,
    404: errors.NotFound,
    409: errors.Conflict,
    410: errors.Erased,
    412: errors.Outdated,
}
_SUSPECTS = (
    "Check the address. A proxy that asks for its own sign-in must let requests under /v1 pass without it."
)


class NoAnswer(errors.Unavailable):
    """Not even a proxy answered."""


class RefusedCertificate(errors.Unavailable, errors.SetupError):
    """The service is out of reach, and waiting will not change that."""


class StillUnavailable(errors.Unavailable, TimeoutError):
    """The time to wait ended during an outage."""


def retry_after(response: httpx.Response) -> int:
    given = response.headers.get("Retry-After", "")
    return int(given) if given.isdecimal() and len(given) < 10 else 1


def is_passing(response: httpx.Response) -> bool:
    """Proxies report an outage with many statuses. The service's own 500 would only come again."""
    status = response.status_code
    return status in (408, 429) or status > 501 or (status == 500 and not _problem(response))


def error_of(response: httpx.Response) -> errors.AuctionhouseError:
    problem, status = _problem(response), response.status_code
    detail = str(problem.get("detail") or _foreign(response))
    if status in (413, 422):
        faults = [
            errors.Fault(fault["message"], fault.get("row"), fault.get("field"), fault.get("cell"))
            for fault in problem.get("errors", ())
            if isinstance(fault, dict) and "message" in fault
        ]
        return (errors.TooLarge if status == 413 else errors.InvalidInput)(faults or detail)
    if status == 429:
        return errors.Throttled(detail, retry_after(response))
    if is_passing(response):
        return errors.Unavailable(detail)
    if problem:
        return _KINDS.get(status, errors.AuctionhouseError)(detail)
    return _KINDS.get(status, errors.SetupError)(f"{detail} {_SUSPECTS}")


def not_the_service(response: httpx.Response) -> errors.SetupError:
    return errors.SetupError(f"{_foreign(response)} {_SUSPECTS}")


def _problem(response: httpx.Response) -> dict[str, Any]:
    if response.headers.get("content-type", "").startswith("application/problem+json"):
        with suppress(ValueError):
            if isinstance(document := response.json(), dict):
                return document
    return {}


def _foreign(response: httpx.Response) -> str:
    what = f"{response.status_code} {response.reason_phrase}".strip()
    if response.has_redirect_location:
        what += f", leading to {response.headers['location'].partition('?')[0][:200]}"
    elif "html" in response.headers.get("content-type", ""):
        what += ", with a web page"
    host = response.url.netloc.decode()
    return f"The answer from {host} ({what}) is not the service's: a proxy or another site sent it."
