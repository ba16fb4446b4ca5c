"""The status page: the files in `static`, as they are."""

from importlib.resources import files
from pathlib import PurePath

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

# Not from `mimetypes`, which varies by host: a browser refuses a module of the wrong type.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILES = {
    "/" if file.name == "index.html" else f"/static/{file.name}": (file.read_bytes(), media_type)
    for file in (files(__package__) / "static").iterdir()
    if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
}

PAGE_PATHS: tuple[str, ...] = tuple(_FILES)
"""Its files hold nothing of the graph, and are served without the token."""


def page_routes() -> list[BaseRoute]:
    return [Route(path, _serve) for path in PAGE_PATHS]


async def _serve(request: Request) -> Response:
    content, media_type = _FILES[request.scope["path"]]
    return Response(content, 200, {"Cache-Control": "no-cache"}, media_type)
