"""Hubs and coinciding points: the answers are right, and the work is bounded, counted in steps."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from tests.support import oracle, trees
from tests.support.oracle import add_vertex, remove_vertex
from tidegraph.engine import Batch, Engine, Pcst, Rdcmst
from tidegraph.engine.analytics.trees.pcst import planner
from tidegraph.engine.analytics.trees.rdcmst import local_search
from tidegraph.engine.analytics.trees.rdcmst import planner as rdcmst_planner
from tidegraph.engine.core import Core


def spokes(hub, size, weight):
    return Batch.from_edges(np.full(size, hub), np.arange(10, 10 + size), weight=weight)


@pytest.mark.parametrize("root", [None, 0, 5000])
@pytest.mark.parametrize("hubs", [1, 2])
def test_a_region_beside_a_hub_stays_small(monkeypatch, hubs, root):
    sizes, improve, engine = [], planner.improve, Engine(directed=False)

    def measured(instance, *rest):
        sizes.append(max(len(instance.prizes), len(instance.edges)))
        return improve(instance, *rest)

    monkeypatch.setattr(planner, "improve", measured)
    for hub in range(hubs):
        engine.apply(spokes(hub, 5000, 1 + 2 * hub))
    engine.apply(Batch.from_vertices(np.arange(10, 5010), prize=2))
    engine.add_analytic("tree", Pcst(root))
    engine.apply(Batch.from_edges([0, 10], [10, 11], weight=[9, 0.5]))
    assert engine.summary("tree")["objective"] == 4999.5
    engine.apply(Batch.from_edges([0], [20], weight=9))
    for _ in range(3):
        engine._core.refine()
    assert engine.summary("tree")["objective"] == 5000.5
    assert sizes and max(sizes) < 2000
    engine._core.verify("tree")


@pytest.mark.parametrize("start", ["auto", "star", "mst"])
def test_work_beside_a_hub_is_linear_and_slices_are_short(monkeypatch, start):
    size, rng, engine = 6000, np.random.default_rng(0), Engine(directed=False)
    slices, starts = [], []
    explore, first_tree = local_search._explore, rdcmst_planner.Planner.start

    def measured_slice(tree, *rest):
        before = tree.work[0]
        explore(tree, *rest)
        slices.append(tree.work[0] - before)

    def measured_start(*arguments):
        tree = first_tree(*arguments)
        starts.append(tree.work[0])
        return tree

    monkeypatch.setattr(local_search, "_explore", measured_slice)
    monkeypatch.setattr(rdcmst_planner.Planner, "start", measured_start)
    rim = np.arange(10, 10 + size)
    engine.apply(spokes(0, size, 10 + rng.random(size)))
    engine.apply(Batch.from_edges(rim[1:], rim[:-1], weight=1 + rng.random(size - 1)))
    engine.add_analytic("tree", Rdcmst(0, 12.5, start=start))
    for _ in range(20):
        engine._core.refine()
    engine.apply(Batch.from_edges([0], [10], weight=1))
    engine._core.verify("tree")
    assert engine.summary("tree")["served"] == size + 1
    assert max(starts) < size**2 / 3 and max(slices) < 3_000_000


@pytest.mark.parametrize("metric", ["euclidean", "great_circle"])
@pytest.mark.parametrize("buildings", [1, 6])
def test_flats_come_go_and_move(buildings, metric):
    rng, core, graph = random.Random(buildings), Core(False, 2), nx.Graph()
    distance, limit = (math.dist, 10.5) if metric == "euclidean" else (trees.haversine, 1200)
    places = [(0.0, 0.0)] + [(rng.uniform(-8, 8), rng.uniform(-8, 8)) for _ in range(buildings - 1)]

    def flat(vertex):
        x, y = rng.choice([*places, (-0.0, 0.0)])
        return add_vertex(vertex, x=x, y=y)

    core.set_analytic("tree", Rdcmst(0, limit, "points", metric))
    batch = [add_vertex(0, x=1, y=1), *map(flat, range(1, 40))]
    for _ in range(25):
        for event in batch:
            oracle.apply_event(graph, event)
        core.refine()
        core.apply(oracle.columns(batch))
        values, summary = core.reader.values("tree").by_id(), core.reader.summary("tree")
        trees.check_tree(trees.usable_edges(graph, "points", distance), 0, limit, values, summary)
        batch = [rng.choice([flat, flat, remove_vertex])(rng.randrange(1, 70)) for _ in range(7)]


def test_a_building_makes_neither_a_hub_nor_a_long_path():
    engine, flats = Engine(directed=False), np.arange(4000)
    engine.apply(Batch.from_vertices(flats, x=flats % 2 * 3, y=flats % 2 * 4))
    engine.add_analytic("tree", Rdcmst(0, 5, "points"))
    assert engine.summary("tree")["cost"] == 5
    assert np.unique(list(engine.values("tree").values()), return_counts=True)[1].max() < 10
    assert max(len(engine.path("tree", flat)) for flat in range(0, 4000, 7)) < 50


def test_the_lower_bound_is_found_afresh_when_repairing_it_would_be_quadratic(monkeypatch):
    finished, respan = [], rdcmst_planner.respan

    def watched(*arguments):
        finished.append(respan(*arguments))
        return finished[-1]

    monkeypatch.setattr(rdcmst_planner, "respan", watched)
    engine, rail = Engine(directed=False), np.arange(1000)
    for first in (0, 1000):
        engine.apply(Batch.from_edges(first + rail[1:], first + rail[:-1]))
    engine.apply(Batch.from_edges(rail, 1000 + rail, weight=5 + rail))
    engine.add_analytic("tree", Rdcmst(0, 5000))
    for edge, bound in [((0, 1000), 1998 + 6), ((500, 501), 1997 + 6 + 506)]:
        engine.apply(Batch.from_edges([edge[0]], [edge[1]], remove=True))
        assert engine.summary("tree")["lower_bound"] == bound
    assert not finished[0]
