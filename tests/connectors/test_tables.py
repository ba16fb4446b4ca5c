"""Table mode equals building the graph from the final rows, however the records are batched."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import oracle
from tests.support.records import decoder_of, record
from tidegraph.engine import Sssp
from tidegraph.engine.columns import Columns
from tidegraph.engine.core import Core
from tidegraph.engine.ids import IdColumn
from tidegraph.engine.interchange import graph_to_networkx
from tidegraph.engine.tables.changes import RowChanges
from tidegraph.engine.tables.tables import Tables

RULES = [
    {"when": {"open": True}, "edge": {"src": "{a}", "dst": "{b}", "weight": "{w}"}},
    {"each": "more", "edge": {"src": "{b}", "dst": "{item}"}},
    {"vertex": {"id": "{site}", "prize": "{prize}"}},
    {"label": {"id": "{b}", "label": "{tag}"}},
]
IDS = st.sampled_from([0, 1, "1", 2**40, -3, "x", "é"])
ROWS = st.fixed_dictionaries(
    {"open": st.sampled_from([True, True, False]), "a": IDS | st.none(), "b": IDS},
    optional={
        "w": st.sampled_from([0, 2, "3.5", 7, "bad"]),
        "more": st.lists(IDS, max_size=3),
        "site": IDS,
        "tag": IDS,
        "prize": st.integers(0, 3),
    },
)
KEYS = st.tuples(st.sampled_from("tu"), st.sampled_from([1, 2, 3, 4, "k", "l"]))
CUTS = st.sampled_from([None, None, "parcel", "epoch", "restart"])


def rebuilt(rows, directed):
    graph = nx.DiGraph() if directed else nx.Graph()

    def add_edge(src, dst, weight):
        ends = str(src), str(dst)
        graph.add_edge(*ends, weight=min(weight, graph.edges.get(ends, {}).get("weight", weight)))

    for row in filter(None, rows):
        if row["open"] and row["a"] is not None:
            if row.get("w") == "bad":
                continue
            add_edge(row["a"], row["b"], float(row.get("w", 1)))
        for other in row.get("more", ()):
            add_edge(row["b"], other, 1)
        if "tag" in row:
            oracle.apply_event(graph, oracle.add_label(row["b"], row["tag"]))
        if "site" in row:
            graph.add_node(str(row["site"]))
            if "prize" in row:
                own = graph.nodes[str(row["site"])]
                own["prize"] = min(row["prize"], own.get("prize", row["prize"]))
    return graph


class Follower:
    """A graph that is kept from a source's records."""

    def __init__(self, decoder, directed=True):
        self.decoder, self.directed = decoder, directed
        self.core, self.tables = Core(directed, 2), Tables(directed)
        self.core.apply(Columns.empty(), "create", {"far": Sssp(source="1")})
        self._polled, self._rows = [], []

    def take(self, one, cut):
        """Returns whether that ended an epoch."""
        self._polled.append([one])
        if cut:
            self._rows += [("s", each) for each in self.decoder.parcel(self._polled).rows]
            self._polled = []
        if cut in ("epoch", "restart"):
            self.core.apply(self.tables.apply(self._rows), "create", {})
            self._rows = []
        if cut == "restart":
            self.core, self.tables = self.core.copy(1), Tables(self.directed, self.tables.save())
        return cut in ("epoch", "restart")

    def check(self, rows):
        expected = rebuilt(rows, self.directed)
        oracle.assert_same_graph(graph_to_networkx(self.core.graph), expected)
        assert self.core.reader.values("far").by_id() == oracle.distances(expected, 1, True)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return decoder_of(tmp_path_factory.mktemp("table"), mode="table", map=RULES)


@pytest.fixture(scope="module")
def debezium(tmp_path_factory):
    return decoder_of(tmp_path_factory.mktemp("debezium"), envelope="debezium", map=RULES)


@settings(max_examples=150)
@given(st.lists(st.tuples(KEYS, ROWS | st.none(), CUTS), min_size=8, max_size=40), st.booleans())
def test_the_graph_is_that_of_the_current_rows(table, steps, directed):
    follower, rows = Follower(table, directed), {}
    for (topic, key), row, cut in [*steps, (("t", 1), None, "epoch")]:
        rows[topic, key] = row
        if follower.take(record(row, key, topic=topic), cut):
            follower.check(rows.values())
    for topic, key in rows:
        follower.take(record(None, key, topic=topic), "epoch")
    follower.check([])
    assert not any(follower.tables.save()["facts"]["key"])


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(0, 6), ROWS | st.none(), CUTS), min_size=8, max_size=30),
    st.randoms(use_true_random=True),
)
def test_a_truncate_holds_however_partitions_interleave(debezium, steps, rng):
    """The key 0 stands for a truncate, which goes to any one partition."""
    partitions, rows = [[], [], []], {}
    for position, (key, row, cut) in enumerate(steps, start=100):
        op = "t" if key == 0 else "u" if row else "d"
        event = {"op": op, "after": row if key else None, "source": {"lsn": position}}
        rows = rows | {key: row} if key else {}
        target = partitions[key % 3] if key else rng.choice(partitions)
        target.append((record(event, {"id": key} if key else None), cut))
    follower = Follower(debezium)
    while any(partitions):
        follower.take(*rng.choice(list(filter(None, partitions))).pop(0))
    follower.take(record(None, {"id": 99}), "epoch")
    follower.check(rows.values())


@pytest.mark.parametrize("vertices", [3, 3000])
def test_a_table_that_grows_and_shrinks(table, vertices):
    """With few vertices, thousands of rows give each edge."""
    rng, follower, rows = random.Random(vertices), Follower(table), {}
    for share_kept, count in [(1, 9000), (0.5, 9000), (0.01, 40000), (0.9, 5000)]:
        for step in range(count, 0, -1):
            key = rng.choice([int, "k{}".format])(rng.randrange(4000))
            ends = {end: rng.choice([int, "v{}".format])(rng.randrange(vertices)) for end in "ab"}
            row = ends | {"open": True, "w": rng.randrange(10**6)}
            rows[key] = row if rng.random() < share_kept else None
            follower.take(record(rows[key], key), "epoch" if step % 500 == 1 else None)
        follower.check(rows.values())


def test_endless_updates_leave_nothing_behind():
    tables, names = Tables(True), (f"name {number}" for number in itertools.count())

    def replace_all(old):
        new = [next(names) for _ in range(500)]
        gives = oracle.columns(oracle.add(key, f"{key}'") for key in new)
        keys, owners = IdColumn.of(new + old), np.arange(len(new))
        tables.apply([("s", RowChanges("t", keys, gives, owners))])
        return new

    keys = []
    for _ in range(60):
        keys = replace_all(keys)
    saved = tables.save()
    assert len(saved["facts"]["key"]) == 500
    assert len(saved["names"].keys) <= 3 * 1000  # the rows, those they replaced, and room


def test_a_vertex_that_an_event_gave_outlives_its_rows(table):
    follower = Follower(table)
    follower.core.apply(oracle.columns([oracle.add_vertex("x"), oracle.add(1, 2)]), "create", {})
    follower.take(record({"open": True, "a": "x", "b": 1, "more": ["y"]}, 1), "restart")
    assert set(graph_to_networkx(follower.core.graph)) == {"x", "y", "1", "2"}
    follower.take(record(None, 1), "epoch")
    graph = graph_to_networkx(follower.core.graph)
    assert (set(graph), list(graph.edges)) == ({"x", "1", "2"}, [("1", "2")])
