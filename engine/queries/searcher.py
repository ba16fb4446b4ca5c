"""The queries that walk the graph, and so can take long: on the graph itself, or on a copy."""

import math
from copy import deepcopy
from typing import get_args

from ..arrays import NO_VERTEX, NO_VERTICES, Vertices
from ..graph.master import Graph
from ..ids import Id, IdColumn
from ..results import Route
from .budget import Budget
from .incidence import Incidence
from .link_features import LinkFeatures, link_features
from .neighbourhood import Direction, Expansion, Neighbourhood
from .search import Search

# What a copy takes at most, with its scratch space.
_BYTES_A_VERTEX, _BYTES_AN_EDGE, _BYTES_A_WEIGHT = 150, 24, 48


class Searcher:
    """Not thread safe: a search writes to scratch space."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._numbering, self._search = graph, graph.numbering, Search(graph.runtime)
        self._incidence = Incidence(graph.runtime)

    def close(self) -> None:
        self._search.close()
        self._incidence.close()

    def __contains__(self, id_: Id) -> bool:
        return self._numbering.find(id_) != NO_VERTEX

    def search(self, source: Id, target: Id, weighted: bool, limit: float | None) -> Route | None:
        distance, path = self._shortest(source, target, weighted, limit, Budget())
        return Route(distance, self._numbering.ids.strings(path)) if len(path) else None

    def route(
        self, source: Id, target: Id, weighted: bool, limit: float | None, budget: Budget
    ) -> tuple[float, IdColumn] | None:
        """As `search`, within a budget, and with the path's ids still packed."""
        distance, path = self._shortest(source, target, weighted, limit, budget)
        return (distance, self._numbering.ids.take(path)) if len(path) else None

    def _shortest(
        self, source: Id, target: Id, weighted: bool, limit: float | None, budget: Budget
    ) -> tuple[float, Vertices]:
        ends = self._numbering.find(source), self._numbering.find(target)
        limit = math.inf if limit is None else float(limit)
        if NO_VERTEX in ends:
            return math.inf, NO_VERTICES
        if weighted:
            return self._search.by_weight(*ends, limit, budget)
        path = self._search.by_hops(*ends, limit, budget)
        return len(path) - 1, path

    def features(
        self, one: IdColumn, other: IdColumn, budget: Budget | None = None
    ) -> LinkFeatures:
        return link_features(self._graph, self._search, one, other, budget or Budget())

    def neighbours(
        self,
        id_: Id,
        depth: int = 1,
        direction: Direction = "out",
        limit: int = 1000,
        budget: Budget | None = None,
    ) -> Neighbourhood | None:
        """The nearest `limit` vertices within `depth` hops, itself included; None if it is absent.

        Raises:
            ValueError: If `depth` is negative, `limit` is below 1, or `direction` is unknown.
        """
        if depth < 0:
            raise ValueError(f"depth is {depth}; it must be 0 or more")
        if limit < 1:
            raise ValueError(f"limit is {limit}; it must be 1 or more")
        if direction not in get_args(Direction):
            raise ValueError(f'direction is "{direction}"; it must be out, in or both')
        if (centre := self._numbering.find(id_)) == NO_VERTEX:
            return None
        expansion = Expansion(self._graph, self._incidence, budget or Budget())
        return expansion.around(centre, depth, direction, limit)

    def copy(self, weighted: bool) -> "Searcher":
        """A searcher of the graph as it is now, which another thread can use while epochs go on."""
        graph = self._graph.edges_only(weighted)
        graph.labels = deepcopy(self._graph.labels)
        return Searcher(graph)

    def copy_size(self, weighted: bool) -> int:
        """About how many bytes that would take."""
        each_edge = _BYTES_AN_EDGE + weighted * _BYTES_A_WEIGHT
        edges = each_edge * self._graph.edge_count + _BYTES_AN_EDGE * self._graph.labels.count
        return _BYTES_A_VERTEX * self._numbering.capacity + edges
