"""Answers that the browser saves as files."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import PurePath

from starlette.responses import Response

from auctionhouse.formats.workbooks.writer import Value, table_csv, tables_xlsx
from auctionhouse.house.views import RoundView
from auctionhouse.web.plumbing.routing import Pages, Roles
from auctionhouse.web.plumbing.visit import Visit

Table = list[list[Value]]
_TableHandler = Callable[[Visit, str], Response]

_MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv",
    ".json": "application/json",
    ".zip": "application/zip",
    ".html": "text/html",
    ".txt": "text/plain",
}


def attachment(content: bytes | str, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[PurePath(name).suffix])


def file_name(view: RoundView, what: str, kind: str) -> str:
    """Only plain letters and digits of the round's name reach the header."""
    plain = unicodedata.normalize("NFKD", view.name).encode("ascii", "ignore").decode().lower()
    return "-".join([*re.findall("[a-z0-9]+", plain[:60]), what]) + f".{kind}"


def tables_file(
    tables: Mapping[str, Sequence[Sequence[Value]]], view: RoundView, what: str, kind: str
) -> Response:
    """Each table is a worksheet. In CSV they stand one below the other, with an empty line between."""
    if kind == "csv":
        content = table_csv([row for table in tables.values() for row in [(), *table]][1:])
    else:
        content = tables_xlsx(tables)
    return attachment(content, file_name(view, what, kind))


def in_each_kind(pages: Pages, name: str, roles: Roles) -> Callable[[_TableHandler], _TableHandler]:
    """Serves a round's table as NAME.xlsx and NAME.csv."""

    def register(handler: _TableHandler) -> _TableHandler:
        for kind in ("xlsx", "csv"):
            pages.get(f"/rounds/{{id}}/{name}.{kind}", roles)(partial(_as_kind, handler, kind))
        return handler

    return register


def _as_kind(handler: _TableHandler, kind: str, visit: Visit) -> Response:
    return handler(visit, kind)
