"""Checking a distance-limited tree against the graph, with SciPy and none of our kernels."""

import functools
from typing import Any

import numpy as np

from ....arrays import NO_VERTEX, Array, Floats, Records
from ....graph.master import Graph
from ....store.edge_columns import DELAY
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
    counts = [np.count_nonzero(each & view.terminals) for each in (served, ~served)]
    require([summary["served"], summary["unserved"]] == counts, "the summary counts the served")
    if problem.root == NO_VERTEX:
        require(~served, "without a root nothing is served")
        return
    rows = np.arange(len(served))
    is_root = np.isin(view.vertices, problem.roots)
    require((view.parents == rows) == is_root, "the roots, and no others, are their own parents")
    if problem.geometry == EDGES:
        lengths, delays, shortest = (
            by_vertex[view.vertices] for by_vertex in _over_edges(graph, program, problem)
        )
    else:
        lengths, shortest = _over_points(view, problem)
        delays = lengths
    below = served & ~is_root
    require(np.allclose(delays[below], view.delays[below]), "the tree's delays are real")
    require(np.allclose(lengths[below], view.weights[below]), "the tree's edges are real")
    require(np.isclose(total(view.weights), summary["cost"]), "the cost is that of the edges")
    require(view.distances()[served] <= problem.limit * (1 + _ROUNDING) + _LEAST, "the limit holds")
    clear = np.abs(shortest - problem.limit) > _ROUNDING * problem.limit + _LEAST
    can_be = shortest <= problem.limit
    require((served == can_be)[clear & view.terminals], "all that can be is served")
    require(np.isin(rows[below & ~view.terminals], view.parents), "every leaf is a terminal")
    if "roots" in summary:
        cost, count = view.shares()
        for row, id_ in zip(rows[is_root], view.ids.strings(rows[is_root]), strict=True):
            share = summary["roots"][id_]
            is_right = np.isclose(share["cost"], cost[row]) and share["served"] == count[row]
            require(is_right, "a root's share is that of its tree")


def _over_edges(graph: Graph, program: TreeMaster, problem: Problem) -> tuple[Floats, ...]:
    """The weight and delay of each vertex's edge to its parent, and its least distance."""
    from scipy.sparse import csgraph, csr_array

    edges, size = graph.edges(), graph.runtime.capacity
    delayed = (
        _delays_that_count(edges, graph.edges(DELAY))
        if problem.has_delays and DELAY in graph.columns
        else edges
    )
    matrix = csr_array((delayed["value"], (delayed["sender"], delayed["to"])), (size, size))
    shortest = csgraph.dijkstra(matrix, directed=False, indices=problem.roots, min_only=True)
    return program.real_weights(edges), program.real_weights(delayed), shortest


def _delays_that_count(edges: Records, delayed: Records) -> Records:
    """For each pair of vertices, its lighter way; or of two that weigh the same, the faster."""
    ends = edges["to"].astype(np.int64), edges["sender"].astype(np.int64)
    pairs = np.minimum(*ends) << 32 | np.maximum(*ends)
    order = np.lexsort((delayed["value"], edges["value"], pairs))
    chosen: Records = delayed[order[np.unique(pairs[order], return_index=True)[1]]]
    return chosen


def _over_points(view: TreeView, problem: Problem) -> tuple[Floats, Floats]:
    places = places_of(view.x, view.y, problem.geometry)

    def distances(others: Array) -> Floats:
        with np.errstate(over="ignore"):
            straight: Floats = np.hypot.reduce(places - places[others], axis=1)
        if problem.geometry == PLANE:
            return straight
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, straight / 2))

    roots = np.searchsorted(view.vertices, problem.roots)
    return distances(view.parents), functools.reduce(np.minimum, map(distances, roots[:, None]))
