"""Several sources, directions and limits of `bfs` and `sssp`: their answers, costs and errors."""

import math
import random

import msgspec
import networkx as nx
import numpy as np
import pytest

from tests.support import oracle, paths_oracle
from tests.support.files import values
from tests.support.oracle import add, add_label, remove, remove_label, remove_vertex
from tests.support.ray_cluster import backend
from tidegraph.engine import Batch, Bfs, Sssp
from tidegraph.engine.analytics.paths import program as paths
from tidegraph.engine.core import Core
from tidegraph.engine.kinds import AnyAnalytic

layouts = pytest.mark.parametrize("partitions", [1, 3])
kinds = pytest.mark.parametrize("kind", [Bfs, Sssp])
directions = pytest.mark.parametrize("direction", ["out", "in", "both"])


class Pair:
    """An engine beside its oracle, which are compared after every batch."""

    def __init__(self, partitions, *analytics):
        self.core, self.graph = Core(True, partitions, backend=backend()), nx.DiGraph()
        self.expected = {str(at): {} for at in range(len(analytics))}
        for name, analytic in zip(self.expected, analytics, strict=True):
            self.core.set_analytic(name, analytic)
        self.core.track_changes({})

    def apply(self, *batch):
        """Returns, for each analytic, how many vertices it touched and how many changed."""
        for event in batch:
            oracle.apply_event(self.graph, event)
        epoch, counts = self.core.apply(oracle.columns(batch)), []
        for name, old in self.expected.items():
            self.core.verify(name)
            new = self.expected[name] = paths_oracle.check(self.core, name, self.graph, 4)
            changed = {(v, old.get(v), new.get(v)) for v in old | new if old.get(v) != new.get(v)}
            assert set(epoch.changes[name].rows() if name in epoch.changes else ()) == changed
            counts.append((len(np.unique(epoch.repairs[name].touched)), len(changed)))
        return counts


@layouts
@directions
@pytest.mark.parametrize("small_damage", [2, 10**6], ids=["recomputing", "repairing"])
def test_churn(partitions, direction, small_damage, monkeypatch):
    monkeypatch.setattr(paths, "SMALL_DAMAGE", small_damage)
    rng = random.Random(f"{partitions} {direction} {small_damage}")
    pair = Pair(
        partitions,
        Bfs(label="red", direction=direction, max_distance=2),
        Bfs(sources=[0, "0", "v1", 5, "never"], direction=direction),
        Sssp(label="red", direction=direction),
        Sssp(sources=[0, "v1", 5], direction=direction, max_distance=3.5),
    )

    def vertex():
        number = int(50 * rng.random() ** 2)
        return f"v{number}" if number % 3 == 1 else number

    def some(population, most):
        return rng.sample(sorted(population), min(rng.randint(0, most), len(population)))

    for turn in range(24):
        size, edges = rng.choice([0, 2, 25]), pair.graph.edges
        red = paths_oracle.sources_of(pair.core.analytics["0"], pair.graph)
        batch = [add(vertex(), vertex(), rng.choice([0, 1, 1, 2.5])) for _ in range(size)]
        batch += [add(b, a, rng.choice([0, 1, 2.5])) for a, b in some(edges, size // 2)]
        batch += [remove(*edge) for edge in some(edges, 2 * size)]
        batch += [add_label(vertex(), "red") for _ in range(rng.randint(0, 2))]
        batch += [remove_label(each, "red") for each in some(red, 2)]
        batch += [remove_vertex(each) for each in some({"0", "v1", "5", *red}, 1)]
        rng.shuffle(batch)
        pair.apply(*batch)
        if turn == 12:
            pair.core = pair.core.copy(partitions, backend())
            pair.core.track_changes({})


STORIES = {
    "a source is reached at 0 from another": [
        [add(0, 1, 0), add(1, 0, 0), add(1, 2), add(3, 1), add_label(0, "red")],
        [add_label(1, "red")],
        [remove_label(0, "red")],
        [add_label(0, "red"), remove_label(1, "red")],
        [remove_label(0, "red")],
    ],
    "the edges each way differ": [
        [add(0, 2, 5), add(2, 0, 1), add(2, 3), add_label(0, "red")],
        [add(0, 2, 7)],
        [add(2, 0, 9)],
        [remove(0, 2)],
        [add(0, 2, 0), remove(2, 0)],
    ],
    "a source is wiped and made again": [
        [add(0, 2), add(3, 0), add_label(0, "red")],
        [remove_vertex(0), add(0, 3), add_label(0, "red")],
        [remove_vertex(0), add(2, 0)],
        [add(1, 2), add_label(1, "red"), remove_vertex(1)],
        [remove_vertex(0)],
        [add("heir to its number", 2)],
    ],
}


@layouts
@directions
@pytest.mark.parametrize("story", STORIES)
def test_hard_cases(story, partitions, direction):
    starts = {"label": "red"}, {"sources": [0, 1]}
    pair = Pair(
        partitions, *(kind(**each, direction=direction) for kind in (Bfs, Sssp) for each in starts)
    )
    for batch in STORIES[story]:
        pair.apply(*batch)


@layouts
@kinds
@directions
@pytest.mark.parametrize("limit", [None, 3])
def test_a_label_touches_only_the_vertices_whose_distance_changes(
    partitions, kind, direction, limit
):
    pair = Pair(partitions, kind(label="red", direction=direction, max_distance=limit))
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 10))
    pair.apply(*(add(a, b, 1 + a % 2) for a, b in grid.edges))
    for batch in (
        [add_label(22, "red")],
        [add_label(77, "red"), add_label(27, "red")],
        [add_label(55, "blue")],
        [remove_label(77, "red")],
        [remove_label(22, "red"), add_label(33, "red")],
        [remove_label(27, "red"), remove_label(33, "red")],
    ):
        [(touched, changed)] = pair.apply(*batch)
        assert touched == changed


