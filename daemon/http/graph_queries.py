"""The routes that read vertices and walk the graph. Each answer is of one epoch."""

import itertools
from collections.abc import Iterator
from typing import Any, get_args

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ...connectors.events import UNDECODABLE, explain
from ...connectors.schema import Id
from ...engine.ids import IdColumn
from ...engine.queries.answers import Edges, in_slices
from ...engine.queries.neighbourhood import Direction
from ...engine.queries.reader import Reader
from ..daemon import Daemon
from ..pipeline.injector import LimitError
from .parameters import Query
from .query_runner import QueryRunner
from .requests import answer, path_part, read_body
from .writer import Writer, json_array, json_ids


class _Neighbour(msgspec.Struct, gc=False):
    id: str
    hops: int


class _Pairs(msgspec.Struct):
    pairs: list[tuple[Id, Id]]


class GraphQueries:
    def __init__(self, daemon: Daemon, runner: QueryRunner, writer: Writer) -> None:
        self._daemon, self._runner, self._writer = daemon, runner, writer

    async def vertex(self, request: Request) -> Response:
        id_, query = _id_of(request), self._runner.begin(request)
        sides = {"edges": False, "in_edges": True} if Query(request).flag("edges", True) else {}

        def question(epoch: int, reader: Reader) -> tuple[dict[str, Any], dict[str, Edges]]:
            if id_ not in reader:
                raise _no_vertex(epoch, id_)
            content = {"epoch": epoch, "id": id_, **reader.vertex(id_)._asdict()}
            return content, {name: reader.edges(id_, inward) for name, inward in sides.items()}

        content, edges = await query.read(question)
        return await self._writer.answer(
            query,
            sum(len(each.weights) for each in edges.values()),
            lambda: content | {name: json_array(edges[name].by_id(), query) for name in edges},
        )

    async def neighbours(self, request: Request) -> Response:
        given, query = Query(request), self._runner.begin(request)
        id_, direction = given.text("id"), given.choice("direction", get_args(Direction))
        depth, limit = given.count("depth", 1), given.count("limit", 1000, least=1)
        with_labels = given.flag("labels")
        epoch, found = await query.walk(
            lambda searcher, budget: searcher.neighbours(id_, depth, direction, limit, budget),
            weighted=True,
        )
        if found is None:
            raise _no_vertex(epoch, id_)
        vertices = itertools.starmap(_Neighbour, found.vertices())
        lists: dict[str, Iterator[Any]] = {"vertices": vertices, "edges": found.edges()}
        items = len(found.hops) + len(found.links)
        if with_labels:
            lists["labels"], items = found.labels(), items + len(found.labelled)
        head = {"epoch": epoch, "truncated": found.truncated}
        return await self._writer.lists(head, lists, items, found.nbytes)

    async def value(self, request: Request) -> Response:
        name, id_ = path_part(request, "name"), _id_of(request)
        query = self._runner.begin(request)

        def question(epoch: int, reader: Reader) -> tuple[dict[str, Any], IdColumn | None]:
            value = reader.value(name, id_)
            if id_ not in reader:
                raise _no_vertex(epoch, id_)
            return {"epoch": epoch, "id": id_, "value": value}, reader.path(name, id_)

        content, path = await query.read(question)
        if path is None:
            return answer(content)
        return await self._writer.answer(
            query, len(path.keys), lambda: content | {"path": json_ids(path, query)}
        )

    async def features(self, request: Request) -> Response:
        limits = self._daemon.settings.limits
        body = await read_body(request, limits.body_size)
        query = self._runner.begin(request)
        one, other = await query.work(lambda: _decode_pairs(body, limits.feature_pairs))
        epoch, features = await query.walk(
            lambda searcher, budget: searcher.features(one, other, budget), weighted=False
        )
        rows = itertools.chain.from_iterable(map(features.rows, in_slices(len(one.keys))))
        return await self._writer.answer(
            query, len(one.keys), lambda: {"epoch": epoch, "rows": json_array(rows, query)}
        )

    async def search(self, request: Request) -> Response:
        given = Query(request)
        ends = given.text("source"), given.text("target")
        weighted, limit = given.flag("weighted"), given.number("max_depth", least=0)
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
        return await self._writer.answer(
            query, len(path.keys), lambda: found | {"path": json_ids(path, query)}
        )


def _id_of(request: Request) -> str:
    """From the path, or else the query string: browsers take "." and ".." out of a path."""
    return path_part(request, "id") or Query(request).text("id", "")


def _no_vertex(epoch: int, id_: str) -> HTTPException:
    return HTTPException(404, f'there is no vertex "{id_}" at epoch {epoch}')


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
