"""Checking distance-limited trees with NetworkX, and solving small ones exactly with HiGHS."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, sparse


def haversine(one, other):
    (lon, lat), (other_lon, other_lat) = np.radians(one), np.radians(other)
    along, across = math.sin((other_lat - lat) / 2), math.sin((other_lon - lon) / 2)
    share = along**2 + math.cos(lat) * math.cos(other_lat) * across**2
    return 2 * 6371.0088 * math.asin(min(1, math.sqrt(share)))


def usable_edges(graph, over="edges", distance=math.dist):
    """The undirected graph from which a tree may choose."""
    usable = nx.empty_graph(graph.nodes)
    if over == "points":
        places = {
            v: (at["x"], at["y"]) for v, at in graph.nodes(data=True) if {"x", "y"} <= set(at)
        }
        pairs = itertools.combinations(places, 2)
        usable.add_weighted_edges_from((u, v, distance(places[u], places[v])) for u, v in pairs)
        usable.graph["placeless"] = set(graph) - set(places)
    else:
        usable.add_weighted_edges_from(
            sorted(graph.edges(data="weight"), key=lambda edge: -edge[2])
        )
    return usable


def check_tree(usable, root, limit, values, summary):
    """A tree, of real edges, within the limit, costing what it says, over all that it can serve."""
    root, shortest = str(root), {}
    if root in usable and root not in usable.graph.get("placeless", ()):
        shortest = nx.single_source_dijkstra_path_length(usable, root)
    served = {vertex for vertex, distance in shortest.items() if distance <= limit}
    assert set(values) == set(usable)
    assert {vertex for vertex, parent in values.items() if parent is not None} == served
    assert (summary["served"], summary["unserved"]) == (len(served), len(usable) - len(served))
    if not served:
        assert summary["cost"] == summary["lower_bound"] == summary["farthest"] == 0
        return
    assert values[root] == root
    tree = nx.empty_graph(served)
    tree.add_edges_from((v, values[v], usable.edges[v, values[v]]) for v in served - {root})
    assert set(tree) == served and nx.is_tree(tree)
    farthest = max(nx.single_source_dijkstra_path_length(tree, root).values())
    assert summary["farthest"] <= limit
    minimum = nx.minimum_spanning_tree(usable.subgraph(served)).size("weight")
    expected = farthest, tree.size("weight"), minimum, max(shortest.values())
    names = "farthest", "cost", "lower_bound", "smallest_limit"
    assert tuple(summary[name] for name in names) == pytest.approx(expected, rel=1e-9, abs=1e-6)


def optimum(usable, root, limit):
    """The least cost, from a flow to each vertex whose length is within the limit."""
    between = dict(nx.all_pairs_dijkstra_path_length(usable))
    arcs = [(u, v, w) for u, v, w in usable.to_directed().edges(data="weight") if v != root]
    arcs = [(u, v, w) for u, v, w in arcs if between[root][u] + w <= limit]
    rows, count = {}, len(arcs)  # each row: its coefficients by column
    for column, (_, v, _) in enumerate(arcs):
        rows.setdefault(("parent", v, 1, 1), {})[column] = 1
    for goal, (column, (u, v, w)) in itertools.product(set(usable) - {root}, enumerate(arcs)):
        if u != goal and between[root][u] + w + between[v][goal] <= limit + 1e-9:
            rows[("chosen", count, -np.inf, 0)] = {count: 1, column: -1}
            rows.setdefault(("length", goal, 0, limit), {})[count] = w
            for end, sign in ((u, -1), (v, 1)):
                balance = (end == goal) - (end == root)
                rows.setdefault(("flow", goal, end, balance, balance), {})[count] = sign
            count += 1
    matrix = sparse.lil_array((len(rows), count))
    for at, row in enumerate(rows.values()):
        matrix[at, list(row)] = list(row.values())
    constraint = optimize.LinearConstraint(
        matrix.tocsr(), *zip(*(key[-2:] for key in rows), strict=True)
    )
    costs = np.pad([w for _, _, w in arcs], (0, count - len(arcs)))
    integral = np.arange(count) < len(arcs)
    result = optimize.milp(
        costs,
        constraints=constraint,
        integrality=integral,
        bounds=(0, 1),
        options={"mip_rel_gap": 1e-7},
    )
    assert result.success
    return result.fun
