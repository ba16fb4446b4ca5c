"""`GET /v1/changes`: the change feed as server-sent events."""

import asyncio
import itertools

import msgspec
from starlette.requests import Request
from starlette.types import Receive, Scope, Send

from ...connectors.sink import each_change
from ..daemon import Daemon
from ..pipeline.followers import Follower
from .requests import Query, first_of, hang_up

_HEADERS = [
    (b"content-type", b"text/event-stream"),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),
]
_KEEP_ALIVE_SECONDS = 15
_CHANGES_AT_A_TIME = 2000


class ChangeStream:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        only = Query(request, "analytic").text("analytic", "")
        with self._daemon.followers.join() as follower:
            overview = self._daemon.engine.overview
            if only:
                overview.describe(only)
            await send(
                {
                    "type": "http.response.start",
                    "status": 200,
                    "headers": [*_HEADERS, (b"tidegraph-epoch", b"%d" % overview.epoch)],
                }
            )
            opening = b": from epoch %d\n\n" % overview.epoch
            if request.headers.get("last-event-id", str(overview.epoch)) != str(overview.epoch):
                opening += b'event: gap\ndata: {"epoch":%d}\n\n' % overview.epoch
            await _write(send, opening)
            await first_of(
                _stream(follower, overview.epoch, only, send),
                follower.dropped.wait(),
                hang_up(receive),
            )
        await send({"type": "http.response.body", "body": b"event: dropped\ndata: {}\n\n"})


async def _write(send: Send, text: bytes) -> None:
    await send({"type": "http.response.body", "body": text, "more_body": True})


async def _stream(follower: Follower, after: int, only: str, send: Send) -> None:
    while True:
        try:
            async with asyncio.timeout(_KEEP_ALIVE_SECONDS):
                outcome = await follower.take()
        except TimeoutError:
            await _write(send, b":\n\n")
            continue
        if outcome.epoch <= after or (only and only not in outcome.changes):
            continue
        changes = each_change(
            outcome._replace(changes={only: outcome.changes[only]}) if only else outcome
        )
        while some := list(itertools.islice(changes, _CHANGES_AT_A_TIME)):
            await _write(
                send, b"".join(b"data: %s\n\n" % msgspec.json.encode(each) for each in some)
            )
            await asyncio.sleep(0)  # let the probes in
        await _write(send, b"id: %d\n\n" % outcome.epoch)
