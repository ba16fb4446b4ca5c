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
    ids: IdColumn  # by vertex
    vertices: Vertices
    values: Floats
    kind: ValueKind

    def chunks(self) -> Iterator[tuple[list[str], list[Any]]]:
        """Ids and their values, as users see them."""
        for rows in in_slices(len(self.vertices)):
            values = render(self.values[rows], self.kind, self.ids)
            yield self.ids.strings(self.vertices[rows]), values

    def by_id(self) -> dict[str, Any]:
        return {id_: value for chunk in self.chunks() for id_, value in zip(*chunk, strict=True)}


class VertexView(NamedTuple):
    attributes: dict[str, float]
    targets: IdColumn
    weights: Floats
    in_degree: int
    values: dict[str, Any]  # by analytic

    def edges(self) -> Iterator[tuple[str, float]]:
        """Each out-edge's target and weight, in the order of the ids."""
        runs = [
            sorted(zip(self.targets.strings(rows), self.weights[rows].tolist(), strict=True))
            for rows in in_slices(len(self.weights))
        ]
        return heapq.merge(*runs)
