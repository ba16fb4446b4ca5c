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


def optimum(usable, root, limit, terminals=None, along="weight"):
    """The least cost, from a flow to each terminal whose length is within the limit."""
    between = dict(nx.all_pairs_dijkstra_path_length(usable, weight=along))
    arcs = [(u, v, w) for u, v, w in usable.to_directed().edges(data=along) if v != root]
    goals = set(usable if terminals is None else terminals) - {root}
    arcs = [(u, v, w) for u, v, w in arcs if between[root][u] + w <= limit]
    rows, count = {}, len(arcs)  # each row: its coefficients by column
    for column, (_, v, _) in enumerate(arcs):
        rows.setdefault(("parent", v, v in goals, 1), {})[column] = 1
    for goal, (column, (u, v, w)) in itertools.product(goals, enumerate(arcs)):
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
    costs = np.pad([usable.edges[u, v]["weight"] for u, v, _ in arcs], (0, count - len(arcs)))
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


def tied(usable, roots):
    """A copy in which the other roots hang from the first at no cost, for `optimum`."""
    copy = usable.copy()
    copy.add_edges_from(((roots[0], root) for root in roots[1:]), weight=0, delay=0)
    return copy


def check_design(usable, analytic, terminals, values, summary):
    """As `check_tree`, for any roots and terminals. Each edge's `delay` counts to the limit."""
    named = [str(root) for root in analytic.roots or [analytic.root]]
    roots = set(named) & set(usable) - usable.graph.get("placeless", set())
    limit, wanted = analytic.max_distance, set(usable) if terminals is None else terminals
    along = "delay" if analytic.limit_on == "delay" else "weight"
    shortest = nx.multi_source_dijkstra_path_length(usable, roots, weight=along) if roots else {}
    served = {vertex for vertex in wanted if shortest.get(vertex, math.inf) <= limit}
    inside = {vertex for vertex, parent in values.items() if parent is not None}
    assert set(values) == set(usable)
    assert {vertex for vertex in inside if values[vertex] == vertex} == roots
    assert inside == served | {values[vertex] for vertex in inside} | roots
    assert inside & wanted == served
    assert (summary["served"], summary["unserved"]) == (len(served), len(wanted - served))

    forest = nx.empty_graph(inside)
    forest.add_edges_from((v, values[v], usable.edges[v, values[v]]) for v in inside - roots)
    shares = {root: {"cost": 0, "served": 0, "farthest": 0} for root in named}
    for root in roots:
        distances = nx.single_source_dijkstra_path_length(forest, root, weight=along)
        inside -= set(distances)
        shares[root] = {
            "cost": forest.subgraph(distances).size("weight"),
            "served": len(served & set(distances)),
            "farthest": max(distances.values()),
        }
    assert not inside
    if analytic.roots:
        assert summary["roots"] == {root: pytest.approx(share) for root, share in shares.items()}
    assert summary["farthest"] <= limit
    assert (summary["cost"], summary["farthest"], summary["smallest_limit"]) == pytest.approx(
        (
            forest.size("weight"),
            max(share["farthest"] for share in shares.values()),
            max((shortest[vertex] for vertex in wanted if vertex in shortest), default=0),
        )
    )
    if terminals is None:
        whole = usable.subgraph(served).copy()
        whole.add_edges_from(itertools.pairwise(roots), weight=0)
        assert summary["lower_bound"] == pytest.approx(
            nx.minimum_spanning_tree(whole).size("weight")
        )
