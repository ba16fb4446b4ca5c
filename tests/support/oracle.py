"""The meaning of events, written the plain way on a NetworkX graph, to check the engine against."""

import itertools
import json

import networkx as nx
import numpy as np

from tidegraph.connectors.events import decode


def columns(events):
    decoded = decode([json.dumps(event).encode() for event in events])
    assert not decoded.rejected
    return decoded.columns


def add(src, dst, weight=1):
    return {"op": "add_edge", "src": src, "dst": dst, "weight": weight}


def remove(src, dst):
    return {"op": "remove_edge", "src": src, "dst": dst}


def add_vertex(id, **fields):
    return {"op": "add_vertex", "id": id, **fields}


def remove_vertex(id):
    return {"op": "remove_vertex", "id": id}


def apply_event(graph, event, reject_missing=False):
    """Returns whether the event was accepted."""
    if event["op"].endswith("edge"):
        ends = str(event["src"]), str(event["dst"])
        if event["op"] == "remove_edge":
            graph.remove_edges_from([ends])
        elif reject_missing and not all(end in graph for end in ends):
            return False
        else:
            graph.add_edge(*ends, weight=event.get("weight", 1))
        return True
    vertex = str(event["id"])
    if event["op"] == "remove_vertex":
        graph.remove_nodes_from([vertex])
        return True
    listed = [(vertex, str(target), weight) for target, weight in event.get("edges", [])]
    if reject_missing and any(end not in graph and end != vertex for _, end, _ in listed):
        return False
    graph.add_node(vertex, **{k: event[k] for k in ("x", "y", "prize", "value") if k in event})
    if "edges" in event:
        graph.remove_edges_from(list(graph.edges(vertex)))
        graph.add_weighted_edges_from(listed)
    return True


def distances(graph, source, weighted):
    """Every vertex's distance from the source, or None."""
    reached = {}
    if str(source) in graph:
        reached = nx.shortest_path_length(graph, str(source), weight="weight" if weighted else None)
    return {vertex: reached.get(vertex) for vertex in graph}


def ranks(graph):
    """PageRank by a direct solve."""
    if not graph:
        return {}
    moves = nx.google_matrix(graph, alpha=1, weight=None).T
    solved = np.linalg.solve(
        np.eye(len(graph)) - 0.85 * moves, np.full(len(graph), 0.15 / len(graph))
    )
    return dict(zip(graph, solved, strict=True))


def features(graph, a, b):
    def detour(source, target):
        without = nx.restricted_view(graph, [], [(source, target)])
        return distances(without, source, weighted=False).get(target)

    into = graph.pred if graph.is_directed() else graph.adj
    row = {"a": a, "b": b, "forward": detour(a, b), "backward": detour(b, a)}
    for name, end in (("a", a), ("b", b)):
        row |= {f"in_{name}": len(into.get(end, ())), f"out_{name}": len(graph.adj.get(end, ()))}
    return row


def assert_is_path(graph, path, source, target, length, weighted):
    assert (path[0], path[-1]) == (str(source), str(target))
    assert len(set(path)) == len(path)
    weights = [graph.edges[edge]["weight"] for edge in itertools.pairwise(path)]
    assert (sum(weights) if weighted else len(weights)) == length


def assert_same_graph(actual, expected):
    assert dict(actual.nodes(data=True)) == dict(expected.nodes(data=True))
    assert nx.to_dict_of_dicts(actual) == nx.to_dict_of_dicts(expected)
