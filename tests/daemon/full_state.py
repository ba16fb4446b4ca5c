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
from tests.support.daemon import Daemon, encoded, lines
from tests.support.oracle import add, add_vertex, remove
from tests.support.soak import replay_feed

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
    ([add("a", "b", 2), add("b", "c", 3), add_vertex("c", prize=9)], [add("a", "d", 4)]),
    ([add("c", "e", 2), add("a", "e", 5), remove("a", "d")], [add("x", "y"), add("b", "d")]),
    ([add_vertex("e", prize=8), add("d", "é", 0.5)], [add("y", "z"), remove("x", "y")]),
]


def configure(daemon, broker, updates, changes):
    daemon.settings = {"analytics": ANALYTICS, "graph": {"directed": False, "partitions": 2}}
    daemon.read_from(broker, updates).publish_to(broker, changes)
    daemon.settings["sources"].append({"kind": "files", "path": "inbox"})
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
    updates, changes = (broker.create_topic(f"{target.name}-{each}") for each in ("in", "out"))
    (daemon.folder / "history.py").write_text(PROGRAM)
    (daemon.folder / "inbox").mkdir()

    def play(records, logged):
        before = daemon.events()
        broker.send(updates, encoded(records))
        daemon.wait_for(lambda: daemon.events() == before + len(records))
        with (daemon.folder / "inbox" / "log.jsonl").open("ab") as log:
            log.write(lines(logged))
        daemon.wait_for(lambda: daemon.events() == before + len(records) + len(logged))
        settle(daemon)

    configure(daemon, broker, updates, changes).start()
    play(*ROUNDS[0])
    published = len(feed(daemon, broker, changes))
    daemon.stop()

    daemon.settings["sinks"][0]["tls"] = {}  # which this broker lacks, so the sink falls behind
    daemon.start()
    play(*ROUNDS[1])
    checkpoint = daemon.checkpoint()
    play(*ROUNDS[2])
    expected = {"checkpoint": checkpoint, "epoch": daemon.status()["epoch"], **answers(daemon)}
    daemon.kill()
    for name in ("state", "inbox"):
        shutil.copytree(daemon.folder / name, target / name, ignore=shutil.ignore_patterns("lock"))
    shutil.copy(daemon.folder / "history.py", target)

    records = feed(configure(daemon, broker, updates, changes).start(), broker, changes)
    assert list(replay_feed(records))[-1][0] > checkpoint
    for name, some in {
        "updates": broker.read(updates),
        "published": records[:published],
        "backlog": records[published:],
    }.items():
        (target / f"{name}.jsonl").write_bytes(b"".join(each.value + b"\n" for each in some))
    topics = broker.admin.describe_topics([updates, changes])
    ids = {topic["name"]: str(topic["topic_id"]) for topic in topics}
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
