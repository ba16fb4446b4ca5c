"""The meaning of events, written the plain way on a NetworkX graph, to check the engine against."""

import itertools
import json
import math

import networkx as nx
import numpy as np

from tidegraph.connectors.events import decode
from tidegraph.connectors.schema import schema_for


def columns(events, time_unit=None, delays=False):
    documents = [json.dumps(event).encode() for event in events]
    decoded = decode(documents, schema=schema_for(time_unit, delays))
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


def add_label(id, label):
    return {"op": "add_label", "id": id, "label": label}


def remove_label(id, label):
    return {"op": "remove_label", "id": id, "label": label}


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
    if event["op"].endswith("label"):
        return _apply_label(graph, vertex, event, reject_missing)
    listed = [(vertex, str(target), weight) for target, weight in event.get("edges", [])]
    if reject_missing and any(end not in graph and end != vertex for _, end, _ in listed):
        return False
    graph.add_node(vertex, **{k: event[k] for k in ("x", "y", "prize", "value") if k in event})
    if "edges" in event:
        graph.remove_edges_from(list(graph.edges(vertex)))
        graph.add_weighted_edges_from(listed)
    return True


def _apply_label(graph, vertex, event, reject_missing):
    adds = event["op"] == "add_label"
    if vertex not in graph and (reject_missing or not adds):
        return not adds
    graph.add_node(vertex)
    before, label = graph.nodes[vertex].pop("labels", set()), {str(event["label"])}
    if after := before | label if adds else before - label:
        graph.nodes[vertex]["labels"] = after
    return True


class Window:
    """Expiry as the manual states it, an event at a time."""

    def __init__(self, graph, ttl):
        self.graph, self.ttl, self.now = graph, ttl, -math.inf
        self.deadlines, self.declared = {}, set(graph)

    def key(self, src, dst):
        ends = str(src), str(dst)
        return ends if self.graph.is_directed() else tuple(sorted(ends))

    def apply(self, event, reject_missing=False):
        """Returns "applied", "late" or "rejected". The clock follows the event's time."""
        if event["op"] == "add_edge":
            edges = [self.key(event["src"], event["dst"])]
        elif event["op"] == "add_vertex" and "edges" in event:
            edges = [self.key(event["id"], target) for target, _ in event["edges"]]
        else:
            return self._apply(event, [], None, reject_missing)
        time, ttl = event.get("time", self.now), event.get("ttl", self.ttl)
        if time == -math.inf and ttl != "never":
            return "rejected"
        deadline = math.inf if ttl == "never" else time + ttl
        if deadline > self.now:
            outcome = self._apply(event, edges, deadline, reject_missing)
        else:
            outcome = "late"
            if event["op"] == "add_vertex":
                self._apply({k: v for k, v in event.items() if k != "edges"}, [], None, False)
        self.advance(time)
        return outcome

    def _apply(self, event, edges, deadline, reject_missing):
        held = {self.key(*edge) for edge in self.graph.edges}
        if not apply_event(self.graph, event, reject_missing):
            return "rejected"
        for edge in edges:
            keeps = event["op"] == "add_edge" and edge in held
            before = self.deadlines.get(edge, math.inf) if keeps else -math.inf
            self.deadlines[edge] = max(before, deadline)
        self.declared |= {str(event["id"])} if event["op"] == "add_vertex" else set()
        self.declared -= {str(event["id"])} if event["op"] == "remove_vertex" else set()
        self.deadlines = {e: at for e, at in self.deadlines.items() if self.graph.has_edge(*e)}
        return "applied"

    def advance(self, now):
        self.now = max(self.now, now)
        for edge in [edge for edge, deadline in self.deadlines.items() if deadline <= self.now]:
            del self.deadlines[edge]
            self.graph.remove_edge(*edge)
            for end in set(edge) - self.declared:
                if not self.graph.degree(end) and "labels" not in self.graph.nodes[end]:
                    self.graph.remove_node(end)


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
