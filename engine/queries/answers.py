"""Answers that can be large. They are copied out as arrays, and become Python objects later.

So they stay of one epoch however late they are read, and no epoch waits while they are.
"""

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..analytics.base import ValueKind, render
from ..arrays import Floats, Vertices
from ..ids import IdColumn

_ROWS = 4096  # at a time; a single call on many more would keep other threads from the GIL


def in_slices(count: int) -> Iterator[slice]:
    return (slice(first, first + _ROWS) for first in range(0, count, _ROWS))


class Values(NamedTuple):
    ids: IdColumn
    vertices: Vertices  # as rows of `ids`, and so are values that name a vertex
    values: Floats
    kind: ValueKind

    def chunks(self) -> Iterator[tuple[list[str], list[Any]]]:
        """Ids and their values, as users see them."""
        for rows in in_slices(len(self.vertices)):
            values = render(self.values[rows], self.kind, self.ids)
            yield self.ids.strings(self.vertices[rows]), values

    def by_id(self) -> dict[str, Any]:
        return {id_: value for chunk in self.chunks() for id_, value in zip(*chunk, strict=True)}


class Edges(NamedTuple):
    """One vertex's edges in one direction."""

    neighbours: IdColumn
    weights: Floats

    def by_id(self) -> Iterator[tuple[str, float]]:
        """Each edge's other end and weight, in the order of the ids."""
        runs = [
            sorted(zip(self.neighbours.strings(rows), self.weights[rows].tolist(), strict=True))
            for rows in in_slices(len(self.weights))
        ]
        yield from heapq.merge(*runs)


class VertexView(NamedTuple):
    attributes: dict[str, float]
    labels: list[str]
    in_degree: int
    out_degree: int
    values: dict[str, Any]  # by analytic
