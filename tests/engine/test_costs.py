"""Work and memory, counted and not timed."""

import numpy as np
import pytest

from tidegraph.engine import Batch, Bfs, Components, Engine
from tidegraph.engine.core import Core
from tidegraph.engine.store.adjacency import USED


def apply(core, *edges, **options):
    return core.apply(Batch.from_edges(*zip(*edges, strict=True), **options)._columns)


@pytest.fixture
def ladder():
    """Two rails of 2,000 vertices, each of which leads to both of the next two."""
    core = Core(directed=True, partitions=2)
    apply(
        core,
        (0, 2),
        (0, 3),
        *((v, v + 2 - v % 2 + side) for v in range(2, 4000) for side in (0, 1)),
    )
    core.set_analytic("reach", Bfs(0))
    return core


def test_a_change_that_moves_no_depth_touches_no_vertex(ladder):
    for edge, removal in (((900, 10), False), ((10, 12), True), ((11, 13), True)):
        assert len(apply(ladder, edge, remove=removal).repairs["reach"].touched) == 0
    assert ladder.reader.value("reach", 4001) == 2000


def test_a_local_change_touches_only_its_neighbourhood(ladder):
    epoch = apply(ladder, (3996, 3998), (3997, 3998), remove=True)
    assert 1 <= len(epoch.repairs["reach"].touched) <= 4
    assert ladder.reader.value("reach", 3998) is None


def test_a_removal_that_splits_nothing_relabels_nothing(ladder):
    ladder.set_analytic("parts", Components())
    for vertex in range(100, 3000, 100):
        assert len(apply(ladder, (vertex, vertex + 2), remove=True).repairs["parts"].touched) <= 2
    assert ladder.reader.summary("parts") == {"count": 1, "largest": 4001}


def test_a_search_stops_as_soon_as_it_knows(ladder):
    for target, limit, found in ((8, None, True), (4000, 5, False)):
        before = ladder.graph.runtime.messages
        assert bool(ladder.reader.search(2, target, False, limit)) == found
        assert ladder.graph.runtime.messages - before < 200  # all of it takes thousands


def test_ever_new_ids_reuse_numbers_text_and_runs():
    core, rng, sizes = Core(directed=True, partitions=1), np.random.default_rng(0), []
    for turn in range(200):
        sources, targets = ([f"vertex {turn} {n}" for n in rng.zipf(1.5, 500) % 100] for _ in "st")
        old = [f"vertex {turn - 3} {n}" for n in range(100)]
        core.apply(
            (Batch.from_edges(sources, targets) + Batch.from_vertices(old, remove=True))._columns
        )
        pool = core.graph.runtime.only_host.partition.shard.out.neighbours
        sizes.append(
            (core.graph.numbering.capacity, len(core.graph.numbering.table.text), len(pool))
        )
    early, late = np.max(sizes[:50], axis=0), np.max(sizes[150:], axis=0)
    assert (late <= 1.5 * early).all()


def test_weights_take_no_room_until_one_differs_from_one():
    core = Core(directed=True, partitions=1)
    apply(core, (1, 2), (2, 3), weight=1)
    assert len(core.graph.export()[0]["weights"]) == 0
    apply(core, (3, 4), weight=2)
    assert core.graph.export()[0]["weights"].tolist() == [1, 1, 2]


@pytest.mark.parametrize(("partitions", "directed"), [(1, True), (1, False), (3, False)])
def test_a_bulk_load_leaves_no_freed_runs(partitions, directed):
    ends = np.random.default_rng(0).integers(0, 3000, (2, 250_000))
    engine = Engine(directed, partitions)
    engine.apply(Batch.from_edges(*ends, weight=2.5))
    pairs = ends if directed else np.sort(ends, axis=0)
    assert engine.edge_count == len(np.unique(pairs[0] * 3000 + pairs[1]))
    for host in engine._core.graph.runtime.backend.hosts:
        for adjacency in host.partition.shard[:2]:
            assert adjacency.counts[USED] == adjacency.runs["size"].sum()
