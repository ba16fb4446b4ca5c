"""Small batches of edges in one partition, which pass by `Core.apply`, against NetworkX."""

import random

import networkx as nx
import numpy as np
import pytest

from tidegraph.engine import Batch, Bfs, Components, Engine, Sssp
from tidegraph.engine.core import Core


@pytest.fixture
def slow_epochs(monkeypatch):
    """The batches that did not take the fast path."""
    batches, apply = [], Core.apply

    def counted(core, batch, *arguments, **options):
        batches.append(batch)
        return apply(core, batch, *arguments, **options)

    monkeypatch.setattr(Core, "apply", counted)
    return batches


def check(engine, graph, sources):
    assert engine.vertex_count == len(graph)
    assert engine.edge_count == graph.number_of_edges()
    present = {source for source in sources if source in graph}
    for name, weight in (("hops", lambda *_: 1), ("weights", "weight")):
        expected = nx.multi_source_dijkstra_path_length(graph, present, weight=weight)
        assert engine.values(name) == {vertex: expected.get(vertex) for vertex in graph}
        assert engine.summary(name)["reached"] == len(expected)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_growing_graph_with_other_events_in_between(directed, seed, slow_epochs):
    """The ids, their text and the pools all outgrow their room, and weights begin on the way."""
    rng, engine = random.Random(seed), Engine(directed)
    graph, sources = nx.DiGraph() if directed else nx.Graph(), ["0", "v1"]
    engine.apply(Batch.from_labels(sources, "start"))
    graph.add_nodes_from(sources)
    engine.add_analytic("hops", Bfs(sources=sources))
    engine.add_analytic("weights", Sssp(label="start"))

    def some_id(among):
        return f"{'v' * ((number := rng.randrange(among)) % 2)}{number}"

    for epoch in range(300):
        if epoch % 50 == 49 and (gone := some_id(epoch)) not in sources:
            engine.apply(Batch.from_vertices([gone], remove=True))
            graph.remove_nodes_from([gone])
        events, existing = [], list(graph.edges)
        for _ in range(rng.choice([0, 1, 1, 3, 20])):
            remove = rng.random() < 0.4
            ends = rng.choice(existing) if existing and rng.random() < 0.4 else None
            ends = ends or (some_id(3 + epoch // 2), some_id(3 + epoch // 2))
            events.append((*ends, rng.randrange(4) if epoch > 100 else 1, remove))
            if remove:
                graph.remove_edges_from([ends])
            else:
                graph.add_edge(*ends, weight=events[-1][2])
        batch = Batch.from_edges(*zip(*events, strict=True)) if events else Batch()
        assert engine.apply(batch).epoch == engine.epoch
        check(engine, graph, sources)
    assert nx.utils.edges_equal(engine.to_networkx().edges("weight"), graph.edges("weight"))
    assert len(slow_epochs) < 30


def test_damage_beyond_the_budget_is_computed_afresh(slow_epochs):
    engine, chain = Engine(), np.arange(5000)
    engine.apply(Batch.from_edges(chain[:-1], chain[1:]))
    engine.add_analytic("reach", Bfs(0))
    for remove, reached in ((True, 11), (False, 5000), (True, 11)):
        engine.apply(Batch.from_edges([10], [11], remove=remove))
        assert engine.summary("reach")["reached"] == reached
        assert engine.value("reach", 4999) == (None if remove else 4999)
    assert len(slow_epochs) == 1


@pytest.mark.parametrize(
    ("analytic", "expected"),
    [(Bfs("c"), 1), (Bfs("a", direction="in"), 1)],
    ids=["a source that is yet to come", "against the edges"],
)
def test_an_analytic_that_is_added_later_is_repaired_too(analytic, expected):
    engine = Engine()
    engine.apply(Batch.from_edges(["a"], ["b"]))
    engine.add_analytic("late", analytic)
    engine.apply(Batch.from_edges(["c", "d"], ["d", "a"]))
    assert engine.value("late", "d") == expected


def test_an_analytic_of_another_kind_is_repaired_too():
    engine = Engine()
    engine.apply(Batch.from_edges(["a"], ["b"]))
    engine.add_analytic("parts", Components())
    engine.apply(Batch.from_edges(["c", "d"], ["d", "a"]))
    assert engine.summary("parts") == {"count": 1, "largest": 4}


def test_it_goes_on_after_the_graph_is_compacted(tmp_path):
    engine, leaves = Engine(), np.arange(1, 40_001)
    engine.apply(Batch.from_edges(leaves % 200, leaves // 200))
    engine.add_analytic("reach", Bfs(1))
    capacity = len(engine._core.graph.runtime.only_host.partition.shard.out.neighbours)
    for some in leaves.reshape(-1, 500):
        engine.apply(Batch.from_edges(some % 200, some // 200, remove=True))
    assert len(engine._core.graph.runtime.only_host.partition.shard.out.neighbours) < capacity
    engine.apply(Batch.from_edges([1], ["new"]))
    engine.save(tmp_path / "graph.tg")
    loaded = Engine.load(tmp_path / "graph.tg")
    assert (loaded.vertex_count, loaded.edge_count, loaded.value("reach", "new")) == (202, 1, 1)
