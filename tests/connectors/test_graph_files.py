"""A graph file is the truth about its part of the graph."""

import os
import shutil
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import oracle
from tests.support.daemon import lines
from tidegraph.connectors.files.difference import difference
from tidegraph.connectors.formats.data import GraphData
from tidegraph.connectors.formats.options import ReadOptions
from tidegraph.connectors.formats.reading import parse_graph
from tidegraph.engine.core import Core
from tidegraph.engine.interchange import graph_to_networkx

ids = st.sampled_from(["a", "b", "c", 1, 2])
versions = st.dictionaries(
    ids, st.tuples(st.none() | st.integers(0, 1), st.dictionaries(ids, st.integers(1, 2)))
)


@given(st.lists(st.tuples(st.integers(0, 2), versions), max_size=8), st.booleans())
def test_the_graph_is_the_union_of_the_files(changes, directed):
    core, parsed, said = Core(directed, 2), {}, {}
    for name, version in changes:
        text = lines([id, value, list(edges.items())] for id, (value, edges) in version.items())
        data, _ = parse_graph(text, Path(), ReadOptions(), directed)
        old = parsed.pop(name, GraphData.empty())
        core.apply(difference(old, data, parsed.values(), directed))
        assert len(difference(data, data, parsed.values(), directed).ops) == 0
        parsed[name], said[name] = data, nx.DiGraph() if directed else nx.Graph()
        for id, (value, edges) in version.items():
            said[name].add_node(str(id), value=value)
            said[name].add_weighted_edges_from((str(id), str(to), w) for to, w in edges.items())

        graph, union = graph_to_networkx(core.graph), nx.compose_all(said.values())
        assert set(graph) == set(union)
        assert nx.utils.edges_equal(graph.edges, union.edges)
        for *edge, weight in graph.edges(data="weight"):
            assert weight in [
                each.edges[edge]["weight"] for each in said.values() if each.has_edge(*edge)
            ]
        for vertex, value in graph.nodes(data="value"):
            given_values = {
                each.nodes[vertex].get("value") for each in said.values() if vertex in each
            }
            assert value in (given_values - {None} or {None})


def test_deleting_a_file_withdraws_what_it_alone_contributed(watcher):
    (watcher.folder / "one").write_text("a b\nb c\nc d\n")
    (watcher.folder / "sub").mkdir()
    (watcher.folder / "sub" / "two").write_text("b c\n")
    watcher.start().wait_for(lambda: len(watcher.position) == 2)
    watcher.stop()
    watcher.core.apply(oracle.columns([oracle.add("d", "e")]))
    (watcher.folder / "one").unlink()
    watcher.start().wait_for(lambda: watcher.edges() == {"bc", "de"})
    assert set(watcher.graph()) == set("bcde")
    shutil.rmtree(watcher.folder / "sub")
    watcher.wait_for(lambda: watcher.edges() == {"de"})


def test_a_file_that_is_being_written_is_left_alone(watcher):
    edges = [f"{n} {n + 1}\n" for n in range(100)]
    (watcher.folder / "graph").write_text("".join(edges))
    watcher.start().wait_for(lambda: watcher.batches)
    with (watcher.folder / "graph").open("w") as file:
        file.writelines(edges[:90])
        file.flush()
        for number in range(3):  # each takes the time that a file needs to settle
            (watcher.folder / f"other-{number}").write_text(f"x {'pqr'[number]}\n")
            watcher.wait_for(lambda number=number: f"x{'pqr'[number]}" in watcher.edges())
        file.writelines([*edges[90:], "x y\n"])
    watcher.wait_for(lambda: "xy" in watcher.edges())
    assert not any(batch.ops.max() > 3 or 1 in batch.ops for batch in watcher.batches)  # no removal


def test_a_file_that_shrinks_much_must_stay_so_for_longer(watcher):
    watcher.settings["settle"] = 0.2
    (watcher.folder / "graph").write_text("a b\nb c\nc d\nd e\n")
    watcher.start().wait_for(lambda: watcher.batches)
    (watcher.folder / "graph").write_text("a b\n")
    (watcher.folder / "other").write_text("x y\n")
    watcher.wait_for(lambda: "xy" in watcher.edges())
    assert len(watcher.edges()) == 5
    watcher.wait_for(lambda: watcher.edges() == {"ab", "xy"})


