"""Today's daemon takes over from a released one that was killed with work under way."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.daemon.full_state import ROWS, answers, configure, create_topics, feed, send, settle
from tests.support import same_topics
from tests.support.daemon import encoded, lines
from tests.support.oracle import add
from tests.support.records import record
from tests.support.soak import replay_feed
from tidegraph.daemon.state.folder import FORMAT

COMMAND = sys.executable, "-m", same_topics.__name__


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_released_state_goes_on_exactly_once(daemon, broker, version, monkeypatch):
    fixture = Path(__file__).parent / "states" / f"format-{version}-full"
    shutil.copytree(fixture, daemon.folder, dirs_exist_ok=True)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=":")
    expected = json.loads((fixture / "expected.json").read_text())
    read, published, backlog = (
        (fixture / f"{name}.jsonl").read_bytes().splitlines()
        for name in ("updates", "published", "backlog")
    )
    topics = updates, changes, rows = create_topics(broker, fixture.name)
    has_table = version >= 2
    send(broker, updates, map(record, read))
    broker.send(changes, published)
    send(broker, rows, [record(row, key) for some in ROWS * has_table for key, row in some])
    configure(daemon, broker, *topics, version)

    settle(daemon.start(command=COMMAND))
    assert daemon.metric("tidegraph_checkpoint_epoch") == expected["checkpoint"] < expected["epoch"]
    found = answers(daemon)
    assert found["graph"] == expected["graph"]
    ranks = pytest.approx(expected["values"]["pagerank"], abs=1e-6)
    assert found["values"] == expected["values"] | {"pagerank": ranks}
    assert daemon.source("kafka")["offsets"] == {f"{updates}/0": len(read)}
    told = [json.loads(record.value) for record in feed(daemon, broker, changes)]
    assert [each for each in told if each["epoch"] <= expected["epoch"]] == [
        json.loads(each) for each in published + backlog
    ]

    # Sources read in order, so whatever they read twice is counted before these are seen.
    broker.send(updates, encoded([add("a", "record")]))
    with (daemon.folder / "inbox" / "log.jsonl").open("ab") as log:
        log.write(lines([add("a", "line")]))
    daemon.wait_for(lambda: {"record", "line"} <= daemon.values("bfs").keys())
    daemon.wait_for(lambda: daemon.events(source="kafka") and daemon.events(source="files"))
    assert daemon.events(source="kafka") == daemon.events(source="files") == 1
    assert daemon.values("program")["a"] == expected["values"]["program"]["a"] + 2

    if has_table:  # one row is the checkpoint's, and the other the journal's
        send(broker, rows, [record(None, 2)])
        daemon.wait_for(lambda: daemon.vertex("shared")["edges"] == [["c", 2]])
        send(broker, rows, [record(None, "l")])
        daemon.wait_for(lambda: "shared" not in daemon.values("bfs"))
    assert [daemon.vertex(id)["labels"] for id in "ce"] == [["l"] * (version >= 3)] * 2
    assert json.loads((daemon.state / "format.json").read_text())["format"] == FORMAT

    daemon.kill()
    settle(daemon.start(command=COMMAND))
    assert daemon.events() == 0
    _, last = list(replay_feed(feed(daemon, broker, changes)))[-1]  # which refuses a repeat
    assert last == {
        (name, id): pytest.approx(value, abs=1e-6) if name == "pagerank" else value
        for name, values in answers(daemon)["values"].items()
        for id, value in values.items()
        if value is not None
    }
