"""Labels in the Python API and in programs; and an engine as arrays, and in a file."""

import math

import numpy as np
import pytest

from tidegraph.engine import Batch, Bfs, Components, Engine, Program, Rdcmst
from tidegraph.engine.programs import VertexProgram


class Echo(VertexProgram):
    """Shows its labels and how often they changed, and passes "spread" on to its neighbours."""

    def compute(self, vertex, messages):
        vertex.value = [sorted(vertex.labels), vertex.state.get("changes", 0)]
        for neighbour in vertex.edges if "spread" in vertex.labels else ():
            vertex.add_label(neighbour, "reached")
            vertex.remove_label(vertex.id, "spread")
        vertex.vote_to_halt()

    def on_change(self, vertex, change):
        vertex.state["changes"] = vertex.state.get("changes", 0) + change.labels
        self.compute(vertex, [])


def test_a_program_reads_and_requests_labels():
    engine = Engine(partitions=2)
    engine.apply(Batch.from_edges(["a"], ["b"]) + Batch.from_labels(["a", "c"], "old"))
    engine.add_analytic("echo", Program(f"{__name__}:Echo"))
    engine.apply(Batch.from_labels(["a"], "spread") + Batch.from_labels(["c"], "old"))
    assert engine.values("echo") == {"a": [["old"], 2], "b": [["reached"], 1], "c": [["old"], 0]}
    engine.apply(Batch.from_vertices(["c"], remove=True) + Batch.from_vertices(["c"]))
    assert engine.value("echo", "c")[0] == engine.labels("c") == engine.labels("absent") == []
    assert (engine.labelled("old"), engine.labelled("spread")) == (["a"], [])


def test_labels_that_nobody_has_are_forgotten():
    engine = Engine()
    for turn in range(50):
        names = [f"{turn}-{each}" for each in range(100)]
        engine.apply(Batch.from_labels(np.arange(100), names))
        gone = Batch.from_vertices(np.arange(50), remove=True)
        engine.apply(gone + Batch.from_labels(np.arange(100), names, remove=True))
    assert engine._core.graph.labels._names.capacity <= 256


def test_a_saved_engine_goes_on_as_it_would_have(tmp_path):
    engine = Engine(directed=False, partitions=2, ttl=10)
    engine.apply(Batch.from_edges(["a", "b"], ["b", "é"], weight=[2, 3], time=[0, 5]))
    engine.apply(Batch.from_labels(["a"], "l") + Batch.from_vertices(["v"], x=1, y=2))
    analytics = {"reach": Bfs("é"), "tree": Rdcmst("b", 9), "echo": Program(f"{__name__}:Echo")}
    for name, analytic in analytics.items():
        engine.add_analytic(name, analytic)
    engine.apply(Batch.from_labels(["b"], "m"))
    engine.save(path := tmp_path / "graph")
    loaded = Engine.load(str(path), partitions=3)
    for each in (engine, loaded):
        each.apply(Batch.from_edges(["é"], ["new"], time=10))
    assert (loaded.epoch, loaded.clock, loaded.edge_count) == (engine.epoch, 10, 2)
    assert dict(loaded.to_networkx().nodes.data()) == dict(engine.to_networkx().nodes.data())
    assert all(loaded.values(name) == engine.values(name) for name in analytics)
    assert list(tmp_path.iterdir()) == [path]


def test_files_that_cannot_be_loaded_or_saved(tmp_path):
    Engine().save(path := tmp_path / "graph")
    content = path.read_bytes()
    for damaged in (b"a,b\n", content[:-1], content[:60] + b"x" + content[61:]):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="graph is damaged, or is no saved engine"):
            Engine.load(path)
    with pytest.raises(FileNotFoundError, match="nowhere/graph"):
        Engine().save(tmp_path / "nowhere" / "graph")


@pytest.mark.parametrize(
    ("ends", "dtype"),
    [([5, "-3", "7"], np.int64), ([5, "007", 7], object), ([5, 2**63, 7], object), ("abc", object)],
)
def test_arrays(ends, dtype):
    engine = Engine()
    engine.apply(Batch.from_edges(["gone"], [ends[0]]) + Batch.from_vertices(["gone"], remove=True))
    engine.apply(Batch.from_edges(list(ends[:1]), list(ends[1:2])) + Batch.from_vertices([ends[2]]))
    analytics = {"reach": Bfs(ends[0]), "parts": Components(), "tree": Rdcmst(ends[0], 9)}
    for name, analytic in (analytics | {"echo": Program(f"{__name__}:Echo")}).items():
        engine.add_analytic(name, analytic)
        ids, values = engine.arrays(name)
        assert ids.dtype == dtype
        as_id = name in ("parts", "tree")
        plain = [None if it is None or it != it else str(it) if as_id else it for it in values]
        assert dict(zip(map(str, ids), plain, strict=True)) == engine.values(name)
    assert (engine.arrays("parts")[1].dtype, engine.arrays("reach")[1].dtype) == (dtype, float)


def test_apply_says_what_it_takes():
    with pytest.raises(TypeError, match=r"this is a list; make one with Batch\.from_edges"):
        Engine().apply([("a", "b")])


def test_a_change_of_watch_alone_starts_nothing_again():
    engine = Engine()
    engine.add_analytic("echo", Program(f"{__name__}:Echo"))
    engine.apply(Batch.from_labels(["a"], "l"))
    engine.add_analytic("echo", Program(f"{__name__}:Echo", watch=("a", "b", "x" * 9000)))
    assert engine.value("echo", "a") == [["l"], 1]
    assert engine._core.watched("echo") == {"a": 1, "b": math.inf, "x" * 9000: math.inf}
