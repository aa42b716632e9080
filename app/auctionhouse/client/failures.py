"""Turns a problem document back into the error that the service raised."""

import httpx

from auctionhouse import errors

_KINDS: dict[int, type[errors.AuctionhouseError]] = {
    401: errors.NotSignedIn,
    403: errors.Forbidden,
    404: errors.NotFound,
    409: errors.Conflict,
    410: errors.Erased,
    412: errors.Outdated,
    502: errors.Unavailable,
    503: errors.Unavailable,
    504: errors.Unavailable,
}


def retry_after(response: httpx.Response) -> int:
    given = response.headers.get("Retry-After", "")
    return int(given) if given.isdecimal() else 1


def error_of(response: httpx.Response) -> errors.AuctionhouseError:
    is_problem = response.headers.get("content-type", "").startswith("application/problem+json")
    problem = response.json() if is_problem else {}
    status = response.status_code
    detail = problem.get("detail") or f"The server answered {status} {response.reason_phrase}."
    if status in (413, 422):
        faults = [
            errors.Fault(fault["message"], fault.get("row"), fault.get("field"), fault.get("cell"))
            for fault in problem.get("errors", ())
        ]
        return (errors.TooLarge if status == 413 else errors.InvalidInput)(faults or detail)
    if status == 429:
        return errors.Throttled(detail, retry_after(response))
    return _KINDS.get(status, errors.AuctionhouseError)(detail)
