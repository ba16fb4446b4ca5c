"""After every batch and every slice of refinement, the tree passes an independent check."""

import math
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import oracle, trees
from tests.support.oracle import add, add_vertex, remove, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Rdcmst
from tidegraph.engine.core import Core

STARTS = ["auto", "star", "mst", "bkrus", "prim_dijkstra"]


class Pair:
    def __init__(self, analytic, partitions, directed=False, distance=math.dist):
        self.core, self.graph = (
            Core(directed, partitions, backend=backend()),
            nx.DiGraph() if directed else nx.Graph(),
        )
        self.analytic, self.distance = analytic, distance
        self.core.set_analytic("tree", analytic)

    def apply(self, batch, slices=0):
        for _ in range(slices):
            self.core.refine()
        for event in batch:
            oracle.apply_event(self.graph, event)
        self.core.apply(oracle.columns(batch))
        return self.check()

    def values(self):
        return self.core.reader.values("tree").by_id()

    def check(self):
        analytic, program = self.analytic, self.core._analytics["tree"]
        usable = trees.usable_edges(self.graph, analytic.over, self.distance)
        trees.check_tree(
            usable, analytic.root, analytic.max_distance, self.values(), program.summary()
        )
        program.verify()
        return program.summary()

    def restore(self, partitions):
        before = self.values(), self.core.reader.summary("tree")
        self.core = self.core.copy(partitions, backend())
        assert self.values() == before[0]
        assert self.core.reader.summary("tree") == pytest.approx(before[1])


ids, small = st.integers(0, 9), st.integers(0, 3)
edge_events = st.one_of(
    st.builds(add, ids, ids, small),
    st.builds(add, ids, ids, small),
    st.builds(remove, ids, ids),
    st.builds(remove_vertex, ids),
)
point_events = st.one_of(
    st.builds(add_vertex, ids, x=small, y=small),  # a small grid: twins, and points in a line
    st.builds(add_vertex, ids, x=small, y=st.just(0)),
    st.builds(add_vertex, ids, x=small),
    st.builds(remove_vertex, ids),
)


@pytest.mark.parametrize("partitions", [1, 2, 5])
@pytest.mark.parametrize(
    ("over", "events"), [("edges", edge_events), ("points", point_events)], ids=["edges", "points"]
)
@given(data=st.data(), start=st.sampled_from(STARTS), directed=st.booleans())
def test_tiny_graphs(partitions, over, events, data, start, directed):
    limit = data.draw(st.sampled_from([0, 2, 3, 5] if over == "edges" else [0, 2.5, 3.7, 5.1]))
    pair = Pair(Rdcmst(0, limit, over, start=start, iterations=30), partitions, directed)
    pair.apply([add_vertex(0, x=1, y=0), *data.draw(st.lists(events, min_size=10, max_size=25))])
    for batch in data.draw(st.lists(st.lists(events, max_size=6), max_size=8)):
        pair.apply(batch, slices=data.draw(small))
    pair.restore(3)


SHAPES = {
    "square": lambda rng: (rng.uniform(0, 100), rng.uniform(0, 100)),
    "grid": lambda rng: (10 * rng.randrange(10), 10 * rng.randrange(10)),
    "line": lambda rng: (at := rng.randrange(70), at),
    "clusters": lambda rng: (
        30 * rng.randrange(4) + rng.random(),
        60 * rng.randrange(2) + rng.random(),
    ),
    "globe": lambda rng: (
        rng.uniform(-180, 180),
        rng.choice([90, rng.uniform(-90, 90), rng.uniform(70, 90)]),
    ),
}


@pytest.mark.parametrize(("partitions", "start"), list(zip([1, 2, 5, 1, 3], STARTS, strict=True)))
@pytest.mark.parametrize("shape", SHAPES)
def test_churning_points(shape, partitions, start):
    rng, on_globe = random.Random(partitions), shape == "globe"
    metric, limit = ("great_circle", 13_000) if on_globe else ("auto", 75.3)
    analytic = Rdcmst(0, limit, "points", metric, start)
    pair = Pair(analytic, partitions, distance=trees.haversine if on_globe else math.dist)

    def point(id):
        return add_vertex(id, **dict(zip("xy", SHAPES[shape](rng), strict=True)))

    pair.apply([point(id) for id in range(80)])
    for turn in range(40):
        batch = [rng.choice([point, point, remove_vertex])(rng.randrange(1, 130)) for _ in range(5)]
        batch += {20: [remove_vertex(0)], 22: [point(0)], 30: [point(0)]}.get(turn, [])
        pair.apply(batch, slices=rng.randrange(2))
    pair.restore(2)


@pytest.mark.parametrize(("partitions", "start"), list(zip([1, 2, 5, 1, 3], STARTS, strict=True)))
@pytest.mark.parametrize("directed", [False, True])
def test_churning_edges(directed, partitions, start):
    rng, pair = random.Random(partitions), Pair(Rdcmst(0, 45, start=start), partitions, directed)

    def road():
        one = rng.randrange(150)
        return add(
            one,
            (one + rng.choice([0, 1, -1, 2, 12, -12])) % 150,
            rng.choice([0, rng.uniform(1, 20), rng.randint(1, 20), 30]),
        )

    pair.apply([road() for _ in range(500)])
    for _ in range(80):
        used = [(v, parent) for v, parent in pair.values().items() if parent] or [(0, 1)]
        batch = [road() for _ in range(4)] + [remove_vertex(rng.randrange(150))] * (
            rng.random() < 0.3
        )
        batch += [remove(*rng.choice(used)), add(*rng.choice(used), rng.randint(0, 40))]
        pair.apply(batch, slices=rng.randrange(2))
    pair.restore(2)