@layouts
@kinds
def test_a_listed_source_touches_only_the_vertices_whose_distance_changes(partitions, kind):
    pair = Pair(partitions, kind(sources=[0, "late"]), kind("late"))
    pair.apply(*(add(v, v + 1) for v in range(100)))
    for event in (add("late", 95), remove_vertex("late")):
        for touched, changed in pair.apply(event):
            assert touched == changed == 7


@kinds
def test_nothing_is_sent_beyond_the_limit(kind):
    core, chain = Core(True, 2), np.arange(1000)
    core.apply(Batch.from_edges(chain, chain + 1)._columns)
    before = core.statistics()
    core.set_analytic("near", kind(0, max_distance=3))
    assert core.statistics().supersteps - before.supersteps < 10
    assert [core.reader.value("near", v) for v in (3, 4)] == [3, None]
    epoch = core.apply(Batch.from_edges([3, 500], [700, 501], remove=[False, True])._columns)
    assert len(epoch.repairs["near"].touched) == 0


@pytest.mark.parametrize("start", [{"source": 0}, {"sources": [0, "absent"]}, {"label": "red"}])
def test_a_repair_takes_one_superstep_however_the_sources_are_given(start):
    pair = Pair(1, Bfs(**start))
    pair.apply(add(0, 1), add(1, 2), add_label(0, "red"))
    before = pair.core.statistics().supersteps
    pair.core.apply(oracle.columns([add(0, 2)]))
    assert pair.core.statistics().supersteps - before == 1 + 1  # the first changes the graph


def test_sources_outlast_renumbering():
    pair = Pair(2, Bfs(label="red", direction="in"), Sssp(sources=[98, "late"], direction="both"))
    pair.apply(*(add(v, v + 1) for v in range(100)), add_label(97, "red"))
    pair.apply(*map(remove_vertex, range(90)))
    pair.core.compact()
    assert pair.core.graph.numbering.capacity < 100
    pair.apply(add("late", 91), add_label(93, "red"))
    pair.apply(remove_vertex(98), remove_label(97, "red"))


def test_the_path_starts_at_the_source_even_against_the_edges():
    pair = Pair(1, Bfs("db", direction="in"))
    pair.apply(add("web", "api"), add("api", "db"), add("db", "disk"))
    assert values(pair.core, "0") == {"web": 2, "api": 1, "db": 0, "disk": None}
    assert pair.core.reader.path("0", "web").strings() == ["db", "api", "web"]


def test_parameters_are_stored_without_their_defaults():
    assert msgspec.json.encode(Bfs("a")) == b'{"kind":"bfs","source":"a"}'
    analytic = Sssp(sources=np.array([1, 2]), direction="in", max_distance=np.float64(2))
    assert analytic.sources == (1, 2)
    assert msgspec.json.decode(msgspec.json.encode(analytic), type=AnyAnalytic) == analytic


@kinds
@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({}, "`source` is missing, and neither `sources` nor `label`"),
        ({"source": 0, "label": "red"}, "only one of .*, not source and label"),
        ({"sources": []}, "sources is empty"),
        ({"sources": "ab"}, "sources is a list of ids"),
        ({"sources": ["a", 2.0]}, r"sources\[1\]: an id is a string or an integer"),
        ({"source": ""}, "source: an id has 1 to"),
        ({"label": True}, "label: an id is"),
        ({"source": 0, "direction": "up"}, "must be out, in or both"),
        ({"source": 0, "max_distance": -1}, "max_distance: .* >= 0"),
        ({"source": 0, "max_distance": math.nan}, "max_distance: .* >= 0"),
    ],
)
def test_bad_parameters_are_refused(kind, parameters, words):
    with pytest.raises(ValueError, match=words):
        kind(**parameters)
