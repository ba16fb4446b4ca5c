"""Running queries so that none keeps updates waiting, and none outlasts its client or its time.

A query holds the engine only to copy out what it needs. One that walks the graph is first tried in
place, for a moment. If that is not enough it starts again on a copy of the edges, beside epochs.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from ...connectors.units import GIB, show_duration
from ...engine.queries.budget import Budget, TooMuchWorkError
from ...engine.queries.reader import Reader
from ...engine.queries.searcher import Searcher
from ..daemon import Daemon
from ..pipeline.injector import LimitError
from .requests import hang_up

Result = TypeVar("Result")

_IN_PLACE_SECONDS = 0.025  # or as long as a copy would take, if that is longer
_COPY_BYTES_A_SECOND = 2 * GIB
_COPIES = 2  # at a time; further heavy queries wait their turn
_BRIEF_SECONDS = 0.02  # most queries are over before it is worth listening for a hang-up


class _TooSlowInPlaceError(Exception):
    pass


class QueryRunner:
    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        # Off the event loop, which serves probes.
        self.brief = ThreadPoolExecutor(4, "queries")
        self.heavy = ThreadPoolExecutor(_COPIES, "heavy queries")

    def begin(self, request: Request) -> "RunningQuery":
        """Call once the request's body, if any, has been read."""
        return RunningQuery(self, request)


class RunningQuery:
    def __init__(self, runner: QueryRunner, request: Request) -> None:
        self._runner, self._request, self._daemon = runner, request, runner.daemon
        self._limits = runner.daemon.settings.limits
        self._deadline = time.monotonic() + self._limits.query_time
        self._is_abandoned = False

    def check(self) -> None:
        """Raise if the query must stop. Its threads call this between slices of work."""
        if self._is_abandoned:
            raise ClientDisconnect
        if time.monotonic() > self._deadline:
            raise self._overdue()

    async def read(self, question: Callable[[int, Reader], Result]) -> Result:
        """Ask something brief of the engine, given its epoch."""
        engine = self._daemon.engine

        def ask() -> Result:
            with engine.reading() as (epoch, reader):
                self.check()
                return question(epoch, reader)

        return await self.work(ask)

    async def walk(
        self, question: Callable[[Searcher, Budget], Result], weighted: bool
    ) -> tuple[int, Result]:
        """The epoch, and the answer to something that may take long."""

        def in_place(epoch: int, reader: Reader) -> tuple[int, Result]:
            seconds = max(_IN_PLACE_SECONDS, reader.copy_size(weighted) / _COPY_BYTES_A_SECOND)
            until = time.monotonic() + seconds

            def check() -> None:
                self.check()
                if time.monotonic() > until:
                    raise _TooSlowInPlaceError

            return epoch, question(reader, Budget(self._limits.search_edges, check))

        try:
            try:
                return await self.read(in_place)
            except _TooSlowInPlaceError:
                return await self.work(lambda: self._on_a_copy(question, weighted), is_heavy=True)
        except TooMuchWorkError:
            most = self._limits.search_edges
            raise LimitError(
                f"that needs a look at over {most:,} edges (`limits.search_edges`)"
            ) from None

    def _on_a_copy(
        self, question: Callable[[Searcher, Budget], Result], weighted: bool
    ) -> tuple[int, Result]:
        memory, budget = self._daemon.memory, Budget(self._limits.search_edges, self.check)
        with self._daemon.engine.reading() as (epoch, reader):
            self.check()
            if not memory.has_room_for_copy(size := reader.copy_size(weighted)):
                return epoch, question(reader, budget)  # and updates do wait
            copy = reader.copy(weighted)
        memory.lend(size)
        try:
            return epoch, question(copy, budget)
        finally:
            memory.lend(-size)

    async def work(self, work: Callable[[], Result], is_heavy: bool = False) -> Result:
        """Run this in a thread, and give up on it if the client leaves or the time is over."""
        threads = self._runner.heavy if is_heavy else self._runner.brief
        outcome = asyncio.wrap_future(threads.submit(work))
        try:
            await asyncio.wait([outcome], timeout=_BRIEF_SECONDS)
            if not outcome.done():
                await self._wait_on(outcome)
            return outcome.result()
        finally:
            self._is_abandoned |= outcome.cancel()

    async def _wait_on(self, outcome: "asyncio.Future[Result]") -> None:
        has_left = asyncio.create_task(hang_up(self._request.receive))
        seconds = self._deadline - time.monotonic()
        try:
            either: list[asyncio.Future[Any]] = [outcome, has_left]
            await asyncio.wait(either, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if not outcome.done():
                raise ClientDisconnect if has_left.done() else self._overdue()
        finally:
            has_left.cancel()

    def _overdue(self) -> LimitError:
        limit = show_duration(self._limits.query_time)
        return LimitError(f"the query took over {limit} (`limits.query_time`)")