def test_of_files_found_together_the_newest_gives_the_weight(watcher):
    for name, weight in (("g", 5), ("g_backup", 1)):
        (watcher.folder / name).write_text(f"a b {weight}\n")
        os.utime(watcher.folder / name, (weight, weight))
    watcher.start().wait_for(lambda: len(watcher.position) == 2)
    assert watcher.graph().size("weight") == 5


def test_temporary_files_and_notes_are_ignored_and_a_rename_is_no_change(watcher):
    temporary = ".g.swp", "g~", "#g#", "g.tmp", "g.part", "~$g.csv", "4913", ".hidden/g"
    for name in (*temporary, "README", "readme.txt", "notes.md"):
        (watcher.folder / name).parent.mkdir(exist_ok=True)
        (watcher.folder / name).write_text("x y\n")
    (watcher.folder / "g").write_text("a b\n")
    watcher.start().wait_for(lambda: watcher.batches)
    (watcher.folder / "g").rename(watcher.folder / "h")
    watcher.wait_for(lambda: list(watcher.position) == ["h"])
    assert (watcher.edges(), len(watcher.batches)) == ({"ab"}, 1)


@pytest.mark.parametrize("poll", [None, 0.05])
def test_a_config_map_swaps_its_link(watcher, poll):
    watcher.settings["poll"] = poll
    folder = watcher.start().folder
    (folder / "graph").symlink_to("..data/graph")
    for version, edge in enumerate(["ab", "ac"]):
        (folder / f"..{version}").mkdir()
        (folder / f"..{version}" / "graph").write_text(" ".join(edge))
        (folder / "..data_tmp").symlink_to(f"..{version}")
        (folder / "..data_tmp").replace(folder / "..data")
        watcher.wait_for(lambda edge=edge: watcher.edges() == {edge})


def test_a_missing_folder_withdraws_nothing_and_is_watched_when_it_returns(watcher):
    watcher.settings["settle"] = 0.5  # the file goes a moment before its folder does
    (watcher.folder / "graph").write_text("a b\n")
    watcher.start().wait_for(lambda: watcher.batches)
    shutil.rmtree(watcher.folder)
    watcher.wait_for(lambda: watcher.source.state == "waiting")
    assert watcher.edges() == {"ab"}
    watcher.folder.mkdir()
    (watcher.folder / "graph").write_text("a c\n")
    watcher.wait_for(lambda: watcher.edges() == {"ac"} and watcher.source.state == "running")


def test_a_single_file_can_be_watched(watcher):
    watcher.settings["path"] = str(watcher.folder / "graph.txt")
    (watcher.start().folder / "other.txt").write_text("x y\n")
    (watcher.folder / "graph.txt").write_text("a b\n")
    watcher.wait_for(lambda: watcher.batches)
    assert watcher.edges() == {"ab"}


@given(
    st.lists(st.tuples(st.integers(0, 1), st.lists(st.tuples(ids, ids | st.just("")))), max_size=6)
)
def test_the_labels_are_those_that_any_table_of_vertices_gives(changes):
    core, parsed, said = Core(True, 1), {}, {}
    options = ReadOptions(columns=("id", "label"), header=False, delimiter="comma")
    for name, rows in changes:
        text = "".join(f"{id},{label}\n" for id, label in rows).encode()
        data = GraphData.from_stored(parse_graph(text, Path(), options, True)[0].stored())
        core.apply(difference(parsed.pop(name, GraphData.empty()), data, parsed.values(), True))
        parsed[name], said[name], expected = data, rows, nx.DiGraph()
        for id, label in (row for rows in said.values() for row in rows):
            event = oracle.add_label(id, label) if label else oracle.add_vertex(id)
            oracle.apply_event(expected, event)
        oracle.assert_same_graph(graph_to_networkx(core.graph), expected)


def test_a_column_headed_label_gives_none_unless_it_is_named():
    data, _ = parse_graph(b"id,label\na,Alice\n", Path(), ReadOptions(), True)
    assert (data.ids.strings(), len(data.labelled)) == (["a"], 0)
