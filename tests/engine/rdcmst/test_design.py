"""Several roots, terminals and delays, in every combination, against an independent check."""

import itertools
import random

import networkx as nx
import pytest

from tests.support import oracle, trees
from tests.support.oracle import add, add_label, add_vertex, remove, remove_label, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Batch, Engine, Rdcmst
from tidegraph.engine.core import Core

STARTS = ["auto", "star", "mst", "bkrus", "prim_dijkstra"]
FEATURES = {
    "roots": {"root": None, "roots": [0, 1, 2]},
    "terminals": {"terminals": "customer"},
    "delay": {"limit_on": "delay"},
}
VARIANTS = {
    "+".join(names): {"root": 0} | {k: v for name in names for k, v in FEATURES[name].items()}
    for count in (1, 2, 3)
    for names in itertools.combinations(FEATURES, count)
}


class Pair:
    def __init__(self, analytic, partitions, directed=False):
        self.core, self.analytic = Core(directed, partitions, backend=backend()), analytic
        self.graph = nx.DiGraph() if directed else nx.Graph()
        self.core.set_analytic("tree", analytic)

    def apply(self, batch, slices=0):
        for _ in range(slices):
            self.core.refine()
        for event in batch:
            oracle.apply_event(self.graph, event)
            if event["op"] == "add_edge":
                edge = self.graph.edges[str(event["src"]), str(event["dst"])]
                edge["delay"] = event.get("delay", event["weight"])
        self.core.apply(oracle.columns(batch, delays=True))
        self.check()

    def usable(self):
        if self.analytic.over == "points":
            return trees.usable_edges(self.graph, "points")
        usable, edges = nx.empty_graph(self.graph.nodes), self.graph.edges(data=True)
        usable.add_edges_from(sorted(edges, key=lambda e: (-e[2]["weight"], -e[2]["delay"])))
        return usable

    def values(self):
        return self.core.reader.values("tree").by_id()

    def check(self):
        labelled = {vertex for vertex, labels in self.graph.nodes(data="labels") if labels}
        terminals = labelled if self.analytic.terminals else None
        program = self.core._analytics["tree"]
        trees.check_design(
            self.usable(), self.analytic, terminals, self.values(), program.summary()
        )
        program.verify()

    def restore(self, partitions):
        before = self.values()
        self.core = self.core.copy(partitions, backend())
        assert self.values() == before
        self.check()


def churn(variant, seed, size, epochs):
    rng = random.Random(seed)
    limit, most = (rng.choice([0, 2, 4, 6]), 3) if size < 20 else (30, 15)
    analytic = Rdcmst(
        max_distance=limit, start=STARTS[seed % 5], iterations=40, **VARIANTS[variant]
    )
    pair = Pair(analytic, 1 + seed % 3, directed=seed % 2 == 1)

    def road(one, other):
        delay = {"delay": rng.randint(0, most)} if rng.random() < 0.8 else {}
        return add(one, other, rng.randint(0, most)) | delay

    def any_road():
        one = rng.randrange(size)
        return road(one, (one + rng.choice([0, 1, -1, 2, 7, -7])) % size)

    def event():
        used = [(v, parent) for v, parent in pair.values().items() if parent] or [(0, 1)]
        ends, vertex = rng.sample(rng.choice(used), 2), rng.randrange(size)
        slower = [
            add(*ends, edge["weight"]) | {"delay": edge["delay"] + 2}
            for edge in filter(None, [pair.graph.get_edge_data(*ends)])
        ]
        labels = [add_label(vertex, "customer"), remove_label(ends[0], "customer")]
        edges = [any_road(), any_road(), road(*ends), remove(*ends), *slower]
        return rng.choice([*edges, *labels, labels[0], remove_vertex(vertex)])

    customers = [add_label(vertex, "customer") for vertex in rng.sample(range(size), size // 3)]
    pair.apply([any_road() for _ in range(3 * size)] + customers)
    for epoch in range(epochs):
        pair.apply([event() for _ in range(rng.randrange(6))], slices=rng.randrange(3))
        if epoch == epochs // 2:
            pair.restore(1 + seed % 2)


@pytest.mark.parametrize("variant", VARIANTS)
def test_churning_edges(variant):
    for seed in range(5):
        churn(variant, seed, size=9, epochs=10)
    churn(variant, seed=len(variant), size=60, epochs=20)


@pytest.mark.parametrize(("partitions", "start"), list(zip([1, 2, 3, 1, 2], STARTS, strict=True)))
def test_roots_among_churning_points(partitions, start):
    rng = random.Random(start)
    pair = Pair(Rdcmst(None, 4.3, "points", start=start, roots=[0, 1, 2]), partitions)

    def point(id):
        return add_vertex(id, x=rng.randrange(12), y=rng.randrange(7))

    pair.apply([point(id) for id in range(35)])
    for _ in range(12):
        batch = [rng.choice([point, point, remove_vertex])(rng.randrange(40)) for _ in range(4)]
        pair.apply(batch, slices=rng.randrange(2))
    pair.restore(2)


def test_a_new_terminal_changes_the_tree_only_nearby():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
    engine = Engine.from_networkx(grid)
    engine.apply(Batch.from_labels(range(0, 900, 11), "customer"))
    engine.add_analytic("tree", Rdcmst(0, 90, terminals="customer", iterations=0))
    before = engine.values("tree")
    new = next(vertex for vertex, parent in before.items() if parent is None)
    engine.apply(Batch.from_labels([new], "customer"))
    assert 1 <= len(engine.values("tree").items() - before.items()) <= 5
    engine.apply(Batch.from_labels([new], "customer", remove=True))
    assert engine.values("tree") == before


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"root": None}, "`root`, or `roots`"),
        ({"max_distance": None}, "max_distance"),
        ({"roots": [1]}, "not both"),
        ({"root": None, "roots": []}, "roots is empty"),
        ({"root": None, "roots": "ab"}, "a list of ids"),
        ({"terminals": ""}, "an id"),
        ({"terminals": "t", "over": "points"}, "terminals needs over: edges"),
        ({"limit_on": "delay", "over": "points"}, "delay needs over: edges"),
        ({"terminals": "t", "moves": "exchange"}, "for spanning trees"),
    ],
)
def test_what_cannot_be_done_is_refused(parameters, message):
    with pytest.raises(ValueError, match=message):
        Rdcmst(**{"root": 0, "max_distance": 1} | parameters)
