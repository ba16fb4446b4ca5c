"""The vertices at which paths start: those with listed ids, or those with a label.

Either way, finding what an epoch changed costs the batch's size, however many sources there are.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...arrays import NO_VERTEX, NO_VERTICES, Vertices, grown
from ...graph.master import Delta, Graph
from ...ids import Id, IdColumn
from ...numbering import Numbering


class Sources(Protocol):
    count: int  # of those that are in the graph

    @property
    def may_arrive(self) -> bool:
        """Whether a new vertex could be a source."""

    def vertices(self) -> Vertices: ...

    def update(self, delta: Delta) -> tuple[Vertices, Vertices]:
        """Catch up with an epoch. Returns the sources that it gained, and those that it lost."""


class ListedSources:
    def __init__(self, graph: Graph, ids: Sequence[Id]) -> None:
        self._numbering, self._listed = graph.numbering, Numbering()
        column = IdColumn.of(ids)
        self._listed.number(column, np.ones(len(ids), np.bool_))
        found = graph.numbering.number(column, np.zeros(len(ids), np.bool_))
        self._is_source = np.zeros(graph.numbering.capacity, np.bool_)
        self._is_source[found[found != NO_VERTEX]] = True
        self.count, self._distinct = int(np.count_nonzero(self._is_source)), len(self._listed)

    @property
    def may_arrive(self) -> bool:
        return self.count < self._distinct

    def vertices(self) -> Vertices:
        return np.flatnonzero(self._is_source).astype(np.int32)

    def update(self, delta: Delta) -> tuple[Vertices, Vertices]:
        gained = lost = NO_VERTICES
        if self.may_arrive and len(delta.mutations.vertices):
            gained = self._listed_among(delta.arrivals())
            if len(self._is_source) < self._numbering.capacity:
                self._is_source = grown(self._is_source, self._numbering.capacity)
            self._is_source[gained] = True
            self.count += len(gained)
        if len(gone := delta.gone):
            gone = gone[gone < len(self._is_source)]
            lost = gone[self._is_source[gone]]
            self._is_source[lost] = False
            self.count -= len(lost)
        return gained, lost

    def _listed_among(self, vertices: Vertices) -> Vertices:
        keys, text = self._numbering.ids
        rows = self._listed.number(
            IdColumn(keys[vertices], text), np.zeros(len(vertices), np.bool_)
        )
        listed: Vertices = vertices[rows != NO_VERTEX]
        return listed


class LabelledSources:
    may_arrive = False

    def __init__(self, graph: Graph, label: Id) -> None:
        self._graph, self._label = graph, label
        self.count = len(self.vertices())

    def vertices(self) -> Vertices:
        return self._graph.labels.members(self._label)

    def update(self, delta: Delta) -> tuple[Vertices, Vertices]:
        gained, lost = self._graph.relabelled(self._label, delta)
        self.count += len(gained) - len(lost)
        return gained, lost
