"""Writing JSON answers that may be large, without keeping the event loop or the GIL for long."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
from starlette.responses import Response

from ...engine.ids import IdColumn
from ...engine.queries.answers import in_slices
from .downloads import Downloads
from .query_runner import RunningQuery
from .requests import answer

_FEW = 1000  # items of an answer, which take about a millisecond to write


class Writer:
    def __init__(self, downloads: Downloads) -> None:
        self.downloads = downloads

    async def answer(
        self, query: RunningQuery, items: int, content: Callable[[], dict[str, Any]]
    ) -> Response:
        """An answer with this many items, which is written in a thread unless they are few."""
        if items <= _FEW:
            return answer(content())
        body = await query.work(lambda: bytes(answer(content()).body))
        return await self.downloads.respond(body, {}, "application/json")

    async def lists(
        self, head: dict[str, Any], lists: dict[str, Iterator[Any]], items: int, size: int
    ) -> Response:
        """An answer whose lists may be as long as the graph, and so are written as they are sent.

        Together they have this many items, which come from arrays of `size` bytes.
        """
        if items <= _FEW:
            return answer(head | {name: list(each) for name, each in lists.items()})
        share = await self.downloads.reserve(size)
        return self.downloads.stream(share, _chunks(head, lists), {}, "application/json")


def json_array(items: Iterator[Any], query: RunningQuery) -> msgspec.Raw:
    pieces = []
    for piece in _pieces(items):
        query.check()
        pieces.append(piece)
    return msgspec.Raw(b"[%s]" % b"".join(pieces))


def json_ids(ids: IdColumn, query: RunningQuery) -> msgspec.Raw:
    chunks = map(ids.strings, in_slices(len(ids.keys)))
    return json_array(itertools.chain.from_iterable(chunks), query)


def _chunks(head: dict[str, Any], lists: dict[str, Iterator[Any]]) -> Iterator[bytes]:
    yield msgspec.json.encode(head)[:-1]
    for name, items in lists.items():
        yield b',"%s":[' % name.encode()
        yield from _pieces(items)
        yield b"]"
    yield b"}\n"


def _pieces(items: Iterator[Any]) -> Iterator[bytes]:
    """The inside of an array, encoded a few items at a time so that other threads get the GIL."""
    separator = b""
    while some := list(itertools.islice(items, _FEW)):
        yield separator + msgspec.json.encode(some)[1:-1]
        separator = b","
