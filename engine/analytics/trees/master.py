"""What the analytics whose answer is a tree have in common: values, paths and a view to export."""

from typing import Any, NamedTuple

import numpy as np

from ...ancestors import ancestors
from ...arrays import NO_VERTEX, NO_VERTICES, Array, Bools, Floats, Ints, Records, Vertices, grown
from ...columns import ATTRIBUTES
from ...graph.master import Graph
from ...ids import IdColumn
from ...renumbering import Renumbering
from ..base import ProgramMaster
from .sums import LARGEST


class Shares(NamedTuple):
    """What hangs from each root. By row, with zeros for a vertex that is no root."""

    cost: Floats
    served: Ints  # terminals


class TreeView(NamedTuple):
    """A copy of a tree or a forest, with a row for every vertex of the graph."""

    vertices: Vertices
    ids: IdColumn
    parents: Vertices  # rows; a root's own, and NO_VERTEX outside the tree
    weights: Floats  # of the edge to the parent
    x: Floats
    y: Floats
    geographic: bool
    delays: Floats  # what the edge to the parent adds to a distance; by default its weight
    terminals: Bools  # the vertices to be served; by default all
    is_forest: bool = False  # whether it was asked for with `roots`, however many are there now

    def roots(self) -> Vertices:
        """The row of each vertex's root; NO_VERTEX outside the tree."""
        above = np.where(self.parents == NO_VERTEX, np.arange(len(self.parents)), self.parents)
        for _ in range(len(above).bit_length()):
            above = above[above]
        return np.where(self.parents[above] == above, above, NO_VERTEX).astype(np.int32)

    def shares(self) -> Shares:
        roots, count = self.roots(), len(self.parents)
        inside = roots != NO_VERTEX
        cost = np.minimum(np.bincount(roots[inside], self.weights[inside], count), LARGEST)
        return Shares(cost, np.bincount(roots[inside & self.terminals], minlength=count))

    def distances(self) -> Floats:
        """From its root along the tree; infinite for a vertex whose parents do not lead there."""
        rows = np.arange(len(self.parents))
        above, distances = np.where(self.parents == NO_VERTEX, rows, self.parents), self.delays
        for _ in range(len(rows).bit_length()):
            with np.errstate(over="ignore"):
                above, distances = above[above], distances + distances[above]
        return np.where(self.parents[above] == above, np.minimum(distances, LARGEST), np.inf)


class TreeMaster(ProgramMaster):
    """Holds the tree that readers see, which refinement runs ahead of until the next epoch."""

    value_kind = "vertex"

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.parents: Vertices = NO_VERTICES  # by vertex; a root's is itself
        self._weights: Floats = np.empty(0)

    def show(self, roots: Vertices, links: Records) -> None:
        """Let readers see these links, which are messages from parents that hold the weight."""
        if len(self.parents) < (capacity := self._graph.runtime.capacity):
            self.parents = grown(self.parents, capacity, NO_VERTEX)
            self._weights = grown(self._weights, capacity)
        self.parents[links["to"]], self._weights[links["to"]] = links["sender"], links["value"]
        self.parents[roots] = roots

    def values(self, vertices: Vertices) -> Floats:
        parents = self.parents[vertices]
        return np.where(parents == NO_VERTEX, np.nan, parents)

    def path(self, vertex: int) -> Vertices | None:
        if self.parents[vertex] == NO_VERTEX:
            return None
        return np.append(ancestors(self.parents, vertex, 0, 1)[::-1], np.int32(vertex))

    def save_renumbered(self, renumbering: Renumbering) -> dict[str, Array]:
        parents = self.values(np.arange(len(self.parents), dtype=np.int32))
        return super().save_renumbered(renumbering) | {
            "values": renumbering.moved_vertices(parents)
        }

    def view(self) -> TreeView:
        vertices = self._graph.numbering.in_use()
        parents = self.parents[vertices]
        rows = np.where(parents == NO_VERTEX, NO_VERTEX, np.searchsorted(vertices, parents))
        columns = dict(zip(ATTRIBUTES, self._graph.attributes(vertices).T, strict=True))
        return TreeView(
            vertices,
            self._graph.numbering.ids.take(vertices),
            rows.astype(np.int32),
            self._weights[vertices],
            columns["x"],
            columns["y"],
            bool((columns["geographic"] == 1).any()),
            delays=self._weights[vertices],
            terminals=np.ones(len(vertices), np.bool_),
        )

    def real_weights(self, edges: Records) -> Floats:
        """By vertex, the lightest of these edges between it and its parent. For verifying."""
        weights = np.full(len(self.parents), np.inf)
        for one, other in ((edges["to"], edges["sender"]), (edges["sender"], edges["to"])):
            used = self.parents[one] == other
            np.minimum.at(weights, one[used], edges["value"][used])
        return weights

    def numbered(self, tree: dict[str, Any]) -> Vertices:
        """Parents by vertex, from a mapping of ids to their parents' ids."""
        numbering, never = self._graph.numbering, np.zeros(len(tree), np.bool_)
        children, above = (
            numbering.number(IdColumn.of(list(ids)), never) for ids in (tree, tree.values())
        )
        parents = np.full(numbering.capacity, NO_VERTEX, np.int32)
        parents[children[children != NO_VERTEX]] = above[children != NO_VERTEX]
        return parents
