"""After a burst has come and gone, the engine is as small as if it had never been."""

import gc
import weakref

import numpy as np
import pytest

from tests.support.ray_cluster import backend
from tidegraph.engine import Batch, Bfs, Components, Engine, Pagerank, Pcst, Program, Rdcmst, Sssp
from tidegraph.engine.core import Core

BURST = np.arange(1000, 21_000)  # joined as a shallow tree, since each hop may be a superstep
ANALYTICS = {
    "hops": Bfs("v0"),
    "cost": Sssp("v0"),
    "parts": Components(),
    "rank": Pagerank(),
    "prized": Pcst("v0"),
    "cable": Rdcmst("v0", 12),
    "map": Rdcmst("v0", 1.5, "points"),
}


def town(seed):
    rng, ids = np.random.default_rng(seed), [f"v{at}" for at in range(60)]
    x, y, prize = rng.random((3, 60))
    ends = rng.choice(ids, (2, 200)).tolist()
    vertices = Batch.from_vertices(ids, x=x, y=y, prize=9 * prize)
    return vertices + Batch.from_edges(*ends, rng.integers(1, 9, 200))


@pytest.mark.parametrize(("partitions", "directed"), [(1, True), (3, False)])
def test_renumbering_changes_no_answer_and_repairs_go_on(partitions, directed):
    core = Core(directed, partitions, backend=backend())
    core.track_changes({})
    published = {name: {} for name in ANALYTICS}

    def apply(batch, **options):
        for name, changes in core.apply(batch._columns, **options).changes.items():
            for id, old, new in changes.rows():
                assert published[name].pop(id, None) == old
                published[name] |= {} if new is None else {id: new}

    def check():
        for name in ANALYTICS:
            core.verify(name)
            assert "error" not in core.reader.summary(name)
            values = core.reader.values(name).by_id()
            assert {id: v for id, v in values.items() if v is not None} == published[name] != {}

    apply(Batch.from_edges(BURST, BURST // 2 + 500) + town(0), analytics=ANALYTICS)
    assert not core.should_compact()
    apply(Batch.from_vertices(BURST, remove=True))
    assert core.should_compact()
    core.compact()
    assert (core.graph.runtime.capacity, core.should_compact()) == (64, False)
    check()
    core.refine()
    apply(town(1) + Batch.from_edges(["v0"] * 50, range(50)))
    check()
    assert core.reader.search("v0", 7, True, None).path == ["v0", "7"]


def pool(engine):
    return len(engine._core.graph.runtime.only_host.partition.shard.out.neighbours)


@pytest.mark.parametrize("has_program", [False, True])
def test_the_library_compacts_by_itself_but_keeps_a_programs_numbers(has_program):
    engine = Engine()
    engine.apply(Batch.from_edges(BURST, BURST // 2 + 500) + Batch.from_edges(["a"], ["b"]))
    analytic = Program("examples.array_hops:ArrayHops", {"source": "a"})
    engine.add_analytic("hops", analytic if has_program else Bfs("a"))
    before = pool(engine), engine._core.graph.runtime.capacity
    engine.apply(Batch.from_vertices(BURST, remove=True))
    assert engine._core.graph.runtime.capacity == (before[1] if has_program else 16)
    assert pool(engine) < before[0] / 3
    engine.apply(Batch.from_edges(["b"], ["c"]))
    assert (engine.epoch, engine.values("hops")) == (3, {"a": 0, "b": 1, "c": 2})


def test_an_engine_that_is_dropped_frees_its_partitions_without_the_collector():
    engine = Engine(directed=False, partitions=2)
    engine.apply(town(0))
    for name, analytic in ANALYTICS.items():
        engine.add_analytic(name, analytic)
    partitions = weakref.ref(engine._core.graph.runtime.backend)
    gc.disable()
    try:
        del engine
        assert partitions() is None
    finally:
        gc.enable()


def test_a_partition_that_renumbering_leaves_empty_counts_as_empty():
    core = Core(True, 3)
    core.apply(Batch.from_edges(["a", "b"], ["b", "c"])._columns)
    core.apply(Batch.from_vertices(["a"], remove=True)._columns)
    core.compact()
    assert (core.graph.vertex_count, core.graph.edge_count) == (2, 1)
