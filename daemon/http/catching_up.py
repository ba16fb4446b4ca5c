"""Waiting for Kafka: `after=`, with which a producer reads its own write, and `ready_lag`."""

import asyncio
import contextlib
import re

from starlette.datastructures import QueryParams
from starlette.responses import Response

from ...connectors.settings import KafkaSourceSettings
from ..config.settings import by_name
from ..daemon import Daemon
from .requests import answer

_PATIENCE_SECONDS = 30
_LOOK_SECONDS = 0.25  # the end of a recovery is no epoch
_RECORD = re.compile(r"([\w.-]{1,249}):(\d{1,10}):(\d{1,19})", re.ASCII)


class CatchingUp:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._has_caught_up = daemon, False

    def obstacle(self) -> str | None:
        """Why the daemon is not ready for traffic. Once it has been, it stays so."""
        most = self._daemon.settings.http.ready_lag
        for source in () if self._has_caught_up or most is None else self._daemon.sources.values():
            progress = source.progress()
            if "offsets" in progress and source.state != "running":
                return f"the {source} is {source.state}, so its lag is unknown (`http.ready_lag`)"
            if "offsets" in progress and progress["lag"] > most:
                return f"the {source} is {progress['lag']:,} records behind (`http.ready_lag`)"
        self._has_caught_up = True
        return None

    async def wait(self, query_string: bytes) -> Response | None:
        """Until the records that the query names are applied. Gives the refusal, if any."""
        records = []
        for text in filter(None, QueryParams(query_string).getlist("after")):
            if not (record := _RECORD.fullmatch(text)):
                return answer({"error": f'after is "{text}"; write TOPIC:PARTITION:OFFSET'}, 400)
            records.append((record[1], int(record[2]), int(record[3])))
        loop, moved = asyncio.get_running_loop(), asyncio.Event()
        deadline, listener = (
            loop.time() + _PATIENCE_SECONDS,
            lambda: loop.call_soon_threadsafe(moved.set),
        )
        self._daemon.epoch_listeners.add(listener)
        try:
            while missing := next(filter(None, (self._missing(*each) for each in records)), None):
                if loop.time() > deadline:
                    error = f"after {_PATIENCE_SECONDS} s, {missing}"
                    return answer({"error": error}, 503, {"Retry-After": "1"})
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(moved.wait(), _LOOK_SECONDS)
                moved.clear()
        finally:
            self._daemon.epoch_listeners.discard(listener)
        return None

    def _missing(self, topic: str, partition: int, offset: int) -> str | None:
        if not self._daemon.is_ready:
            return "the daemon is still recovering"
        positions = self._daemon.engine.overview.positions
        following = [
            positions.get(name, {}).get(f"{topic}/{partition}", 0)
            for name, source in by_name(self._daemon.settings.sources).items()
            if isinstance(source, KafkaSourceSettings) and topic in source.topics
        ]
        if not following:
            return f'no source reads the topic "{topic}"'
        if min(following) <= offset:
            return (
                f"{topic}:{partition}:{offset} is not applied; the next is {max(0, min(following))}"
            )
        return None
