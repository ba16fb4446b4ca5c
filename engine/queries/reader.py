"""Everything that can be asked of the engine between epochs. It takes ids, and gives ids."""

from typing import Any

import numpy as np

from ..analytics.analytic_set import AnalyticSet
from ..analytics.base import ValueKind, render
from ..analytics.failure import FailedMaster
from ..analytics.trees.master import TreeMaster, TreeView
from ..arrays import NO_VERTEX, Floats
from ..columns import named_attributes
from ..graph.master import Graph
from ..ids import Id, IdColumn
from .answers import Values, VertexView
from .searcher import Searcher


class Reader(Searcher):
    def __init__(self, graph: Graph, analytics: AnalyticSet) -> None:
        super().__init__(graph)
        self._analytics = analytics

    def summary(self, name: str) -> dict[str, Any]:
        return self._analytics[name].summary()

    def raw_values(self, name: str) -> tuple[ValueKind, Floats]:
        """Every vertex's value as the analytic holds it, without the ids."""
        master = self._analytics[name]
        return master.value_kind, master.values(self._numbering.in_use())

    def value(self, name: str, id_: Id) -> Any:
        master, vertex = self._analytics[name], self._numbering.find(id_)
        if vertex == NO_VERTEX:
            return None
        return render(
            master.values(np.array([vertex], np.int32)), master.value_kind, self._numbering.ids
        )[0]

    def values(self, name: str) -> Values:
        kind, values = self.raw_values(name)
        return Values(self._numbering.copy_ids(), self._numbering.in_use(), values, kind)

    def values_size(self) -> int:
        """About how many bytes `values` takes."""
        return sum(array.nbytes for array in self._numbering.ids) + 12 * len(self._numbering)

    def path(self, name: str, id_: Id) -> IdColumn | None:
        master, vertex = self._analytics[name], self._numbering.find(id_)
        path = None if vertex == NO_VERTEX else master.path(vertex)
        return None if path is None else self._numbering.ids.take(path)

    def tree(self, name: str) -> TreeView:
        if isinstance(master := self._analytics[name], FailedMaster):
            raise ValueError(f"the analytic has failed: {master.failure.error}")
        if not isinstance(master, TreeMaster):
            raise ValueError(f"the answer of {self._analytics.parameters[name].kind} is not a tree")
        return master.view()

    def attributes(self, id_: Id) -> dict[str, float] | None:
        """None if there is no such vertex."""
        vertex = self._numbering.find(id_)
        if vertex == NO_VERTEX:
            return None
        return named_attributes(self._graph.attributes(np.array([vertex], np.int32))[0].tolist())

    def vertex(self, id_: Id) -> VertexView:
        """Of a vertex that exists."""
        attributes, edges, in_degree = self._graph.vertex(self._numbering.find(id_))
        return VertexView(
            named_attributes(attributes.tolist()),
            self._numbering.ids.take(edges["to"]),
            edges["value"],
            in_degree,
            {name: self.value(name, id_) for name in self._analytics.parameters},
        )
