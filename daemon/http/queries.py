"""The routes that read. Each answer is of one epoch."""

import asyncio
import functools
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np
import yaml
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from ...connectors.events import UNDECODABLE, Id, explain
from ...connectors.tree_export import EXPORTS
from ...engine.arrays import Floats
from ...engine.ids import IdColumn
from ...engine.queries.reader import Reader
from ...engine.queries.search import TooMuchWorkError
from ..config.loading import nearest
from ..daemon import Daemon
from ..pipeline.injector import LimitError
from .requests import Query, answer, path_part, read_body

_BINS = 40

Result = TypeVar("Result")


class _Line(msgspec.Struct, gc=False):
    id: str
    value: Any


class _Pairs(msgspec.Struct):
    pairs: list[tuple[Id, Id]]


class Queries:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._thread = ThreadPoolExecutor(1, "queries")  # off the event loop, which serves probes

    async def _read(self, question: Callable[[Reader], Result]) -> tuple[int, Result]:
        engine = self._daemon.engine

        def ask() -> tuple[int, Result]:
            with engine.reading() as (epoch, reader):
                return epoch, question(reader)

        try:
            return await asyncio.wrap_future(self._thread.submit(ask))
        except TooMuchWorkError:
            most = self._daemon.settings.limits.search_edges
            raise LimitError(
                f"that needs a look at over {most:,} edges (`limits.search_edges`)"
            ) from None

    async def _answer(self, question: Callable[[Reader], dict[str, Any]]) -> Response:
        epoch, content = await self._read(question)
        return answer({"epoch": epoch, **content})

    def _require_vertex(self, reader: Reader, id_: str) -> None:
        if id_ not in reader:
            epoch = self._daemon.engine.overview.epoch
            raise HTTPException(404, f'there is no vertex "{id_}" at epoch {epoch}')

    async def health(self, request: Request) -> Response:
        return answer({"alive": True})

    async def readiness(self, request: Request) -> Response:
        return answer({"ready": True, "epoch": self._daemon.engine.overview.epoch})

    async def metrics(self, request: Request) -> Response:
        return Response(
            generate_latest(self._daemon.metrics.registry), media_type=CONTENT_TYPE_LATEST
        )

    async def openapi(self, request: Request) -> Response:
        return answer(await asyncio.to_thread(_openapi))

    async def status(self, request: Request) -> Response:
        return answer(self._daemon.engine and self._daemon.status())

    async def analytic(self, request: Request) -> Response:
        name, overview = path_part(request, "name"), self._daemon.engine.overview
        return answer({"epoch": overview.epoch, **overview.describe(name)})

    async def vertex(self, request: Request) -> Response:
        id_ = path_part(request, "id")

        def question(reader: Reader) -> dict[str, Any]:
            self._require_vertex(reader, id_)
            return {"id": id_, **reader.vertex(id_)}

        return await self._answer(question)

    async def value(self, request: Request) -> Response:
        name, id_ = path_part(request, "name"), path_part(request, "id")

        def question(reader: Reader) -> dict[str, Any]:
            value, path = reader.value(name, id_), reader.path(name, id_)
            self._require_vertex(reader, id_)
            return {"id": id_, "value": value} | ({"path": path} if path else {})

        return await self._answer(question)

    async def values(self, request: Request) -> Response:
        name = path_part(request, "name")
        epoch, chunks = await self._read(lambda reader: reader.values(name))

        def lines() -> Iterator[bytes]:
            for chunk in chunks:
                yield msgspec.json.Encoder().encode_lines(map(_Line, *chunk))

        return StreamingResponse(
            lines(), 200, {"Tidegraph-Epoch": str(epoch)}, "application/x-ndjson"
        )

    async def histogram(self, request: Request) -> Response:
        name = path_part(request, "name")
        epoch, (kind, values) = await self._read(lambda reader: reader.raw_values(name))
        if kind not in ("number", "integer"):
            raise HTTPException(400, f'the values of "{name}" are not known to be numbers')
        return answer(
            {"epoch": epoch, **await asyncio.to_thread(_histogram, values, kind == "integer")}
        )

    async def tree(self, request: Request) -> Response:
        name, format = path_part(request, "name"), Query(request, "format").text("format", "csv")
        if format not in EXPORTS:
            raise HTTPException(400, f'unknown format "{format}"; {nearest(format, EXPORTS)}')
        try:
            epoch, view = await self._read(lambda reader: reader.tree(name))
            content = await asyncio.to_thread(EXPORTS[format].write, view)
        except ValueError as error:
            raise HTTPException(400, str(error)) from None
        return Response(content, 200, {"Tidegraph-Epoch": str(epoch)}, EXPORTS[format].media_type)

    async def features(self, request: Request) -> Response:
        limits = self._daemon.settings.limits
        body = await read_body(request, limits.body_size)
        try:
            pairs = msgspec.json.decode(body, type=_Pairs).pairs
            one, other = (IdColumn.of([pair[end] for pair in pairs]) for end in (0, 1))
        except UNDECODABLE as error:
            raise HTTPException(
                400, f'{explain(error, body)}; send {{"pairs": [[a, b], ...]}}'
            ) from None
        if len(pairs) > limits.feature_pairs:
            raise LimitError(
                f"that is over {limits.feature_pairs:,} pairs (`limits.feature_pairs`)"
            )
        epoch, columns = await self._read(
            lambda reader: reader.features(one, other, limits.search_edges)
        )
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return answer({"epoch": epoch, "rows": rows})

    async def search(self, request: Request) -> Response:
        query = Query(request, "source", "target", "weighted", "max_depth")
        ends = query.text("source"), query.text("target")
        weighted, limit = query.flag("weighted"), query.amount("max_depth")

        most = self._daemon.settings.limits.search_edges

        def question(reader: Reader) -> dict[str, Any]:
            if route := reader.search(*ends, weighted, limit, most):
                return {"found": True, "distance": route.distance, "path": route.path}
            missing = [end for end in ends if end not in reader]
            return {"found": False, "distance": None, "path": None} | (
                {"missing": missing} if missing else {}
            )

        return await self._answer(question)


@functools.cache
def _openapi() -> Any:
    return yaml.safe_load(Path(__file__).with_name("openapi.yaml").read_bytes())


def _histogram(values: Floats, whole: bool) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    bins = []
    if len(known):
        low, span = known.min(), np.ptp(known)
        width = span // _BINS + 1 if whole else span / _BINS or 1.0
        counts = np.bincount(np.minimum((known - low) // width, _BINS - 1).astype(np.int64))
        edges = (low + width * np.arange(len(counts) + 1)).tolist()
        bins = [
            {"from": start, "to": stop, "count": count}
            for (start, stop), count in zip(itertools.pairwise(edges), counts.tolist(), strict=True)
        ]
    return {"bins": bins, "nulls": len(values) - len(known)}
