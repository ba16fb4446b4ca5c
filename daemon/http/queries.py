"""The routes that read the graph. Each answer is of one epoch."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
import numpy as np
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ...connectors.events import UNDECODABLE, explain
from ...connectors.schema import Id
from ...connectors.tree_export import EXPORTS
from ...engine.arrays import Floats
from ...engine.ids import IdColumn
from ...engine.queries.answers import VertexView, in_slices
from ...engine.queries.reader import Reader
from ..config.loading import nearest
from ..daemon import Daemon
from ..pipeline.injector import LimitError
from .downloads import Downloads
from .query_runner import QueryRunner, RunningQuery
from .requests import Query, answer, path_part, read_body

_BINS = 40
_FEW = 1000  # items of an answer, which take about a millisecond to write
_LARGE_TREE = 50_000  # vertices


class _Line(msgspec.Struct, gc=False):
    id: str
    value: Any


class _Pairs(msgspec.Struct):
    pairs: list[tuple[Id, Id]]


class Queries:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._runner = daemon, QueryRunner(daemon)
        self._downloads = Downloads(daemon.memory)

    async def _answer(
        self, query: RunningQuery, items: int, content: Callable[[], dict[str, Any]]
    ) -> Response:
        """An answer with this many items, which is written in a thread unless they are few."""
        if items <= _FEW:
            return answer(content())
        body = await query.work(lambda: bytes(answer(content()).body))
        return await self._downloads.respond(body, {}, "application/json")

    async def vertex(self, request: Request) -> Response:
        id_, query = path_part(request, "id"), self._runner.begin(request)

        def question(epoch: int, reader: Reader) -> tuple[int, VertexView]:
            _require_vertex(epoch, reader, id_)
            return epoch, reader.vertex(id_)

        epoch, vertex = await query.read(question)
        return await self._answer(
            query,
            len(vertex.weights),
            lambda: {
                "epoch": epoch,
                "id": id_,
                "attributes": vertex.attributes,
                "edges": _json_array(vertex.edges(), query),
                "in_degree": vertex.in_degree,
                "values": vertex.values,
            },
        )

    async def value(self, request: Request) -> Response:
        name, id_ = path_part(request, "name"), path_part(request, "id")
        query = self._runner.begin(request)

        def question(epoch: int, reader: Reader) -> tuple[dict[str, Any], IdColumn | None]:
            value = reader.value(name, id_)
            _require_vertex(epoch, reader, id_)
            return {"epoch": epoch, "id": id_, "value": value}, reader.path(name, id_)

        content, path = await query.read(question)
        if path is None:
            return answer(content)
        return await self._answer(
            query, len(path.keys), lambda: content | {"path": _json_ids(path, query)}
        )

    async def values(self, request: Request) -> Response:
        name, query = path_part(request, "name"), self._runner.begin(request)

        def measure(epoch: int, reader: Reader) -> tuple[int, int]:
            reader.summary(name)
            return epoch, reader.values_size()

        epoch, size = await query.read(measure)
        share = await self._downloads.reserve(size, (name, epoch))

        def copy(epoch: int, reader: Reader) -> None:
            share.content = share.content or (epoch, reader.values(name))

        try:
            await query.read(copy)
        except BaseException:
            self._downloads.release(share)
            raise
        epoch, values = share.content
        lines = (msgspec.json.Encoder().encode_lines(map(_Line, *each)) for each in values.chunks())
        headers = {"Tidegraph-Epoch": str(epoch)}
        return self._downloads.stream(share, lines, headers, "application/x-ndjson")

    async def histogram(self, request: Request) -> Response:
        name, query = path_part(request, "name"), self._runner.begin(request)
        epoch, kind, values = await query.read(lambda at, reader: (at, *reader.raw_values(name)))
        if kind not in ("number", "integer"):
            raise HTTPException(400, f'the values of "{name}" are not known to be numbers')
        bins = await query.work(lambda: _histogram(values, kind == "integer"))
        return answer({"epoch": epoch, **bins})

    async def tree(self, request: Request) -> Response:
        name, format = path_part(request, "name"), Query(request, "format").text("format", "csv")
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

    async def features(self, request: Request) -> Response:
        limits = self._daemon.settings.limits
        body = await read_body(request, limits.body_size)
        query = self._runner.begin(request)
        one, other = await query.work(lambda: _decode_pairs(body, limits.feature_pairs))
        epoch, features = await query.walk(
            lambda searcher, budget: searcher.features(one, other, budget), weighted=False
        )
        rows = itertools.chain.from_iterable(map(features.rows, in_slices(len(one.keys))))
        return await self._answer(
            query, len(one.keys), lambda: {"epoch": epoch, "rows": _json_array(rows, query)}
        )

    async def search(self, request: Request) -> Response:
        given = Query(request, "source", "target", "weighted", "max_depth")
        ends = given.text("source"), given.text("target")
        weighted, limit = given.flag("weighted"), given.amount("max_depth")
        query = self._runner.begin(request)
        epoch, (route, missing) = await query.walk(
            lambda searcher, budget: (
                searcher.route(*ends, weighted, limit, budget),
                [end for end in ends if end not in searcher],
            ),
            weighted,
        )
        if route is None:
            content = {"epoch": epoch, "found": False, "distance": None, "path": None}
            return answer(content | ({"missing": missing} if missing else {}))
        distance, path = route
        found = {"epoch": epoch, "found": True, "distance": distance}
        return await self._answer(
            query, len(path.keys), lambda: found | {"path": _json_ids(path, query)}
        )


def _require_vertex(epoch: int, reader: Reader, id_: str) -> None:
    if id_ not in reader:
        raise HTTPException(404, f'there is no vertex "{id_}" at epoch {epoch}')


def _decode_pairs(body: bytes, most: int) -> tuple[IdColumn, IdColumn]:
    try:
        pairs = msgspec.json.decode(body, type=_Pairs).pairs
        if len(pairs) > most:
            raise LimitError(f"that is over {most:,} pairs (`limits.feature_pairs`)")
        return IdColumn.of([pair[0] for pair in pairs]), IdColumn.of([pair[1] for pair in pairs])
    except UNDECODABLE as error:
        raise HTTPException(
            400, f'{explain(error, body)}; send {{"pairs": [[a, b], ...]}}'
        ) from None


def _json_array(items: Iterator[Any], query: RunningQuery) -> msgspec.Raw:
    """Encoded a few at a time, so that the query can stop and other threads get the GIL."""
    pieces = []
    while some := list(itertools.islice(items, _FEW)):
        query.check()
        pieces.append(msgspec.json.encode(some)[1:-1])
    return msgspec.Raw(b"[%s]" % b",".join(pieces))


def _json_ids(ids: IdColumn, query: RunningQuery) -> msgspec.Raw:
    chunks = map(ids.strings, in_slices(len(ids.keys)))
    return _json_array(itertools.chain.from_iterable(chunks), query)


def _histogram(values: Floats, whole: bool) -> dict[str, Any]:
    known = values[np.isfinite(values)]  # JSON gives an infinity as null
    bins = []
    if len(known):
        edges = _bin_edges(float(known.min()), float(known.max()), whole)
        counts = np.histogram(known, edges)[0].tolist()
        bins = [
            {"from": start, "to": stop, "count": count}
            for (start, stop), count in zip(itertools.pairwise(edges), counts, strict=True)
        ]
    return {"bins": bins, "nulls": len(values) - len(known)}


def _bin_edges(low: float, high: float, whole: bool) -> list[float]:
    """Finite and rising, so there are fewer bins where floats are too coarse for them all."""
    if low == high and low + 1 == low:
        return sorted([low, math.nextafter(low, 0)])
    if low == high or (whole and max(-low, high) < 2**52):
        width = (high - low) // _BINS + 1
        return [low + width * at for at in range(int((high - low) // width) + 2)]
    half_width = (high / 2 - low / 2) / _BINS  # the whole span may overflow
    inner = (2 * (low / 2 + half_width * at) for at in range(1, _BINS))
    return sorted({low, high, *(edge for edge in inner if low < edge < high)})
