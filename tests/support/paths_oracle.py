"""What `bfs` and `sssp` should answer for any parameters, by NetworkX."""

import math

import networkx as nx

from tests.support import oracle
from tests.support.files import values


def sources_of(analytic, graph):
    if analytic.label is not None:
        labelled = graph.nodes(data="labels", default=())
        return {vertex for vertex, labels in labelled if str(analytic.label) in labels}
    return {str(id_) for id_ in analytic.sources or [analytic.source]} & set(graph)


def oriented(graph, direction):
    """The graph in which paths of this direction follow the edges."""
    if direction == "out" or not graph.is_directed():
        return graph
    if direction == "in":
        return graph.reverse(copy=False)
    either = nx.Graph()
    either.add_nodes_from(graph)
    heaviest_first = sorted(graph.edges(data="weight"), key=lambda edge: -edge[2])
    either.add_weighted_edges_from(heaviest_first)
    return either


def check(core, name, graph, most_paths):
    """Compare an analytic's values, its summary and some of its paths. Returns the values."""
    analytic, reached = core.analytics[name], {}
    weighted, sources = analytic.kind == "sssp", sources_of(analytic, graph)
    graph = oriented(graph, analytic.direction)
    if sources:
        weight = "weight" if weighted else lambda *_: 1
        reached = nx.multi_source_dijkstra_path_length(graph, sources, weight=weight)
    limit = math.inf if analytic.max_distance is None else analytic.max_distance
    reached = {vertex: distance for vertex, distance in reached.items() if distance <= limit}
    expected = {vertex: reached.get(vertex) for vertex in graph}
    assert values(core, name) == expected
    assert core.reader.summary(name) == {"reached": len(reached)}
    for vertex, distance in list(expected.items())[:most_paths]:
        path = core.reader.path(name, vertex)
        assert (path is None) == (distance is None)
        if path:
            start, *rest = path.strings()
            assert start in sources and sources.isdisjoint(rest)
            oracle.assert_is_path(graph, [start, *rest], start, vertex, distance, weighted)
    return expected
