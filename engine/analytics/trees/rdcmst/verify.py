"""Checking a distance-limited tree against the graph, with SciPy and none of our kernels."""

from typing import Any

import numpy as np

from ....arrays import NO_VERTEX, Array, Floats
from ....graph.master import Graph
from ...base import require
from ..master import TreeMaster, TreeView
from ..sums import total
from .network import EARTH_RADIUS_KM, EDGES, PLANE, places_of
from .worker import Problem

_ROUNDING = 1e-9
_LEAST = 5e-324  # what rounding comes to among subnormal numbers


def verify(graph: Graph, program: TreeMaster, problem: Problem, summary: dict[str, Any]) -> None:
    view = program.view()
    served = view.parents != NO_VERTEX
    require(summary["unserved"] == np.count_nonzero(~served), "the summary counts the unserved")
    if problem.root == NO_VERTEX:
        require(~served, "without a root nothing is served")
        return
    rows = np.arange(len(served))
    if problem.geometry == EDGES:
        lengths, shortest = (
            by_vertex[view.vertices] for by_vertex in _over_edges(graph, program, problem)
        )
    else:
        lengths, shortest = _over_points(view, problem)
    below = served & (view.parents != rows)
    require(np.allclose(lengths[below], view.weights[below]), "the tree's edges are real")
    require(np.isclose(total(view.weights), summary["cost"]), "the cost is that of the edges")
    require(view.distances()[served] <= problem.limit * (1 + _ROUNDING) + _LEAST, "the limit holds")
    clear = np.abs(shortest - problem.limit) > _ROUNDING * problem.limit + _LEAST
    require((served == (shortest <= problem.limit))[clear], "all that can be is served")


def _over_edges(graph: Graph, program: TreeMaster, problem: Problem) -> tuple[Floats, Floats]:
    """Each vertex's length to its parent, and its shortest distance from the root."""
    from scipy.sparse import csgraph, csr_array

    edges, size = graph.edges(), graph.runtime.capacity
    matrix = csr_array((edges["value"], (edges["sender"], edges["to"])), (size, size))
    shortest = csgraph.dijkstra(matrix, directed=False, indices=problem.root)
    return program.real_weights(edges), shortest


def _over_points(view: TreeView, problem: Problem) -> tuple[Floats, Floats]:
    places = places_of(view.x, view.y, problem.geometry)

    def distances(others: Array) -> Floats:
        with np.errstate(over="ignore"):
            straight: Floats = np.hypot.reduce(places - places[others], axis=1)
        if problem.geometry == PLANE:
            return straight
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, straight / 2))

    return distances(view.parents), distances(np.flatnonzero(view.vertices == problem.root))
