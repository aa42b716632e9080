"""The style sheets, scripts and icon. Their addresses change with their content, so they cache for good."""

import hashlib
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

# By hand, because a machine's own table of media types can be wrong.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {
    path.name: path.read_bytes()
    for path in Path(__file__).parent.with_name("static").iterdir()
    if path.suffix in _MEDIA_TYPES
}
_VERSIONS = {name: hashlib.sha256(content).hexdigest()[:12] for name, content in _FILES.items()}


def asset_url(name: str) -> str:
    return f"/static/{name}?v={_VERSIONS[name]}"


async def serve_asset(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in _FILES:
        raise HTTPException(404)
    is_current = request.query_params.get("v") == _VERSIONS[name]
    headers = {"Cache-Control": "public, max-age=31536000, immutable" if is_current else "no-cache"}
    return Response(_FILES[name], headers=headers, media_type=_MEDIA_TYPES[Path(name).suffix])
