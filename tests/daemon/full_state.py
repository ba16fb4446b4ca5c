"""Write a state folder that holds one of everything, with what its daemon read and answered.

Run it from the root of this checkout, with the Python of the release whose format it is to have:

    ../release/.venv/bin/python -m tests.daemon.full_state tests/daemon/states/format-N-full
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.support.broker import Broker
from tests.support.daemon import Daemon, lines
from tests.support.oracle import add, add_label, add_vertex, remove
from tests.support.records import record
from tests.support.soak import replay_feed
from tidegraph.daemon.state.folder import FORMAT

ANALYTICS = {
    "bfs": {"kind": "bfs", "source": "a"},
    "sssp": {"kind": "sssp", "source": "a"},
    "components": {"kind": "components"},
    "pagerank": {"kind": "pagerank"},
    "rdcmst": {"kind": "rdcmst", "root": "a", "max_distance": 6},
    "pcst": {"kind": "pcst", "root": "a"},
    "program": {"kind": "program", "class": "history:History"},
}
# Its values cannot be computed from the graph, so they show that it was restored and not rerun.
PROGRAM = """from tidegraph.engine.programs import VertexProgram


class History(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = vertex.state["edges ever"] = len(vertex.edges)
        vertex.vote_to_halt()

    def on_change(self, vertex, change):
        added = sum(old is None for _, old, _ in change.edges)
        vertex.value = vertex.state["edges ever"] = vertex.state.get("edges ever", 0) + added
        vertex.vote_to_halt()
"""
# Records and lines: those that are published, those of the checkpoint, and those of the journal.
ROUNDS = [
    (
        [add("a", "b", 2), add("b", "c", 3), add_vertex("c", prize=9), add_label("c", "l")],
        [add("a", "d", 4)],
    ),
    ([add("c", "e", 2), add("a", "e", 5), remove("a", "d")], [add("x", "y"), add("b", "d")]),
    (
        [add_vertex("e", prize=8), add("d", "é", 0.5), add_label("e", "l")],
        [add("y", "z"), remove("x", "y")],
    ),
]
# A table's rows, by key, in the same rounds. The last two that stand give one edge.
ROWS = [
    [(1, {"from": "b", "to": "row", "sum": 3}), ("k", {"from": "row", "to": "gone", "sum": 1})],
    [("k", None), (2, {"from": "c", "to": "shared", "sum": 1})],
    [("l", {"from": "c", "to": "shared", "sum": 2})],
]
RULES = [{"edge": {"src": "{from}", "dst": "{to}", "weight": "{sum}"}}]


def create_topics(broker, name):
    """For updates, changes and rows."""
    keeps = {"retention.ms": "-1"}
    return [broker.create_topic(f"{name}-{each}", **keeps) for each in ("in", "out", "rows")]


def send(broker, topic, records):
    """All with one timestamp, since a source checks that its last record is still the same."""
    with broker.producer() as producer:
        for each in records:
            producer.send(topic, each.value, each.key, timestamp_ms=each.timestamp).get(30)


def configure(daemon, broker, updates, changes, rows, version=FORMAT):
    daemon.settings = {"analytics": ANALYTICS, "graph": {"directed": False, "partitions": 2}}
    if version >= 3:
        daemon.settings["graph"]["expiry"] = {"ttl": "36500d"}
    daemon.read_from(broker, updates).publish_to(broker, changes)
    daemon.settings["sources"].append({"kind": "files", "path": "inbox"})
    table = {"name": "table", "topics": [rows], "mode": "table", "map": RULES}
    daemon.settings["sources"].append(daemon.settings["sources"][0] | table)
    return daemon


def settle(daemon):
    """Wait until the sources are read to their ends, and no tree is being refined."""

    def settled():
        status = daemon.status()
        sources, analytics = status["sources"].values(), status["analytics"].values()
        return all(each["state"] == "running" and not each["lag"] for each in sources) and not any(
            each["summary"].get("refining") for each in analytics
        )

    daemon.wait_for(settled)


def answers(daemon):
    values = {name: daemon.values(name) for name in ANALYTICS}
    vertices = {id: daemon.vertex(id) for id in values["bfs"]}
    graph = {id: [each["attributes"], each["edges"]] for id, each in vertices.items()}
    return {"graph": graph, "values": values}


def feed(daemon, broker, topic):
    daemon.wait_for(lambda: daemon.sink("kafka")["state"] == "running")
    daemon.wait_for(lambda: not daemon.sink("kafka")["lag"])
    return broker.read(topic)


def _write(daemon, broker, target):
    topics = updates, changes, rows = create_topics(broker, target.name)
    (daemon.folder / "history.py").write_text(PROGRAM)
    (daemon.folder / "inbox").mkdir()

    def play(round):
        records, logged = ROUNDS[round]
        read = sum(map(len, ROWS[: round + 1]))
        send(broker, rows, [record(row, key) for key, row in ROWS[round]])
        daemon.wait_for(lambda: daemon.source("table")["offsets"] == {f"{rows}/0": read})
        before = daemon.events()
        send(broker, updates, map(record, records))
        daemon.wait_for(lambda: daemon.events() == before + len(records))
        with (daemon.folder / "inbox" / "log.jsonl").open("ab") as log:
            log.write(lines(logged))
        daemon.wait_for(lambda: daemon.events() == before + len(records) + len(logged))
        settle(daemon)

    configure(daemon, broker, *topics).start()
    play(0)
    published = len(feed(daemon, broker, changes))
    daemon.stop()

    daemon.settings["sinks"][0]["tls"] = {}  # which this broker lacks, so the sink falls behind
    daemon.start()
    play(1)
    checkpoint = daemon.checkpoint()
    play(2)
    expected = {"checkpoint": checkpoint, "epoch": daemon.status()["epoch"], **answers(daemon)}
    daemon.kill()
    for name in ("state", "inbox"):
        shutil.copytree(daemon.folder / name, target / name, ignore=shutil.ignore_patterns("lock"))
    shutil.copy(daemon.folder / "history.py", target)

    records = feed(configure(daemon, broker, *topics).start(), broker, changes)
    assert list(replay_feed(records))[-1][0] > checkpoint
    for name, some in {
        "updates": broker.read(updates),
        "published": records[:published],
        "backlog": records[published:],
    }.items():
        (target / f"{name}.jsonl").write_bytes(b"".join(each.value + b"\n" for each in some))
    ids = {each["name"]: str(each["topic_id"]) for each in broker.admin.describe_topics(topics)}
    for name, content in {"expected": expected, "topic-ids": ids}.items():
        (target / f"{name}.json").write_text(json.dumps(content, sort_keys=True) + "\n")


def main(target):
    with tempfile.TemporaryDirectory() as folder, Broker(folder) as broker:
        daemon = Daemon(folder)
        try:
            _write(daemon, broker, target)
        finally:
            daemon.kill()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
