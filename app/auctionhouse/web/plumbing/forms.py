"""A posted form, read wholly into memory."""

from dataclasses import dataclass, field

from starlette.datastructures import UploadFile
from starlette.formparsers import FormParser, MultiPartException, MultiPartParser
from starlette.requests import Request

from auctionhouse.api.gate import limited
from auctionhouse.errors import InvalidInput
from auctionhouse.market.limits import MAX_UPLOAD_BYTES

MAX_FIELDS = 30_000

_SMALL_FORM_BYTES = 2**20 // 4
_ABOVE_ANY_BODY = 2 * MAX_UPLOAD_BYTES


@dataclass(frozen=True, repr=False)
class Form:
    fields: list[tuple[str, str]] = field(default_factory=list)
    file: bytes | None = None

    def __getitem__(self, name: str) -> str:
        return next((value for key, value in self.fields if key == name), "")

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.fields if key == name]


class _InMemory(MultiPartParser):
    # Starlette would write any file above 1 MB to disk, in the clear.
    spool_max_size = _ABOVE_ANY_BODY


async def read_form(request: Request, *, large: bool) -> Form:
    if not large:
        request = Request(request.scope, limited(request.scope, request.receive, _SMALL_FORM_BYTES))
    is_multipart = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    parser = _InMemory if is_multipart else FormParser
    try:
        parsed = await parser(
            request.headers, request.stream(), max_fields=MAX_FIELDS, max_part_size=_ABOVE_ANY_BODY
        ).parse()
    except MultiPartException:
        raise InvalidInput(f"The form is damaged, or has more than {MAX_FIELDS:,} fields.") from None
    items = parsed.multi_items()
    chosen = next((value for _, value in items if isinstance(value, UploadFile) and value.filename), None)
    file = None if chosen is None else await chosen.read()
    await parsed.close()
    return Form([(name, value) for name, value in items if isinstance(value, str)], file)


def whole_number(text: str, otherwise: int = 0) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else otherwise
