"""Reading requests and writing answers, the same way on every route."""

import asyncio
import gzip
import io
import zlib
from collections.abc import Coroutine
from typing import Any
from urllib.parse import unquote

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive

from ...connectors.units import show_size

_BODY_SECONDS = 60


def answer(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(msgspec.json.encode(content) + b"\n", status, headers, "application/json")


def path_part(request: Request, name: str) -> str:
    """Routes match the path still encoded, so that an id may hold a `/`."""
    try:
        return unquote(request.path_params[name], errors="strict")
    except UnicodeDecodeError:
        raise HTTPException(400, f"the {name} in the path is not percent-encoded UTF-8") from None


async def read_body(request: Request, limit: int) -> bytes:
    """The body, gunzipped if it says so. The limit holds before and after that."""
    too_large = HTTPException(413, f"the body is over {show_size(limit)} (`limits.body_size`)")
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        raise HTTPException(415, f'the Content-Encoding is "{encoding}"; only gzip is understood')
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limit:
                    raise too_large
        if encoding == "gzip":
            body[:] = await asyncio.to_thread(
                gzip.GzipFile(fileobj=io.BytesIO(body)).read, limit + 1
            )
    except TimeoutError:
        raise HTTPException(408, f"the body did not arrive in {_BODY_SECONDS} s") from None
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise HTTPException(400, f"the body is not sound gzip: {error}") from None
    if len(body) > limit:
        raise too_large
    return bytes(body)


async def hang_up(receive: Receive) -> None:
    """Returns when the client has left."""
    while (await receive())["type"] != "http.disconnect":
        pass


async def first_of(*work: Coroutine[Any, Any, object]) -> None:
    """Run these until one is over, and raise what that raised."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    done.pop().result()
