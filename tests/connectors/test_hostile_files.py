"""No file makes a reader raise what it did not mean to, spin, or take memory out of proportion."""

import gzip
import json
import tracemalloc
from pathlib import Path

import networkx as nx
import pytest

from tests.connectors import fuzzing
from tests.connectors.fuzzing import NODE_LINK, SAMPLES, read
from tests.support.daemon import lines
from tests.support.files import load
from tests.support.oracle import add
from tidegraph.connectors.files import graphs, logs, source
from tidegraph.connectors.formats.options import ReadOptions
from tidegraph.connectors.units import MIB
from tidegraph.daemon.cli import inputs
from tidegraph.daemon.errors import FatalError
from tidegraph.engine.interchange import graph_to_networkx


def test_the_samples_are_sound():
    assert {read(name, content) for name, content in SAMPLES.items()} == {None}


def test_mutated_files_are_read_or_refused():
    assert fuzzing.faults(fuzzing.cases(seed=0, rounds=2000)) == {}


def test_json_of_the_wrong_type_at_any_place_is_read_or_refused():
    cases = ((name, text, ReadOptions(format=f)) for name, text, f in fuzzing.wrong_types())
    assert fuzzing.faults(cases) == {}


def node_link(**changes):
    return json.dumps(NODE_LINK | changes).encode()


def graphml(body, head="", root=""):
    return f'{head}<graphml xmlns="{NAMESPACE}" {root}>{body}</graphml>'.encode()


NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
GROUP = '<node id="g" yfiles.foldertype="group"><graph>'
DEFAULT = '<key id="%d" for="node" attr.name="a%d" attr.type="int"><default>1</default></key>'
REFUSED = {
    "`graph` is an array, but in node-link JSON it is an object": node_link(graph=["a", 1]),
    "`nodes[1]` is null": node_link(nodes=[{"id": 1}, None]),
    '`links[0]` has no "target"': node_link(links=[{"source": 1}]),
    "`directed` is a string": node_link(directed="false"),
    "half of a surrogate pair": node_link(nodes=[{"id": "\ud800"}]),
    "the weight of (1, 2) is '\\udc80'": node_link(
        links=[{"source": 1, "target": 2, "weight": "\udc80"}]
    ),
    "the JSON is nested too deeply": b'{"nodes": [], "edges": ' + b"[" * 100_000,
    "thousands of digits": b'{"nodes": [{"id": %s}], "edges": []}' % (b"9" * 5000),
    "groups of nodes are nested too deeply": graphml(
        f"<graph>{GROUP * 2000}{'</graph></node>' * 2000}</graph>"
    ),
    "XML attributes": graphml("<graph/>", '<!DOCTYPE graphml [<!ATTLIST node a CDATA "b">]>'),
    "a namespace is over": graphml("<graph/>", root=f'xmlns:y="{"u" * 50_000}"'),
    "defaults each are too many": graphml(
        "".join(DEFAULT % (n, n) for n in range(2000)) + "<graph/>" * 20_000
    ),
    "4000000000 vertices are too many": b"p sp 4000000000 0\n",
    "9000000000 vertices are too many": b"SECTION Graph\nNodes 9000000000\nEND\n",
    "expands over 200 times": gzip.compress(b"\n" * MIB) * 4000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_gives_the_cause(cause):
    assert cause in read("file", REFUSED[cause]).cause


# Each would outlast the suite if its reader took the square of its length.
LONG = {
    "blank lines": b"a b\n" + b"\n" * 60_000,
    "blank lines in a header": b"EDGE_WEIGHT_TYPE: GEO" + b"\n" * MIB + b"NODE_COORD_SECTION\n",
    "open braces": b"a b {}\nb c" + b" {" * MIB,
    "open dictionaries": b"a b {}\nb c" + b" {'weight': 1" * 100_000,
    "groups": graphml(
        "<graph>"
        + "".join(
            f'<node id="{n}" yfiles.foldertype="group"><graph/></node>' for n in range(15_000)
        )
        + "</graph>"
    ),
}


@pytest.mark.parametrize("kind", LONG)
def test_reading_takes_work_in_proportion(kind):
    assert bool(read("file", LONG[kind])) == kind.startswith("open")


HUB, LEAVES = "h" * 8000, range(10_000)
LISTED = [[leaf, 1] for leaf in LEAVES]
LARGE = {
    "hub.adj": " ".join([HUB, *map(str, LEAVES)]) + "\nlone\n" + "\n".join(map(str, range(30_000))),
    "hub.giraph": json.dumps([HUB, 0, LISTED]),
    "hub.jsonl": json.dumps({"op": "add_vertex", "id": HUB, "edges": LISTED}),
    "laid-out.json": json.dumps([add(HUB, 0)], indent=1),
}


@pytest.mark.parametrize("name", LARGE)
def test_reading_takes_memory_in_proportion(name, tmp_path):
    (path := tmp_path / name).write_text(LARGE[name])
    edges = graph_to_networkx(load(path, True).graph).edges  # which also loads the kernels
    assert set(edges) == {(HUB, str(leaf)) for leaf in ([0] if "laid" in name else LEAVES)}
    tracemalloc.start()
    try:
        load(path, True)
        assert tracemalloc.get_traced_memory()[1] < 30 * MIB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_node_link_is_read_as_networkx_writes_it(kind, tmp_path):
    graph = kind()
    graph.add_nodes_from([("lone", {"self": 1})])
    graph.add_weighted_edges_from([("a", "b", 2), ("b", "c", 3), ("a", "b", 4)])
    (tmp_path / "g").write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    found = graph_to_networkx(load(tmp_path / "g", True).graph)
    assert set(found) == set(graph)
    expected = nx.DiGraph(graph)
    if graph.is_multigraph():
        expected.edges["a", "b"]["weight"] = 2  # the lightest
    assert set(found.edges(data="weight")) == set(expected.edges(data="weight"))


FAULTS = [
    (MemoryError(), "there is not enough memory to read it"),
    (RecursionError(), "it is nested too deeply"),
    (KeyError("\ud800"), "its reader failed, which is a bug in Tidegraph: KeyError('\\ud800')"),
]


def fail(monkeypatch, module, function, error, when):
    original = getattr(module, function)

    def failing(*arguments, **options):
        if when(arguments):
            raise error
        return original(*arguments, **options)

    monkeypatch.setattr(module, function, failing)


def concerns_bad(arguments):
    return any(
        each.stem == "bad" if isinstance(each, Path) else "x" in each.ids.strings()
        for each in arguments
        if isinstance(each, Path) or hasattr(each, "ids")
    )


@pytest.mark.parametrize(("error", "cause"), FAULTS)
@pytest.mark.parametrize(
    ("module", "function"),
    [
        (source, "is_event_log"),
        (graphs, "parse_graph"),
        (graphs, "difference"),
        (logs, "open_log"),
        (logs, "read_events"),
    ],
)
def test_a_fault_at_any_stage_refuses_one_file(
    watcher, monkeypatch, module, function, error, cause
):
    fail(monkeypatch, module, function, error, concerns_bad)
    (watcher.folder / "bad").write_bytes(lines([add("x", "y")]) if module is logs else b"x y\n")
    (watcher.folder / "graph").write_text("a b\n")
    (watcher.folder / "log").write_bytes(lines([add("b", "c")]))
    watcher.start().wait_for(lambda: watcher.rejected and watcher.edges() == {"ab", "bc"})
    assert [each[:2] for each in watcher.rejected] == [(str(watcher.folder / "bad"), cause)]
    assert list(watcher.source.progress()["refused"]) == ["bad"]


def test_a_withdrawal_that_fails_is_tried_again_and_holds_up_nothing(watcher, monkeypatch):
    (watcher.folder / "bad").write_text("x y\n")
    watcher.start().wait_for(watcher.edges)
    fail(monkeypatch, graphs, "difference", MemoryError(), concerns_bad)
    (watcher.folder / "bad").unlink()
    assert "bad: there is not enough memory" in watcher.wait_for(lambda: watcher.source.problem)
    (watcher.folder / "log").write_bytes(lines([add("b", "c")]))
    watcher.wait_for(lambda: watcher.edges() == {"xy", "bc"})
    monkeypatch.undo()
    watcher.wait_for(lambda: watcher.edges() == {"bc"} and not watcher.source.problem)


def test_a_link_to_itself_holds_up_nothing(watcher):
    (watcher.folder / "loop").symlink_to("loop")
    (watcher.folder / "graph").write_text("a b\n")
    watcher.start().wait_for(lambda: watcher.edges() == {"ab"})


@pytest.mark.parametrize(("error", "cause"), FAULTS)
def test_a_command_gives_a_fault_as_one_line(tmp_path, monkeypatch, error, cause):
    fail(monkeypatch, inputs, "parse_graph", error, concerns_bad)
    (tmp_path / "bad").write_text("x y\n")
    with pytest.raises(FatalError) as raised:
        load(tmp_path / "bad", True)
    assert str(raised.value) == f"{tmp_path / 'bad'}: {cause}"
