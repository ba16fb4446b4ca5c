"""The state reader, on folders that are damaged at random and on those of released formats."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tidegraph.daemon.errors import FatalError
from tidegraph.daemon.state.folder import FORMAT, StateFolder
from tidegraph.daemon.state.journal import DamageError
from tidegraph.daemon.state.recovery import recover
from tidegraph.engine.columns import Columns
from tidegraph.engine.expiry.steps import Steps
from tidegraph.engine.interchange import graph_to_networkx

FIXTURES = Path(__file__).parent / "states"


def opened(path, partitions=1):
    folder = StateFolder(path)
    state = recover(folder, folder.directed(), partitions).state
    core = state.core
    values = {name: core.reader.values(name).by_id() for name in core.analytics}
    graph = graph_to_networkx(core.graph)
    return values, sorted(graph.edges(data="weight")), dict(graph.nodes["é"]), state


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_folder_of_each_released_format_opens_whole(version):
    values, edges, attributes, state = opened(FIXTURES / f"format-{version}", partitions=3)
    assert edges == [
        ("007", "é", 1),
        ("7", "007", 0.5),
        ("a", "7", 2),
        ("a", "é", 3),
        ("f", "g", 1),
        ("é", "z", 1),
    ]
    assert attributes == {"lat": 50, "lon": 8, "x": 8, "y": 50, "prize": 4}
    assert values["reach"] == {"a": 0, "7": 1, "007": 2, "é": 1, "z": 2, "f": None, "g": None}
    assert values["cost"]["z"] == 4
    assert values["tree"] == {
        "a": "a",
        "7": "a",
        "007": "7",
        "é": "a",
        "z": "é",
        "f": None,
        "g": None,
    }
    assert state.positions["files"]["log.jsonl"]["log"]["line"] == 3
    assert state.positions["files"]["graph.txt"]["graph"]["sources"].tolist() == [0]


def test_deadlines_and_labels_of_format_3_in_its_checkpoint_and_its_journal():
    core = opened(FIXTURES / "format-3", partitions=3)[3].core
    graph = graph_to_networkx(core.graph)
    assert (core.clock, graph.nodes["f"], graph.nodes["g"]) == (20, *[{"labels": {"l"}}] * 2)
    for now, gone in [(109.0, []), (110.0, [("a", "7")]), (1e9, [("a", "7"), ("é", "z")])]:
        core.apply(Columns.empty(), steps=Steps(now, 1.0))
        assert sorted(graph.edges - graph_to_networkx(core.graph).edges) == gone


@settings(max_examples=200)
@given(data=st.data())
def test_damage_is_refused_or_harmless(tmp_path_factory, data):
    sound = FIXTURES / f"format-{FORMAT}"
    copy = shutil.copytree(sound, tmp_path_factory.mktemp("fuzz") / "state")
    files = sorted(path for path in copy.rglob("*") if path.is_file() and path.stat().st_size)
    for path in data.draw(st.lists(st.sampled_from(files), min_size=1, max_size=3, unique=True)):
        content = bytearray(path.read_bytes())
        # Damage that reaches the very last mark is indistinguishable from a torn write.
        at = data.draw(st.integers(0, max(0, len(content) - 13)))
        content[at : at + data.draw(st.integers(0, 4))] = data.draw(st.binary(max_size=6))
        path.write_bytes(content)
    try:
        result = opened(copy)
    except (DamageError, FatalError):
        return
    assert result[:3] == opened(sound)[:3]
