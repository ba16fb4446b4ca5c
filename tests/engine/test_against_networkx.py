"""The engine and NetworkX take the same events, and must agree after every batch."""

import math
import random

import networkx as nx
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support import oracle, paths_oracle
from tests.support.files import values
from tests.support.oracle import add, add_label, add_vertex, remove, remove_label, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Bfs, Components, Pagerank, Sssp
from tidegraph.engine.analytics.paths import program as paths
from tidegraph.engine.core import Core
from tidegraph.engine.expiry.steps import in_event_time
from tidegraph.engine.ids import IdColumn
from tidegraph.engine.interchange import graph_to_networkx

ids = st.sampled_from([0, "0", 1, 2, "2", 3, 4, "007", -5, "a", "é/\n", 2**64 - 1])
weights = st.sampled_from([0, 0, 1, 1, 2, 0.5, 7.25])  # their sums are exact
labels = st.sampled_from(["red", "red", 0, "a"])
events = st.one_of(
    st.builds(add, ids, ids, weights),
    st.builds(add, ids, ids),
    st.builds(remove, ids, ids),
    st.builds(remove_vertex, ids),
    st.builds(add_label, ids, labels),
    st.builds(remove_label, ids, labels),
    st.fixed_dictionaries(
        {"op": st.just("add_vertex"), "id": ids},
        optional={"x": weights, "prize": weights, "edges": st.lists(st.tuples(ids, weights))},
    ),
)
# Times are counted from the clock, so that many are late, equal, or just at a deadline.
timings = st.fixed_dictionaries(
    {}, optional={"time": st.integers(-4, 2), "ttl": st.sampled_from([0.5, 1, 6, "never"])}
)
timed_events = st.builds(lambda event, timing: event | timing, events, timings)
TTL = 3
analytics = st.builds(
    lambda kind, start, **rest: kind(**start, **rest),
    st.sampled_from([Bfs, Sssp]),
    st.fixed_dictionaries({"label": labels})
    | st.fixed_dictionaries({"sources": st.lists(ids, min_size=1, max_size=4)})
    | st.fixed_dictionaries({"source": ids}),
    direction=st.sampled_from(["both", "in", "out"]),
    max_distance=st.sampled_from([None, None, 0, 1, 2, 2.5]),
)
layouts = pytest.mark.parametrize(
    ("partitions", "directed"),
    [(count, directed) for count in (1, 2, 5) for directed in (True, False)],
)


class Pair:
    """An engine beside its oracle."""

    def __init__(self, partitions, directed, expires=False):
        self.core = Core(directed, partitions, backend=backend())
        self.graph = nx.DiGraph() if directed else nx.Graph()
        self.window = oracle.Window(self.graph, TTL) if expires else None
        self.core.set_analytic("hops", Bfs(0))
        self.core.set_analytic("cost", Sssp(0))
        self.core.set_analytic("parts", Components())
        self.core.set_analytic("rank", Pagerank(tolerance=1e-3))

    def apply(self, batch, policy="create"):
        if self.window:
            self.apply_in_time(batch)
            return
        accepted = [oracle.apply_event(self.graph, event, policy == "reject") for event in batch]
        epoch = self.core.apply(oracle.columns(batch), policy)
        assert set(epoch.rejected) == {at for at, good in enumerate(accepted) if not good}

    def apply_in_time(self, batch, now=-math.inf):
        self.window.advance(now)
        clock, outcomes = float(self.window.now), []
        for at, event in enumerate(batch := list(batch)):
            if "time" in event:
                batch[at] = event | {"time": max(0, self.window.now) + event["time"]}
            outcomes.append(self.window.apply(batch[at]))
        columns, steps = in_event_time(oracle.columns(batch, "s"), clock, float(TTL), math.inf)
        epoch = self.core.apply(columns, steps=steps)
        assert self.core.clock == self.window.now
        for outcome, found in {"rejected": epoch.rejected, "late": epoch.late}.items():
            assert sorted(found) == [at for at, each in enumerate(outcomes) if each == outcome]

    def check(self):
        core, graph = self.core, self.graph
        oracle.assert_same_graph(graph_to_networkx(core.graph), graph)
        assert (core.graph.vertex_count, core.graph.edge_count) == (len(graph), graph.size())
        assert len(core.graph.numbering) == len(graph)
        for name, analytic in core.analytics.items():
            core.verify(name)
            if isinstance(analytic, Bfs | Sssp):
                paths_oracle.check(core, name, graph, most_paths=20)
        self.check_components()
        ranks, bound = values(core, "rank"), core.reader.summary("rank")["error_bound"]
        assert sum(abs(ranks[v] - rank) for v, rank in oracle.ranks(graph).items()) <= bound <= 1e-3

    def check_components(self):
        parts = list(nx.connected_components(self.graph.to_undirected(as_view=True)))
        labels = values(self.core, "parts")
        assert all(
            len({labels[v] for v in part}) == 1 and labels[min(part)] in part for part in parts
        )
        assert self.core.reader.summary("parts") == {
            "count": len(parts),
            "largest": max(map(len, parts), default=0),
        }

    def check_features(self, pairs):
        columns = (IdColumn.of(ends) for ends in zip(*pairs, strict=True))
        rows = self.core.reader.features(*columns).rows()
        assert rows == [oracle.features(self.graph, *map(str, pair)) for pair in pairs]
        columns = (IdColumn.of(ends) for ends in zip(*pairs, strict=True))
        assert self.core.reader.copy(False).features(*columns).rows() == rows

    def check_search(self, source, target, weighted, limit):
        distance = oracle.distances(self.graph, source, weighted).get(str(target))
        for searcher in (self.core.reader, self.core.reader.copy(weighted)):
            route = searcher.search(source, target, weighted, limit)
            if distance is None or (limit is not None and distance > limit):
                assert route is None
            else:
                assert route.distance == distance
                oracle.assert_is_path(self.graph, route.path, source, target, distance, weighted)


