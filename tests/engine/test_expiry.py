"""Expiry in the engine and its Python API. test_against_networkx.py has its state machine."""

import datetime
import math
import random
import time

import networkx as nx
import numpy as np
import pytest

from tests.support import oracle
from tests.support.oracle import add, add_label, add_vertex, remove, remove_label, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Batch, Bfs, Engine
from tidegraph.engine.core import Core
from tidegraph.engine.expiry.steps import Steps, in_event_time
from tidegraph.engine.interchange import graph_to_networkx


def stream(rng, count, vertices, removing):
    """Events on a rising clock. Few vertices and short ttls make every kind of conflict."""

    def vertex():
        return int(vertices * rng.random() ** 2)

    now = 0
    for _ in range(count):
        now += rng.choice([0, 0, 0.5, 1])
        timing = {"time": now - rng.choice([0, 0, 0, 1, 4, 9])}
        timing |= rng.choice([{}] * 12 + [{"ttl": 1}, {"ttl": 2}, {"ttl": 40}])
        if rng.random() > removing:
            yield add(vertex(), vertex(), rng.choice([1, 1, 2, 0.5])) | timing
        else:
            listed = [[vertex(), 3] for _ in range(rng.randrange(3))]
            yield rng.choice(
                [remove(vertex(), vertex())] * 8
                + [remove_vertex(vertex())] * 2
                + [remove_label(vertex(), "l")] * 4
                + [add_label(vertex(), "l"), add_vertex(vertex(), edges=listed) | timing]
            )


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("vertices", "ttl", "removing", "partitions"),
    [(4, 2, 0.6, 1), (9, 5, 0.5, 3), (30, 5, 0, 2), (400, 150, 0.1, 2)],
)
def test_how_events_fall_into_batches_changes_nothing(
    directed, vertices, ttl, removing, partitions
):
    rng = random.Random(vertices)
    core = Core(directed, partitions, backend=backend())
    window = oracle.Window(nx.DiGraph() if directed else nx.Graph(), ttl)
    events = list(stream(rng, 2500, vertices, removing))
    while events:
        size = rng.choice([1, 3, 8, 8, 20, 20, 50])
        batch, events, clock = events[:size], events[size:], float(window.now)
        for event in batch:
            window.apply(event)
        columns, steps = in_event_time(oracle.columns(batch, "s"), clock, float(ttl), math.inf)
        core.apply(columns, steps=steps)
        oracle.assert_same_graph(graph_to_networkx(core.graph), window.graph)
        earliest = min(window.deadlines.values(), default=1e9)
        assert core.is_due(float(earliest)) == (earliest < 1e9)
        assert not core.is_due(earliest - 0.25)
        if rng.random() < 0.02:
            core = core.copy(partitions, backend())


def edges(engine):
    return sorted(engine.to_networkx().edges(data="weight"))


def test_an_edge_keeps_the_later_deadline_and_the_last_weight():
    engine = Engine(ttl=10)
    engine.add_analytic("reach", Bfs("a"))
    engine.apply(Batch.from_edges(["a", "a"], ["b", "b"], weight=[1, 2], time=[100, 95]))
    applied = engine.apply(Batch.from_edges(["a", "x"], ["b", "y"], weight=3, time=90))
    assert (applied.late, applied.rejected, engine.vertex_count) == (2, {}, 2)
    engine.advance(np.nextafter(110, 0))
    assert (edges(engine), engine.value("reach", "b")) == ([("a", "b", 2)], 1)
    engine.advance(110)
    assert (edges(engine), engine.values("reach")) == ([], {})
    engine.advance(5)
    assert engine.clock == 110


def test_the_vertices_that_stay():
    engine = Engine(ttl=10)
    engine.apply(
        Batch.from_vertices(["given"])
        + Batch.from_labels(["marked"], "l")
        + Batch.from_edges(["given", "marked", "left"], ["end", "end", "behind"], time=0)
        + Batch.from_edges(["left"], ["behind"], remove=True)
        + Batch.from_edges(["for"], ["ever"], ttl=math.inf)
    )
    engine.advance(1e9)
    assert set(engine.to_networkx()) == {"given", "marked", "left", "behind", "for", "ever"}


def test_times_that_cannot_be_used_are_rejected_alone():
    engine = Engine(ttl=60)
    assert "no time" in engine.apply(Batch.from_edges(["a"], ["b"])).rejected[0]
    now, later = time.time(), datetime.datetime(2099, 1, 1)
    applied = engine.apply(Batch.from_edges([1, 2, 3], [2, 3, 4], time=[now, later, None]))
    assert list(applied.rejected) == [1]
    assert "2099-01-01T00:00:00Z" in applied.rejected[1]
    assert (engine.clock, engine.edge_count) == (now, 2)


def test_times_and_ttls_as_datetimes():
    engine = Engine(ttl=datetime.timedelta(minutes=1))
    times = np.array(["2020-01-01T00:00:00.5", "2020-01-01T00:00:30"], "datetime64[ns]")
    engine.apply(Batch.from_edges([1, 2], [2, 3], time=times))
    engine.apply(Batch.from_edges([3], [4], ttl=np.timedelta64(1, "h")))
    assert engine.clock == 1577836830
    engine.advance(datetime.datetime.fromisoformat("2020-01-01T01:01:00.5+01:00"))
    assert edges(engine) == [("2", "3", 1), ("3", "4", 1)]


def test_without_a_ttl_times_are_ignored():
    engine = Engine()
    engine.apply(Batch.from_edges([1, 2], [2, 3], time=[0, 1e12], ttl=1))
    assert (engine.edge_count, engine.clock) == (2, None)
    with pytest.raises(ValueError, match="no clock"):
        engine.advance(5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Engine(ttl=0), "ttl is 0"),
        (lambda: Engine(ttl=math.nan), "ttl is nan"),
        (lambda: Engine(ttl=1).advance(math.inf), "finite"),
        (lambda: Batch.from_edges([1, 2], [2, 3], time=[0, math.inf]), r"time\[1\]"),
        (lambda: Batch.from_edges([1], [2], ttl=-1), r"ttl\[0\]"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_no_change_of_settings_takes_an_edge():
    core = Core(True, 2, backend=backend())

    def apply(events, now=None, ttl=10.0):
        steps = None if now is None else Steps(float(now), ttl)
        core.apply(oracle.columns(events, "s"), steps=steps)
        return {source for source, _ in graph_to_networkx(core.graph).edges}

    apply([add("before", 0)])
    assert apply([add("before", 0) | {"time": 0}, add("long", 0) | {"time": 0}], 0, 100.0)
    assert apply([add("short", 0) | {"time": 0}], 0) == {"before", "long", "short"}
    assert apply([], 50) == {"before", "long"}
    assert apply([]) == apply([], 1000) == {"before", "long"}


def test_refreshing_an_edge_takes_no_memory_and_leaves_nothing_due():
    engine = Engine(ttl=10)

    def refresh(first):
        ends = np.zeros(1000, np.int64)
        engine.apply(Batch.from_edges(ends, ends + 1, time=first + np.arange(1000)))
        partition = engine._core.graph._job.ask(0, lambda worker: worker._partition)
        return len(partition._out.index.deadlines), len(partition._out.index.bounds)

    assert len({refresh(first) for first in range(0, 100_000, 1000)}) == 1
    assert not engine._core.is_due(100_008.5)
    assert engine._core.graph.earliest_deadline == 100_009
