"""Sending large answers, with a bound on the memory that slow clients hold together.

Clients that ask for the same thing in the same epoch share one copy. When there is no room for
another, the client that has stopped reading for longest is cut off. If all of them are reading, the
newcomer waits a while, and is then told to try again.
"""

import asyncio
import logging
import time
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from ...connectors.units import KIB, MIB, show_size
from ..pipeline.injector import UnavailableError
from ..pipeline.memory import MemoryCeiling
from .requests import first_of, hang_up

log = logging.getLogger(__name__)

_BUFFERS = 512 * KIB  # what each connection holds beside the answer
_CHUNK = 128 * KIB
_STALLED_SECONDS, _WAIT_SECONDS, _LOOK_EVERY_SECONDS = 3.0, 10.0, 0.05


@dataclass(eq=False)
class Share:
    """Room for one answer, and the clients that are reading it."""

    size: int
    key: Hashable = None
    content: Any = None
    readers: int = 1
    downloads: set["_Download"] = field(default_factory=set)


class Downloads:
    """Lives on the event loop."""

    def __init__(self, memory: MemoryCeiling) -> None:
        self._memory = memory
        self._shares: set[Share] = set()
        self._held = 0

    async def reserve(self, size: int, key: Hashable = None) -> Share:
        """Room for an answer of this size; or that of another with this key, if there is one."""
        deadline = time.monotonic() + _WAIT_SECONDS
        while True:
            same = next((each for each in self._shares if key and each.key == key), None)
            needed = _BUFFERS + (0 if same else size)
            readers = sum(each.readers for each in self._shares)
            has_only_that = same and len(self._shares) == 1 and readers * _BUFFERS < size
            if not readers or has_only_that or self._held + needed <= self._memory.readers_share:
                break
            if time.monotonic() > deadline:
                raise UnavailableError(
                    f"other clients' answers hold {show_size(self._held)}, and together they may "
                    "hold a tenth of `limits.memory`; try again"
                )
            self._cut_off_the_slowest()
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
        self._hold(needed)
        if same:
            same.readers += 1
            return same
        self._shares.add(share := Share(size, key))
        return share

    def release(self, share: Share) -> None:
        share.readers -= 1
        self._hold(-_BUFFERS - (0 if share.readers else share.size))
        if not share.readers:
            self._shares.remove(share)
            share.content = None

    def stream(
        self, share: Share, chunks: Iterator[bytes], headers: dict[str, str], media_type: str
    ) -> Response:
        """The response, which releases the share once it is over."""
        return _Download(self, share, chunks, headers, media_type)

    async def respond(self, body: bytes, headers: dict[str, str], media_type: str) -> Response:
        """For an answer that has been written whole."""
        if len(body) <= MIB:
            return Response(body, 200, headers, media_type)
        chunks = (body[at : at + _CHUNK] for at in range(0, len(body), _CHUNK))
        headers = headers | {"Content-Length": str(len(body))}
        return self.stream(await self.reserve(len(body)), chunks, headers, media_type)

    def _hold(self, size: int) -> None:
        self._held += size
        self._memory.lend(size)

    def _cut_off_the_slowest(self) -> None:
        downloads = [each for share in self._shares for each in share.downloads]
        slowest = min(downloads, key=lambda each: each.moved, default=None)
        if slowest and time.monotonic() > slowest.moved + _STALLED_SECONDS:
            log.warning("cutting off a client that has stopped reading, to make room for another")
            slowest.is_cut_off.set()


class _Download(Response):
    def __init__(
        self,
        downloads: Downloads,
        share: Share,
        chunks: Iterator[bytes],
        headers: dict[str, str],
        media_type: str,
    ) -> None:
        self._downloads, self._share, self._chunks = downloads, share, chunks
        self.status_code, self.media_type, self.background = 200, media_type, None
        self.init_headers(headers)
        self.moved, self.is_cut_off = time.monotonic(), asyncio.Event()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._share.downloads.add(self)
        try:
            await first_of(self._send(send), self.is_cut_off.wait(), hang_up(receive))
        finally:
            self._chunks = iter(())
            self._share.downloads.remove(self)
            self._downloads.release(self._share)

    async def _send(self, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        while chunk := await asyncio.to_thread(next, self._chunks, b""):
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
            self.moved = time.monotonic()
        await send({"type": "http.response.body"})
