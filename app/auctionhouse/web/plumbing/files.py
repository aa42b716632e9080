"""Answers that the browser saves as files."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath

from starlette.responses import Response

from auctionhouse.formats.sheets.exports import Value, table_csv, table_xlsx
from auctionhouse.house.views import RoundView

TABLE_KINDS = ("xlsx", "csv")

_MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv",
    ".json": "application/json",
    ".txt": "text/plain",
}


def attachment(content: bytes | str, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[PurePath(name).suffix])


def file_name(view: RoundView, what: str, kind: str) -> str:
    """Only plain letters and digits of the round's name reach the header."""
    plain = unicodedata.normalize("NFKD", view.name).encode("ascii", "ignore").decode().lower()
    return "-".join([*re.findall("[a-z0-9]+", plain[:60]), what]) + f".{kind}"


def table_file(rows: Sequence[Sequence[Value]], view: RoundView, what: str, kind: str) -> Response:
    content = table_csv(rows) if kind == "csv" else table_xlsx(rows, what.capitalize())
    return attachment(content, file_name(view, what, kind))
