"""New vertices that join their neighbours: few edges are cut, and no answer changes."""

import random

import networkx as nx
import numpy as np
import pytest

from tests.support import oracle, paths_oracle
from tests.support.oracle import add, add_label, add_vertex, remove, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Batch, Bfs, Components, Engine, Sssp
from tidegraph.engine.core import Core
from tidegraph.engine.interchange import graph_to_networkx


def streets(side):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return np.array(grid.edges)


def cut_and_imbalance(engine):
    graph = engine._core.graph
    edges, sizes = graph.edges(), [size.vertices for size in graph.sizes]
    cut = (edges["to"] - edges["sender"]) % len(sizes) != 0
    return cut.mean(), max(sizes) / np.mean(sizes)


@pytest.mark.parametrize("partitions", [2, 3])
@pytest.mark.parametrize("batches", [1, 40], ids=["shuffled at once", "streamed in order"])
def test_few_streets_are_cut_and_the_partitions_are_even(partitions, batches):
    edges = streets(80)
    edges = np.random.default_rng(0).permutation(edges) if batches == 1 else edges
    figures = {}
    for placement in ("round_robin", "nearby"):
        engine = Engine(False, partitions, placement=placement)
        for some in np.array_split(edges, batches):
            engine.apply(Batch.from_edges(*some.T))
        figures[placement] = cut_and_imbalance(engine)
    assert figures["nearby"][0] < figures["round_robin"][0] / 3
    assert figures["nearby"][1] < 1.05


def test_a_closed_street_takes_few_supersteps():
    engine, line = Engine(False, 2, placement="nearby"), np.arange(3000)
    engine.apply(Batch.from_edges(line, np.roll(line, 1)))
    engine.add_analytic("hops", Bfs(0))
    engine.apply(Batch.from_edges([0], [1], remove=True))
    assert engine.value("hops", 1) == 2999
    assert engine._core.statistics().supersteps < 30


def test_vertices_stay_together_through_a_compaction_and_a_save(tmp_path):
    engine, burst = Engine(False, 2, placement="nearby"), np.arange(10**6, 10**6 + 40_000)
    engine.apply(Batch.from_edges(*streets(60).T))
    engine.apply(Batch.from_edges(burst, burst + 1))
    engine.apply(Batch.from_vertices(np.append(burst, burst[-1] + 1), remove=True))
    assert engine._core.graph.numbering.capacity == 4096
    engine.save(tmp_path / "saved")
    loaded = Engine.load(tmp_path / "saved")
    loaded.apply(Batch.from_edges(*(streets(60) + 5000).T))
    for each in (engine, loaded):
        cut, imbalance = cut_and_imbalance(each)
        assert cut < 0.05 and imbalance < 1.05


@pytest.mark.parametrize(("partitions", "directed"), [(1, True), (2, False), (3, True)])
@pytest.mark.parametrize("policy", ["create", "reject"])
def test_the_graph_and_its_answers_are_the_oracles(partitions, directed, policy):
    rng, graph = random.Random(partitions), nx.DiGraph() if directed else nx.Graph()
    core = Core(directed, partitions, backend=backend())
    core.set_placement("nearby")
    for name, analytic in {"hops": Bfs(0), "cost": Sssp(0), "parts": Components()}.items():
        core.set_analytic(name, analytic)

    def event(most):
        at = rng.randrange(most)
        one, other = (id if id % 3 == 0 else f"v{id}" for id in (at, at + rng.randrange(4)))
        rare = [remove_vertex(one), add_label(one, "red"), add_vertex(one, edges=[[other, 2]])]
        common = [add(one, other, rng.randrange(3)), remove(one, other), add_vertex(one)]
        return rng.choice(rare + 3 * common)

    for epoch in range(1, 26):
        batch = [event(12 * epoch) for _ in range(rng.choice([1, 20, 300]))]
        for each in batch:
            oracle.apply_event(graph, each, policy == "reject")
        core.apply(oracle.columns(batch), policy)
        if epoch % 8 == 0:
            core.compact()
        oracle.assert_same_graph(graph_to_networkx(core.graph), graph)
        assert len(core.graph.numbering) == len(graph)
        core.verify("parts")
        for name in ("hops", "cost"):
            paths_oracle.check(core, name, graph, most_paths=5)


def test_an_unknown_placement_is_refused():
    with pytest.raises(ValueError, match='use "round_robin" or "nearby"'):
        Engine(placement="near")
