"""`GET /v1/changes`: the change feed as server-sent events."""

import asyncio
import itertools
import re

import msgspec
from starlette.requests import Request
from starlette.types import Receive, Scope, Send

from ...connectors.sink import each_change
from ..daemon import Daemon
from ..pipeline.followers import Follower
from .parameters import Query
from .requests import first_of, hang_up

_HEADERS = [
    (b"content-type", b"text/event-stream"),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),
]
_KEEP_ALIVE_SECONDS = 15
_LOOK_SECONDS = 0.1
_CHANGES_AT_A_TIME = 2000


class ChangeStream:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        only = Query(request).text("analytic", "")
        if last_id := request.headers.get("last-event-id"):  # a browser gives up for good at a 503
            await first_of(self._until_ready(), hang_up(receive))
        with self._daemon.followers.join(only) as follower:
            overview = self._daemon.engine.overview
            if only:
                overview.describe(only)
            epoch, is_gap = _start(follower, overview.epoch, last_id)
            await send(
                {
                    "type": "http.response.start",
                    "status": 200,
                    "headers": [*_HEADERS, (b"tidegraph-epoch", b"%d" % epoch)],
                }
            )
            # One event, so that no reader takes the new id without hearing of the gap.
            gap = b'event: gap\ndata: {"epoch":%d}\n' % epoch if is_gap else b""
            await _write(send, b": from epoch %d\n%sid: %d\n\n" % (epoch, gap, epoch))
            await first_of(
                _stream(follower, epoch, send),
                follower.dropped.wait(),
                hang_up(receive),
            )
        await send({"type": "http.response.body", "body": b"event: dropped\ndata: {}\n\n"})

    async def _until_ready(self) -> None:
        while not self._daemon.is_ready:
            await asyncio.sleep(_LOOK_SECONDS)


def _start(follower: Follower, current: int, last_id: str | None) -> tuple[int, bool]:
    """The epoch after which the stream starts, and whether the reader has missed changes.

    An epoch is `current` a moment before it is offered to followers, so it may be yet to come.
    """
    if not last_id:
        return current, False
    if re.fullmatch(r"[0-9]{1,19}", last_id) and follower.last_change <= int(last_id) <= current:
        return max(int(last_id), follower.after), False
    return current, True


async def _write(send: Send, text: bytes) -> None:
    await send({"type": "http.response.body", "body": text, "more_body": True})


async def _stream(follower: Follower, after: int, send: Send) -> None:
    while True:
        try:
            async with asyncio.timeout(_KEEP_ALIVE_SECONDS):
                outcome = await follower.take()
        except TimeoutError:
            await _write(send, b":\n\n")
            continue
        if outcome.epoch <= after:
            continue
        changes = each_change(outcome)
        while some := list(itertools.islice(changes, _CHANGES_AT_A_TIME)):
            await _write(
                send, b"".join(b"data: %s\n\n" % msgspec.json.encode(each) for each in some)
            )
            await asyncio.sleep(0)  # let the probes in
        await _write(send, b"id: %d\n\n" % outcome.epoch)
