"""Everything that can be asked of the engine between epochs. It takes ids, and gives ids."""

from typing import Any, get_args

import numpy as np

from ..analytics.analytic_set import AnalyticSet
from ..analytics.base import ValueKind, render
from ..analytics.failure import FailedMaster
from ..analytics.trees.master import TreeMaster, TreeView
from ..arrays import NO_VERTEX, Floats, Vertices
from ..columns import named_attributes
from ..graph.master import Graph
from ..ids import Id, IdColumn
from .answers import Edges, Values, VertexView
from .budget import Budget
from .filters import Filter, require_numbers
from .ranking import Order, Ranking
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

    def values(self, name: str, only: Filter | None = None) -> Values:
        """Every vertex's value, or those that pass. Raises ValueKindError for an unfit filter."""
        if only is None or only == Filter():
            kind, values = self.raw_values(name)
            return Values(self._numbering.copy_ids(), self._numbering.in_use(), values, kind)
        master, vertices = self._analytics[name], self._having(only.label)
        kind, values = master.value_kind, master.values(vertices)
        if isinstance(master, FailedMaster):  # its values are null, and of no known kind
            passes = np.full(len(vertices), only == Filter(label=only.label))
        else:
            passes = only.passes(name, values, kind, self._numbering)
        return self._excerpt(vertices[passes], values[passes], kind)

    def _excerpt(self, vertices: Vertices, values: Floats, kind: ValueKind) -> Values:
        """With only the ids that these need."""
        rows = np.arange(len(vertices), dtype=np.int32)
        if kind == "vertex":
            known = ~np.isnan(values)
            named, places = np.unique(values[known].astype(np.int32), return_inverse=True)
            values[known] = len(vertices) + places
            vertices = np.concatenate([vertices, named])
        return Values(self._numbering.ids.take(vertices), rows, values, kind)

    def _having(self, label: Id | None) -> Vertices:
        return self._numbering.in_use() if label is None else self._graph.labels.members(label)

    def top(
        self, name: str, k: int = 10, order: Order = "desc", label: Id | None = None
    ) -> Ranking:
        """The k greatest values, or the least, with ties in the order of the ids' text.

        Nulls are left out, and so are a program's values that are not numbers.

        Raises:
            ValueKindError: If the analytic's values are ids.
            ValueError: If `k` is negative, or `order` is unknown.
        """
        if k < 0:
            raise ValueError(f"k is {k}; it must be 0 or more")
        if order not in get_args(Order):
            raise ValueError(f'order is "{order}"; it must be desc or asc')
        return self.unranked(name, label).top(k, order, Budget())

    def unranked(self, name: str, label: Id | None) -> Ranking:
        """What `top` chooses from. It is a view, good until the next epoch."""
        master, (keys, text) = self._analytics[name], self._numbering.ids
        require_numbers(name, master.value_kind, "they have no top")
        if label is None and (values := master.all_values()) is not None:
            return Ranking(IdColumn(keys, text), values[: len(keys)], master.value_kind)
        vertices = self._having(label)
        return Ranking(IdColumn(keys[vertices], text), master.values(vertices), master.value_kind)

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
        vertex = self._numbering.find(id_)
        in_degree, out_degree = self._graph.degrees(np.array([vertex], np.int32))[:, 0].tolist()
        values = {name: self.value(name, id_) for name in self._analytics.parameters}
        labels = self._graph.labels.of(vertex)
        return VertexView(self.attributes(id_) or {}, labels, in_degree, out_degree, values)

    def edges(self, id_: Id, inward: bool) -> Edges:
        """The out-edges or the in-edges of a vertex that exists."""
        edges = self._incidence.edges(np.array([self._numbering.find(id_)], np.int32), inward)
        return Edges(self._numbering.ids.take(edges["to"]), edges["value"])
