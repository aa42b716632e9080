"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from auctionhouse import errors
from auctionhouse.house.operations.telemetry import request_id

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_FAULTS_IN_DETAIL = 3
_STATUS: dict[type, int] = {
    errors.NotSignedIn: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.Erased: 410,
    errors.Outdated: 412,
    errors.TooLarge: 413,
    errors.InvalidInput: 422,
    errors.Throttled: 429,
    errors.Unavailable: 503,
    errors.SetupError: 503,
}
_MEANING = {
    401: "The token is missing, wrong or revoked.",
    403: "Not for this role, or not under these terms.",
    404: "It does not exist, or the caller is not invited.",
    409: "The round's state does not allow it.",
    410: "The round's bids were erased.",
    412: "The sheet has changed since the caller read it.",
    413: "The body is too large.",
    422: "Bad input. `errors` lists each fault; nothing was changed.",
    429: "Too many requests. See `Retry-After`.",
    503: "The database is away. See `Retry-After`.",
}


class Fault(BaseModel):
    message: str = Field(examples=["This must not be negative."])
    row: int | None = Field(
        None, description="From 1: the place in `jobs`, or a spreadsheet's row.", examples=[7]
    )
    field: str | None = Field(None, examples=["demand.dev"])
    cell: str | None = Field(None, examples=["C7"])


class Problem(BaseModel):
    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=["row 7, demand.dev: This must not be negative."])
    request_id: str | None = None
    errors: list[Fault] | None = None


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANING[status], "content": content} for status in statuses}


def status_of(error: errors.AuctionhouseError) -> int:
    return next((_STATUS[kind] for kind in type(error).__mro__ if kind in _STATUS), 500)


def headers_for(error: errors.AuctionhouseError) -> dict[str, str]:
    if isinstance(error, errors.Throttled):
        return {"Retry-After": str(error.retry_after)}
    return {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "2"}}.get(status_of(error), {})


def public_text(error: errors.AuctionhouseError) -> str:
    """What a caller may read of the error. The service's own faults go to the operator's log."""
    if isinstance(error, errors.SetupError):
        logger.error("keys or settings do not fit", extra={"cause": str(error)})
        return "The service is not set up correctly. Tell its operator."
    if status_of(error) == 500:
        logger.error("stored data does not check out", exc_info=error)
    return str(error)


def problem(
    status: int, detail: str, faults: Iterable[errors.Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        request_id=request_id.get(),
        errors=[Fault(message=f.message, row=f.row, field=f.field, cell=f.cell) for f in faults] or None,
    )
    return Response(body.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def problem_for(error: errors.AuctionhouseError) -> Response:
    if not isinstance(error, errors.InvalidInput):
        return problem(status_of(error), public_text(error), headers=headers_for(error))
    detail = " ".join(map(str, error.faults[:_FAULTS_IN_DETAIL]))
    if (more := len(error.faults) - _FAULTS_IN_DETAIL) > 0:
        detail += f" And {more} more."
    return problem(status_of(error), detail, error.faults)


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(errors.AuctionhouseError)
    async def ours(_: Request, error: errors.AuctionhouseError) -> Response:
        return problem_for(error)

    @app.exception_handler(RequestValidationError)
    async def parameters(_: Request, error: RequestValidationError) -> Response:
        # FastAPI's own answer would echo the input.
        faults = [errors.Fault(fault["msg"], field=str(fault["loc"][-1])) for fault in error.errors()]
        return problem_for(errors.InvalidInput(faults))

    @app.exception_handler(HTTPException)
    async def routing(request: Request, error: HTTPException) -> Response:
        headers = dict(error.headers or {})
        if error.status_code == 405:
            # Starlette names the methods of only the first route with this path.
            path = getattr(request.scope.get("route"), "path", None)
            if methods := app.openapi()["paths"].get(path):
                headers["Allow"] = ", ".join(methods).upper().replace("GET", "GET, HEAD")
        return problem(error.status_code, error.detail, headers=headers)