@layouts
@pytest.mark.parametrize("expires", [False, True], ids=["lasting", "expiring"])
def test_state_machine(partitions, directed, expires):
    class Machine(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.pair = Pair(partitions, directed, expires)

        @initialize(analytic=analytics)
        def vary_an_analytic(self, analytic):
            """It takes the place of the plain one of its kind."""
            self.pair.core.set_analytic("hops" if isinstance(analytic, Bfs) else "cost", analytic)

        @rule(
            batch=st.lists(timed_events if expires else events, max_size=12),
            policy=st.sampled_from(["create", "create", "reject"]),
        )
        def apply(self, batch, policy):
            self.pair.apply(batch, policy)

        @precondition(lambda _: expires)
        @rule(step=st.sampled_from([0, 0.5, 1, 1, 3]))
        def advance(self, step):
            self.pair.apply_in_time([], max(0, self.pair.window.now) + step)

        @rule(data=st.data(), weight=st.none() | weights)
        def change_existing_edges(self, data, weight):
            if edges := list(self.pair.graph.edges):
                chosen = data.draw(st.lists(st.sampled_from(edges), min_size=1, max_size=3))
                self.pair.apply([remove(*e) if weight is None else add(*e, weight) for e in chosen])

        @rule(data=st.data(), label=labels)
        def toggle_labels(self, data, label):
            if vertices := dict(self.pair.graph.nodes(data="labels", default=())):
                chosen = data.draw(st.lists(st.sampled_from([*vertices]), min_size=1, max_size=3))
                self.pair.apply(
                    [
                        (remove_label if str(label) in vertices[v] else add_label)(v, label)
                        for v in chosen
                    ]
                )

        @rule(ring=st.lists(ids, min_size=2, max_size=5), entry=ids, weight=weights)
        def hang_a_cycle(self, ring, entry, weight):
            cycle = [add(ring[at - 1], ring[at], weight) for at in range(len(ring))]
            self.pair.apply([add(0, entry), add(entry, ring[0]), *cycle])

        @rule(analytic=st.none() | analytics)
        def replace_an_analytic(self, analytic):
            if analytic:
                self.pair.core.set_analytic("extra", analytic)
            elif "extra" in self.pair.core.analytics:
                self.pair.core.set_analytic("extra", None)

        @rule(ends=st.tuples(ids, ids), weighted=st.booleans(), limit=st.none() | st.integers(0, 4))
        def search(self, ends, weighted, limit):
            self.pair.check_search(*ends, weighted, limit)

        @rule(pairs=st.lists(st.tuples(ids, ids), min_size=1, max_size=4))
        def features(self, pairs):
            self.pair.check_features(pairs + list(self.pair.graph.edges)[:4])

        @rule()
        def restore(self):
            before = {name: values(self.pair.core, name) for name in ("parts", "rank")}
            self.pair.core = self.pair.core.copy(partitions, backend())
            assert {name: values(self.pair.core, name) for name in before} == before

        @rule()
        def compact(self):
            before = {name: values(self.pair.core, name) for name in ("parts", "rank")}
            self.pair.core.compact()
            assert {name: values(self.pair.core, name) for name in before} == before

        @invariant()
        def agrees(self):
            self.pair.check()

    examples = settings().max_examples // 4 + 1
    run_state_machine_as_test(
        Machine, settings=settings(max_examples=examples, stateful_step_count=25)
    )


STORIES = {
    "a cycle of three": [[add(0, 1), add(1, 2), add(2, 0)], [remove(2, 0)], [add(2, 0)]],
    "an edge each way holds a component": [[add(0, 1), add(1, 0)], [remove(0, 1)], [remove(1, 0)]],
    "a zero-weight cycle is cut off": [
        [add(0, 1), add(1, 2, 0), add(2, 3, 0), add(3, 1, 0)],
        [remove(0, 1)],
        [add(0, 3, 2)],
    ],
    "a zero-weight cycle is entered elsewhere": [
        [add(0, 1), add(0, 3, 5), add(1, 2, 0), add(2, 3, 0), add(3, 1, 0)],
        [add(0, 1, 9)],
    ],
    "self-loops support nothing": [
        [add(0, 0), add(0, 1), add(1, 1, 0)],
        [remove(0, 0)],
        [remove(0, 1)],
    ],
    "the source leaves and returns": [
        [add(0, 1), add(1, 2), add(2, 0)],
        [remove_vertex(0)],
        [add("x", 1)],
        [add(0, 2)],
        [remove_vertex(0), add(0, 1)],
    ],
    "add, remove and add in one batch": [
        [add(0, 1, 3), remove(0, 1), add(0, 1, 2), add(1, 2), remove(1, 2)],
        [remove(0, 1), add(0, 1, 4), remove_vertex(2), add_vertex(2, x=1), remove_vertex(2)],
        [add_vertex(1, x=1), add(1, 3), remove_vertex(1), add_vertex(1, y=2), add(0, 1)],
    ],
    "a reused number starts clean": [
        [add(0, "a"), add("a", "b"), add_vertex("a", prize=3)],
        [remove_vertex("a")],
        [add_vertex("c")],
        [add("c", "b")],
    ],
}


@layouts
@pytest.mark.parametrize("story", STORIES)
def test_hard_cases(story, partitions, directed):
    pair = Pair(partitions, directed)
    for batch in STORIES[story]:
        pair.apply(batch)
        pair.check()


@layouts
@pytest.mark.parametrize("small_damage", [2, 10**6], ids=["recomputing", "repairing"])
def test_churn_with_hubs_on_threads(partitions, directed, small_damage, monkeypatch):
    monkeypatch.setattr(paths, "SMALL_DAMAGE", small_damage)
    monkeypatch.setattr("tidegraph.engine.bsp.threads.INLINE_WORK", 8)
    rng, pair = random.Random(partitions), Pair(partitions, directed)

    def vertex():
        number = int(300 * rng.random() ** 3)
        return f"v{number}" if number % 3 == 1 else number

    for turn in range(50):
        edges, size = list(pair.graph.edges), rng.choice([1, 10, 300])
        batch = [add(vertex(), vertex(), rng.choice([0, 1, 1, 2.5, 9])) for _ in range(size)]
        leaving = size * 3 if turn > 30 else size // 3
        batch += [remove(*edge) for edge in rng.sample(edges, min(leaving, len(edges)))]
        batch += [remove_vertex(vertex()) for _ in range(rng.choice([0, 0, 3]))]
        rng.shuffle(batch)
        pair.apply(batch)
        pair.check()
        pair.check_features([(vertex(), vertex()), *edges[:3]])
        for weighted in (False, True):
            pair.check_search(vertex(), vertex(), weighted, rng.choice([None, None, 3]))
