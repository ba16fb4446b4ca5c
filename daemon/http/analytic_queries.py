"""The routes that read an analytic's values together. Each answer is of one epoch."""

import itertools
from typing import Any, get_args

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ...connectors.tree_export import EXPORTS
from ...engine.queries.budget import Budget
from ...engine.queries.filters import Filter
from ...engine.queries.ranking import Order, Ranking
from ...engine.queries.reader import Reader
from ..config.loading import nearest
from ..daemon import Daemon
from .histogram import histogram
from .parameters import Query
from .query_runner import QueryRunner
from .requests import answer, path_part
from .writer import Writer

_LARGE_TREE = 50_000  # vertices
_LARGE_TOP = 2000  # rows; up to here, ranking takes about as long as copying the values would


class _Row(msgspec.Struct, gc=False):
    id: str
    value: Any


class AnalyticQueries:
    def __init__(self, daemon: Daemon, runner: QueryRunner, writer: Writer) -> None:
        self._daemon, self._runner = daemon, runner
        self._writer, self._downloads = writer, writer.downloads

    async def top(self, request: Request) -> Response:
        name, given, query = path_part(request, "name"), Query(request), self._runner.begin(request)
        k, order = given.count("k", 10), given.choice("order", get_args(Order))
        label = given.get("label")

        def on_a_copy() -> tuple[int, Ranking]:
            with self._daemon.engine.reading() as (epoch, reader):
                query.check()
                copy = reader.unranked(name, label).copy()
            self._daemon.memory.lend(copy.nbytes)
            try:
                return epoch, copy.top(k, order, Budget(check=query.check))
            finally:
                self._daemon.memory.lend(-copy.nbytes)

        if min(k, self._daemon.engine.overview.graph.vertices) > _LARGE_TOP:
            epoch, top = await query.work(on_a_copy, is_heavy=True)
        else:
            epoch, top = await query.read(
                lambda at, reader: (at, reader.top(name, k, order, label))
            )
        rows = itertools.starmap(_Row, top.rows())
        return await self._writer.lists(
            {"epoch": epoch}, {"rows": rows}, len(top.values), top.nbytes
        )

    async def values(self, request: Request) -> Response:
        name, given, query = path_part(request, "name"), Query(request), self._runner.begin(request)
        only = Filter(
            given.number("min"), given.number("max"), given.get("equals"), given.get("label")
        )

        def measure(epoch: int, reader: Reader) -> tuple[int, int]:
            reader.summary(name)
            return epoch, reader.values_size()

        epoch, size = await query.read(measure)
        share = await self._downloads.reserve(size, (name, epoch, only))

        def copy(epoch: int, reader: Reader) -> None:
            share.content = share.content or (epoch, reader.values(name, only))

        try:
            await query.read(copy)
        except BaseException:
            self._downloads.release(share)
            raise
        epoch, values = share.content
        lines = (msgspec.json.Encoder().encode_lines(map(_Row, *each)) for each in values.chunks())
        headers = {"Tidegraph-Epoch": str(epoch)}
        return self._downloads.stream(share, lines, headers, "application/x-ndjson")

    async def histogram(self, request: Request) -> Response:
        name, query = path_part(request, "name"), self._runner.begin(request)
        is_log = Query(request).choice("scale", ("linear", "log")) == "log"
        epoch, kind, values = await query.read(lambda at, reader: (at, *reader.raw_values(name)))
        if kind not in ("number", "integer"):
            raise HTTPException(400, f'the values of "{name}" are not known to be numbers')
        bins = await query.work(lambda: histogram(values, kind == "integer", is_log))
        return answer({"epoch": epoch, **bins})

    async def tree(self, request: Request) -> Response:
        name, format = path_part(request, "name"), Query(request).text("format", "csv")
        if format not in EXPORTS:
            raise HTTPException(400, f'unknown format "{format}"; {nearest(format, EXPORTS)}')
        query, export = self._runner.begin(request), EXPORTS[format]

        def written() -> tuple[int, bytes]:
            with self._daemon.engine.reading() as (epoch, reader):
                view = reader.tree(name)
            pieces = []
            for piece in export.pieces(view):
                query.check()
                pieces.append(piece)
            return epoch, b"".join(pieces)

        try:
            is_large = self._daemon.engine.overview.graph.vertices > _LARGE_TREE
            epoch, body = await query.work(written, is_heavy=is_large)
        except ValueError as error:
            raise HTTPException(400, str(error)) from None
        headers = {"Tidegraph-Epoch": str(epoch)}
        return await self._downloads.respond(body, headers, export.media_type)
