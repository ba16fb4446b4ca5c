"""Everything that can be asked of the engine between epochs. It takes ids, and gives ids."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..analytics.analytic_set import AnalyticSet
from ..analytics.base import ValueKind, render
from ..analytics.trees.master import TreeMaster, TreeView
from ..arrays import NO_VERTEX, Floats
from ..columns import named_attributes
from ..graph.master import Graph
from ..ids import Id, IdColumn
from ..results import Route
from .link_features import link_features
from .search import Search

_RENDER_ROWS = 8192


class Reader:
    """Not thread safe: even a search writes to scratch space."""

    def __init__(self, graph: Graph, analytics: AnalyticSet) -> None:
        self._graph, self._numbering, self._analytics = graph, graph.numbering, analytics
        self._search = Search(graph.runtime)

    def summary(self, name: str) -> dict[str, Any]:
        return self._analytics[name].summary()

    def raw_values(self, name: str) -> tuple[ValueKind, Floats]:
        """Every vertex's value as the analytic holds it, without the ids."""
        master = self._analytics[name]
        return master.value_kind, master.values(self._numbering.in_use())

    def __contains__(self, id_: Id) -> bool:
        return self._numbering.find(id_) != NO_VERTEX

    def value(self, name: str, id_: Id) -> Any:
        master, vertex = self._analytics[name], self._numbering.find(id_)
        if vertex == NO_VERTEX:
            return None
        return render(
            master.values(np.array([vertex], np.int32)), master.value_kind, self._numbering.ids
        )[0]

    def values(self, name: str) -> Iterator[tuple[list[str], list[Any]]]:
        """Ids and their values, in chunks. They are of this epoch however late they are read."""
        master, vertices, ids = (
            self._analytics[name],
            self._numbering.in_use(),
            self._numbering.copy_ids(),
        )
        values = master.values(vertices)
        chunks = (slice(at, at + _RENDER_ROWS) for at in range(0, len(vertices), _RENDER_ROWS))
        return (
            (ids.strings(vertices[rows]), render(values[rows], master.value_kind, ids))
            for rows in chunks
        )

    def values_by_id(self, name: str) -> dict[str, Any]:
        return {
            id_: value for chunk in self.values(name) for id_, value in zip(*chunk, strict=True)
        }

    def path(self, name: str, id_: Id) -> list[str] | None:
        master, vertex = self._analytics[name], self._numbering.find(id_)
        path = None if vertex == NO_VERTEX else master.path(vertex)
        return None if path is None else self._numbering.ids.strings(np.array(path))

    def tree(self, name: str) -> TreeView:
        if not isinstance(master := self._analytics[name], TreeMaster):
            raise ValueError(f"the answer of {self._analytics.parameters[name].kind} is not a tree")
        return master.view()

    def attributes(self, id_: Id) -> dict[str, float] | None:
        """None if there is no such vertex."""
        vertex = self._numbering.find(id_)
        if vertex == NO_VERTEX:
            return None
        return named_attributes(self._graph.attributes(np.array([vertex], np.int32))[0].tolist())

    def vertex(self, id_: Id) -> dict[str, Any]:
        """The attributes, edges and values of a vertex that exists."""
        attributes, edges, in_degree = self._graph.vertex(self._numbering.find(id_))
        targets = self._numbering.ids.strings(edges["to"])
        return {
            "attributes": named_attributes(attributes.tolist()),
            "edges": sorted(zip(targets, edges["value"].tolist(), strict=True)),
            "in_degree": in_degree,
            "values": {name: self.value(name, id_) for name in self._analytics.parameters},
        }

    def search(
        self, source: Id, target: Id, weighted: bool, limit: float | None, work: int = sys.maxsize
    ) -> Route | None:
        """Raises TooMuchWorkError if it would have to look at more than `work` edges."""
        ends = self._numbering.find(source), self._numbering.find(target)
        if NO_VERTEX in ends:
            return None
        distance, path = self._search.run(
            *ends, not weighted, np.inf if limit is None else float(limit), work
        )
        if not path:
            return None
        ids = self._numbering.ids.strings(np.array(path))
        return Route(distance if weighted else int(distance), ids)

    def features(
        self, one: IdColumn, other: IdColumn, work: int = sys.maxsize
    ) -> dict[str, list[Any]]:
        """Link features of pairs, by column."""
        return link_features(self._graph, self._search, one, other, work)
