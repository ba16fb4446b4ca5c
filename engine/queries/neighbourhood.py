"""The vertices within some hops of one, and all the edges among them: its ego network.

A breadth-first search takes a level at a time, and orders each by id. A level that does not fit
the limit keeps its first ids, so the answer depends on neither the partitions nor the history.

A kept vertex's edges to the others are found by a scan of its edges; or for a hub, which has more
edges than there are others, by a probe for each of those.
"""

import itertools
from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Ints, Records, Vertices
from ..bsp.messages import joined
from ..graph.master import Graph
from ..ids import IdColumn
from .answers import in_slices
from .budget import SLICE_EDGES, Budget
from .incidence import Incidence
from .ranking import first_rows

Direction: TypeAlias = Literal["out", "in", "both"]


class Neighbourhood(NamedTuple):
    ids: IdColumn  # nearest first, and then by id
    hops: Ints
    links: Records  # the edges, as messages between rows of `ids`, in the order of those
    truncated: bool  # whether the limit left out a vertex
    labelled: Vertices  # a row for each pair of a vertex and a label
    label_names: IdColumn

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.ids, self.hops, self.links, *self.label_names))

    def vertices(self) -> Iterator[tuple[str, int]]:
        """Each id and its hops."""
        for rows in in_slices(len(self.hops)):
            yield from zip(self.ids.strings(rows), self.hops[rows].tolist(), strict=True)

    def edges(self) -> Iterator[tuple[str, str, float]]:
        """Each edge's source, target and weight. An undirected edge comes once."""
        for rows in in_slices(len(self.links)):
            links = self.links[rows]
            sources, targets = (self.ids.strings(links[end]) for end in ("sender", "to"))
            yield from zip(sources, targets, links["value"].tolist(), strict=True)

    def labels(self) -> Iterator[tuple[str, str]]:
        """Each pair of an id and a label of it."""
        for rows in in_slices(len(self.labelled)):
            ids = self.ids.strings(self.labelled[rows])
            yield from zip(ids, self.label_names.strings(rows), strict=True)


class Expansion:
    """The search for one neighbourhood."""

    def __init__(self, graph: Graph, incidence: Incidence, budget: Budget) -> None:
        self._graph, self._incidence, self._budget = graph, incidence, budget
        self._marks = np.zeros(graph.numbering.capacity, np.int32)  # by vertex; 0 until it is seen

    def around(self, centre: int, depth: int, direction: Direction, limit: int) -> Neighbourhood:
        levels, room, truncated = [np.array([centre], np.int32)], limit - 1, False
        self._marks[centre] = 1
        while len(levels) <= depth and len(levels[-1]) and not truncated:
            found = self._next_level(levels[-1], direction)
            levels.append(self._first_by_id(found, room))
            truncated, room = len(found) > room, room - len(levels[-1])
            if truncated:
                self._marks[found] = 0
        kept = np.concatenate(levels)
        hops = np.arange(len(levels)).repeat(list(map(len, levels)))
        ids = self._graph.numbering.ids.take(kept)
        self._marks[kept] = np.arange(1, len(kept) + 1)  # from here on, each one's row plus 1
        labelled, names = self._graph.labels.named(kept)
        edges = self._edges_among(kept)
        return Neighbourhood(ids, hops, edges, truncated, self._marks[labelled] - 1, names)

    def _next_level(self, frontier: Vertices, direction: Direction) -> Vertices:
        sides = {"out": [False], "in": [True], "both": [False, True]}
        in_degrees, out_degrees = self._graph.degrees(frontier)
        found = []
        for inward in sides[direction if self._graph.directed else "out"]:
            for rows in self._slices(in_degrees if inward else out_degrees):
                found.append(self._unseen(self._incidence.edges(frontier[rows], inward)["to"]))
        return np.concatenate(found)

    def _unseen(self, vertices: Vertices) -> Vertices:
        """Those that have no mark yet, each once. They get one."""
        vertices = vertices[self._marks[vertices] == 0]
        self._marks[vertices] = marks = np.arange(1, len(vertices) + 1, dtype=np.int32)
        distinct: Vertices = vertices[self._marks[vertices] == marks]
        return distinct

    def _first_by_id(self, vertices: Vertices, count: int) -> Vertices:
        if len(vertices) <= 1:
            return vertices[:count]
        keys, text = self._graph.numbering.ids
        ids, ties = IdColumn(keys[vertices], text), np.zeros(len(vertices))
        return vertices[first_rows(ids, ties, count, "asc", self._budget)]

    def _edges_among(self, kept: Vertices) -> Records:
        degrees, pieces = self._graph.degrees(kept)[1], []
        for rows in self._slices(np.minimum(degrees, len(kept))):
            sources, are_hubs = kept[rows], degrees[rows] > len(kept)
            scanned = self._incidence.edges(sources[~are_hubs], inward=False)
            probed = self._incidence.edges_between(sources[are_hubs], kept)
            edges = joined([scanned[self._marks[scanned["to"]] > 0], probed])
            for end in ("sender", "to"):
                edges[end] = self._marks[edges[end]] - 1
            if not self._graph.directed:
                edges = edges[edges["sender"] <= edges["to"]]
            pieces.append(edges[np.argsort(edges["sender"].astype(np.int64) << 32 | edges["to"])])
        return joined(pieces)

    def _slices(self, costs: Ints) -> Iterator[slice]:
        """Runs of vertices that cost about a slice of edges, each paid for before it is given."""
        stops = [len(costs)]
        if costs.sum() + len(costs) > SLICE_EDGES:
            slices = (costs + 1).cumsum() // SLICE_EDGES
            stops = (np.flatnonzero(np.diff(slices, append=-1)) + 1).tolist()
        for rows in itertools.starmap(slice, itertools.pairwise([0, *stops])):
            self._budget.spend(int(costs[rows].sum()))
            yield rows
