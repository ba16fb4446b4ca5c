"""What a watched folder does with files that a release read differently."""

import hashlib

import pytest

from tests.support.daemon import lines
from tests.support.reading import edges
from tidegraph.connectors.files.difference import difference
from tidegraph.connectors.formats.data import GraphData
from tidegraph.connectors.formats.options import ReadOptions
from tidegraph.connectors.formats.reading import parse_graph
from tidegraph.connectors.mapping.rules import Edge, Rule
from tidegraph.connectors.mapping.templates import Template

RELEASED_OPTIONS = b'["auto",null,null,null,null,null]'
RELEASED_ARRAYS = ("ids", "text", "sources", "targets", "weights", "attributes")


def loaded_by_release(watcher, content, read_as):
    """Leave the graph and the position as version 0.1.0 did, which took `content` for `read_as`."""
    path = watcher.folder / "g"
    path.write_bytes(content)
    data, _ = parse_graph(read_as, path, ReadOptions(), True)
    watcher.core.apply(difference(GraphData.empty(), data, [], True))
    watcher.position["g"] = {
        "digest": hashlib.sha256(RELEASED_OPTIONS + content).hexdigest(),
        "graph": {name: data.stored()[name] for name in RELEASED_ARRAYS},
    }


def run_until_read(watcher):
    watcher.start().wait_for(
        lambda: watcher.source.state == "running" and not watcher.source.progress()["lag"]
    )
    watcher.stop()


@pytest.mark.parametrize(
    ("content", "read_as", "expected", "epochs"),
    [
        (b"caller,callee\nweb,db\n", b"caller z\nweb db\n", {("web", "db", 1)}, 1),
        (b"from,to,length_m\na,b,5\nb,c,6\n", b"a b\nb c\n", {("a", "b", 5), ("b", "c", 6)}, 1),
        (b"a b 5\n", b"a b 5\n", {("a", "b", 5)}, 0),
    ],
)
def test_a_correction_is_one_epoch_and_is_logged_once(
    watcher, caplog, content, read_as, expected, epochs
):
    loaded_by_release(watcher, content, read_as)
    for _ in range(2):
        run_until_read(watcher)
        assert edges(watcher.graph()) == expected
        assert set(watcher.graph()) == {end for edge in expected for end in edge[:2]}
        assert len(watcher.batches) == caplog.text.count("is now read differently") == epochs


@pytest.mark.parametrize("name", ["g", "renamed"])
def test_a_new_refusal_withdraws_nothing_until_the_file_goes(watcher, name):
    loaded_by_release(watcher, b"from,to,length_m,trench_cost\na,b,5,7\n", b"a b\n")
    path = (watcher.folder / "g").rename(watcher.folder / name)
    for _ in range(2):
        run_until_read(watcher)
        assert "stays loaded" in watcher.source.progress()["refused"][name]
        assert (watcher.edges(), watcher.batches, len(watcher.rejected)) == ({"ab"}, [], 1)
    path.unlink()
    watcher.start().wait_for(lambda: not watcher.edges())


def records(*pairs):
    return lines({"source": source, "target": target} for source, target in pairs)


def test_json_lines_with_two_ends_are_a_graph_file(watcher):
    (watcher.folder / "g.jsonl").write_bytes(records("ab", "bc"))
    watcher.start().wait_for(lambda: watcher.edges() == {"ab", "bc"})
    (watcher.folder / "g.jsonl").write_bytes(records("ab", "bd"))
    watcher.wait_for(lambda: watcher.edges() == {"ab", "bd"})


def test_with_a_map_they_are_a_log(watcher):
    watcher.settings["map"] = (Rule(edge=Edge(Template("{target}"), Template("{source}"))),)
    (watcher.folder / "g.jsonl").write_bytes(records("ab"))
    watcher.start().wait_for(lambda: watcher.edges() == {"ba"})
    assert "log" in watcher.position["g.jsonl"]


@pytest.mark.parametrize("name", ["g.jsonl", "g.jsonl.1", "renamed"])
def test_those_that_are_followed_as_a_log_stay_one(watcher, name):
    (watcher.folder / "g.jsonl").write_bytes(records("ab"))
    watcher.settings["format"] = "events"  # as the release took them
    watcher.start().wait_for(lambda: watcher.rejected)
    watcher.stop()
    del watcher.settings["format"]
    with (watcher.folder / "g.jsonl").rename(watcher.folder / name).open("ab") as file:
        file.write(records("bc"))
    watcher.start().wait_for(lambda: len(watcher.rejected) == 2)
    assert not watcher.edges()


def test_prose_in_the_folder_is_no_graph(watcher):
    (watcher.folder / "notes.txt").write_text("Ask Ann before you delete the old roads\n")
    watcher.start().wait_for(lambda: watcher.rejected)
    assert "prose" in watcher.rejected[0].reason and not watcher.graph()
