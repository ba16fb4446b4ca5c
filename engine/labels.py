"""The vertices' labels. Like their ids, they are held by the master.

They form a bipartite graph of vertices and numbered labels, stored as any other edges are.
"""

from typing import Any

import numpy as np

from .arrays import MESSAGE, NO_VERTEX, NO_VERTICES, Bools, Records, Vertices
from .ids import Id, IdColumn
from .numbering import Numbering
from .renumbering import Renumbering
from .store.adjacency import Adjacency, edges_of, weights_between
from .store.edge_table import EdgeTable
from .store.mutations import ABSENT, NO_CHANGES


class VertexLabels:
    def __init__(self, saved: dict[str, Any] | None = None) -> None:
        self._names = Numbering(IdColumn(*saved["names"]) if saved else None)
        self._load(*((saved["vertices"], saved["labels"]) if saved else (NO_VERTICES,) * 2))

    def _load(self, vertices: Vertices, labels: Vertices) -> None:
        self._by_vertex, self._by_label = (EdgeTable(Adjacency.empty(1)) for _ in range(2))
        self.count = 0  # of the pairs of a vertex and a label
        self._maybe_unused = [self._names.in_use()]
        if len(vertices):
            self._store(vertices, labels, np.ones(len(vertices), np.bool_))

    def save(self) -> dict[str, Any] | None:
        if not self.count:
            return None
        vertices, labels = self._pairs()
        return {"names": self._names.copy_ids(), "vertices": vertices, "labels": labels}

    def renumber(self, renumbering: Renumbering) -> None:
        vertices, labels = self._pairs()
        self._load(renumbering.new[vertices], labels)

    def members(self, label: Id) -> Vertices:
        """The vertices that have a label, in ascending order."""
        number = np.array([self._names.find(label)], np.int32)
        return np.sort(_edges(self._by_label, number)["to"])

    def of(self, vertex: int) -> list[str]:
        """A vertex's labels, sorted."""
        return sorted(self.named(np.array([vertex], np.int32))[1].strings())

    def named(self, vertices: Vertices) -> tuple[Vertices, IdColumn]:
        """Each pair of one of these vertices and a label of it."""
        edges = _edges(self._by_vertex, vertices)
        return edges["sender"].copy(), self._names.ids.take(edges["to"])

    def are_labelled(self, vertices: Vertices) -> Bools:
        degrees = self._by_vertex.adjacency.runs["degree"]
        labelled: Bools = vertices < len(degrees)
        labelled[labelled] = degrees[vertices[labelled]] > 0
        return labelled

    def have(self, vertices: Vertices, labels: Vertices) -> Bools:
        """Whether each vertex has the label of that number."""
        have = self.are_labelled(vertices)
        have[have] = weights_between(self._by_vertex.adjacency, vertices[have], labels[have]) == 1
        return have

    def changes_of(self, label: Id, changes: Records) -> tuple[Vertices, Vertices]:
        """Of the latest `change`: the vertices that gained a label, and those that lost it."""
        if not len(changes):
            return NO_VERTICES, NO_VERTICES
        own = changes[changes["neighbour"] == self._names.find(label)]
        return own["vertex"][own["new"] != ABSENT], own["vertex"][own["new"] == ABSENT]

    def number(self, names: IdColumn, create: Bools) -> Vertices:
        """As `Numbering.number`. The numbers hold until the next call."""
        doubtful = np.unique(np.concatenate(self._maybe_unused))
        self._fit(self._by_label, self._names.capacity)
        self._names.release(doubtful[self._by_label.adjacency.degrees(doubtful) == 0])
        numbers = self._names.number(names, create)
        self._maybe_unused = [numbers[numbers != NO_VERTEX]]
        return numbers

    def change(self, wiped: Vertices, vertices: Vertices, labels: Vertices, add: Bools) -> Records:
        """Take all labels from the `wiped`, and then add or remove each pair, in order.

        Returns the pairs that differ afterwards, as changes of edges.
        """
        lost = _edges(self._by_vertex, wiped)
        if not len(lost) + len(vertices):
            return NO_CHANGES
        self._maybe_unused = [np.unique(np.concatenate([*self._maybe_unused, lost["to"]]))]
        vertices = np.concatenate([lost["sender"], vertices])[::-1]
        labels = np.concatenate([lost["to"], labels])[::-1]
        add = np.concatenate([np.zeros(len(lost), np.bool_), add])[::-1]
        _, last = np.unique(vertices.astype(np.int64) << 32 | labels, return_index=True)
        return self._store(vertices[last], labels[last], add[last])

    def _store(self, vertices: Vertices, labels: Vertices, add: Bools) -> Records:
        self._fit(self._by_vertex, int(vertices.max()) + 1)
        self._fit(self._by_label, self._names.capacity)
        pairs = np.empty(len(vertices), MESSAGE)
        pairs["to"], pairs["sender"], pairs["value"] = labels, vertices, np.where(add, 1, ABSENT)
        self._by_label.update(pairs, report=False)
        pairs["to"], pairs["sender"] = vertices, labels
        changes = self._by_vertex.update(pairs, report=True)
        self.count = self._by_vertex.adjacency.edges
        return changes

    def _pairs(self) -> tuple[Vertices, Vertices]:
        edges = _edges(self._by_label, self._names.in_use())
        return edges["to"].copy(), edges["sender"].copy()

    @staticmethod
    def _fit(table: EdgeTable, rows: int) -> None:
        if len(table.adjacency.runs) < rows:
            table.reserve(max(rows, 2 * len(table.adjacency.runs)))


def _edges(table: EdgeTable, rows: Vertices) -> Records:
    return edges_of(table.adjacency, rows[(rows >= 0) & (rows < len(table.adjacency.runs))])
