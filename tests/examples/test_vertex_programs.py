"""The example programs against NetworkX."""

import random
import statistics

import networkx as nx
import pytest

from tests.support import oracle
from tidegraph.engine import Batch, Engine, Program

pytestmark = pytest.mark.parametrize("partitions", [1, 4])


def run(graph, partitions, name, **params):
    engine = Engine.from_networkx(graph, partitions)
    engine.add_analytic("result", Program(f"examples.{name}", params))
    assert engine.summary("result")["state"] == "ok", engine.summary("result")
    return engine.values("result"), engine.summary("result"), engine


def random_tree():
    rng, tree = (
        random.Random(0),
        nx.relabel_nodes(nx.bfs_tree(nx.random_labeled_tree(60, seed=0), 0), str),
    )
    nx.set_node_attributes(tree, {v: rng.randint(-50, 50) for v in tree}, "value")
    nx.set_edge_attributes(tree, {edge: rng.randint(0, 9) for edge in tree.edges}, "weight")
    return tree


def random_graph():
    return nx.relabel_nodes(nx.gnm_random_graph(80, 160, seed=1, directed=True), str)


def test_subtree_max(partitions):
    tree = random_tree()
    expected = {v: max(tree.nodes[u]["value"] for u in nx.descendants(tree, v) | {v}) for v in tree}
    assert run(tree, partitions, "subtree_max:SubtreeMax")[0] == expected


def test_farthest_leaf(partitions):
    tree = random_tree()
    expected = {v: max(nx.single_source_dijkstra_path_length(tree, v).values()) for v in tree}
    values, summary, _ = run(tree, partitions, "farthest_leaf:FarthestLeaf")
    assert (values, summary["mean"]) == (
        expected,
        pytest.approx(statistics.mean(expected.values())),
    )


def test_target_search_stops_at_the_target(partitions):
    hops = oracle.distances(random_graph(), 0, weighted=False)
    target = next(v for v, depth in hops.items() if depth == 3)
    values, summary, _ = run(
        random_graph(), partitions, "target_search:TargetSearch", source=0, target=target
    )
    assert summary["found"]
    assert (
        values
        == {v: depth if depth is not None and depth <= 3 else None for v, depth in hops.items()}
        != hops
    )


def test_array_hops(partitions):
    graph = random_graph()
    *_, engine = run(graph, partitions, "array_hops:ArrayHops", source=0)
    for gone in ("7", "0"):
        graph.remove_node(gone)
        engine.apply(Batch.from_vertices([gone], remove=True))
        assert engine.values("result") == oracle.distances(graph, 0, weighted=False)


def widths(graph):
    expected = dict.fromkeys(graph)
    for width in (
        sorted({weight for *_, weight in graph.edges(data="weight")}) if "0" in graph else ()
    ):
        wide = nx.subgraph_view(
            graph, filter_edge=lambda u, v, least=width: graph[u][v]["weight"] >= least
        )
        expected |= dict.fromkeys(nx.descendants(wide, "0"), width)
    return expected | ({"0": 1e300} if "0" in graph else {})


def test_widest_path_is_repaired(partitions):
    rng, graph = random.Random(0), nx.DiGraph()
    *_, engine = run(graph, partitions, "widest_path:WidestPath", source=0)
    for _ in range(150):
        one, other = rng.randrange(15), rng.randrange(15)
        choices = [oracle.add(one, other, rng.randint(1, 9))] * 6 + [
            oracle.remove(one, other),
            oracle.remove_vertex(one),
        ]
        batch = rng.sample(choices, 2)
        for event in batch:
            oracle.apply_event(graph, event)
        engine.apply(Batch(oracle.columns(batch)))
        assert engine.values("result") == widths(graph)
    touched = engine._core.apply(oracle.columns([oracle.add(1, "leaf")])).repairs["result"].touched
    assert len(touched) == 2
