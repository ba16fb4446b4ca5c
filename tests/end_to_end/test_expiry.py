"""Expiry in the daemon, on both clocks, and in `compute`."""

import gzip
import json
import time

import networkx as nx
import pytest

from tests.support import oracle
from tests.support.daemon import Daemon, lines, tidegraph
from tests.support.oracle import add, add_label, add_vertex
from tests.support.soak import replay_feed

DAY = 86_400


def at(when, src, dst, **fields):
    return add(src, dst) | {"time": when} | fields


def expiring(daemon, **expiry):
    daemon.settings["graph"] = {"expiry": expiry}
    return daemon


def written(daemon):
    return {path: path.stat().st_size for path in daemon.state.rglob("*") if path.is_file()}


def test_the_wall_clock_takes_edges_with_no_traffic_and_otherwise_writes_nothing(daemon):
    daemon.settings["sources"] = [{"kind": "files", "settle": "10ms"}]
    (inbox := daemon.folder / "inbox").mkdir()
    (inbox / "graph.txt").write_text("a file\n")
    (inbox / "log.jsonl").write_bytes(lines([add("a", "line") | {"ttl": "300ms"}]))
    expiring(daemon, ttl="1h").start().wait_for(lambda: daemon.events(source="files") == 4)
    answer = daemon.post(
        [
            add("a", "brief") | {"ttl": 0.5},
            add("a", "refreshed") | {"ttl": 1.5},
            add("a", "refreshed"),
            at("2001-01-01T00:00:00+01:00", "a", "late"),
            at("2099-01-01T00:00:00Z", "a", "early"),
            at(1000 * time.time(), "a", "in ms"),
            add("a", "bad") | {"ttl": "soon"},
            at("yesterday", "a", "bad"),
        ]
    )
    posted = time.time()
    assert (answer["accepted"], answer["late"], daemon.events("late")) == (4, 1, 1)
    for rejection, word in zip(
        answer["rejected"], ["2099", "time_unit", "ttl", "time"], strict=True
    ):
        assert word in rejection["error"]
    daemon.wait_for(lambda: daemon.values().keys() == {"a", "file", "refreshed"})
    daemon.wait_for(
        lambda: len(daemon.dead_letters()) == 4 and not daemon.sink("dead-letters")["lag"]
    )

    status, files = daemon.status(), written(daemon)
    assert status["expiry"]["clock"] == daemon.metric("tidegraph_expiry_clock_seconds")
    daemon.wait_for(lambda: time.time() - daemon.status()["expiry"]["lag"] > posted + 3)
    assert (daemon.status()["epoch"], written(daemon)) == (status["epoch"], files)


def test_turning_expiry_on_and_off_and_an_export(daemon, tmp_path):
    daemon.start().post([add("a", "before") | {"time": "anything", "ttl": []}])
    daemon.kill()
    expiring(daemon, ttl="100s", clock="event", time_unit="ms").start()
    assert "the 1 edges there are stay" in daemon.log()
    assert "no time" in daemon.post([add("a", "untimed")])["rejected"][0]["error"]
    daemon.post([at(1000, "a", "long"), add_vertex("v", edges=[["w", 1]]), add_label("w", "l")])
    daemon.checkpoint()
    daemon.post([at(2500, "a", "journalled")])
    daemon.kill()

    exported = tidegraph("checkpoint", "export", daemon.state).stdout.splitlines()
    (tmp_path / "copy").mkdir()
    copy = expiring(Daemon(tmp_path / "copy"), ttl="1s", clock="event")
    try:
        assert not copy.start().post(map(json.loads, exported))["rejected"]
        copy.post([at(101, "x", "y")])
        assert copy.values().keys() == {"a", "before", "journalled", "v", "w", "x", "y"}
    finally:
        copy.kill()

    expiring(daemon, ttl="10s", clock="event").start().post([at(3, "a", "short"), at(50, 1, 2)])
    kept = {"a", "before", "long", "journalled", "v", "w", "1", "2"}
    assert daemon.values().keys() == kept
    daemon.kill()
    del daemon.settings["graph"]
    assert daemon.start().status()["expiry"] is None
    daemon.kill()
    expiring(daemon, ttl="10s").start().post([add(1, 2)])
    assert daemon.values().keys() == kept


def test_a_backlog_that_refreshes_its_edges_removes_none(daemon, broker):
    """The daemon was down for many windows, and each partition has to wait for the other."""
    topic, feed = broker.create_topic(partitions=2), broker.create_topic()
    start = time.time() - 1500

    def call(producer, partition, second):
        value = json.dumps({"to": f"service-{partition}"}).encode()
        producer.send(topic, value, partition=partition, timestamp_ms=int(1000 * (start + second)))

    with broker.producer() as producer:
        for partition in (0, 1):
            call(producer, partition, 0)
        producer.send(topic, b'{"to": "gone"}', partition=0, timestamp_ms=int(1000 * start))
    daemon.read_from(broker, topic, map=[{"edge": {"src": "a", "dst": "{to}"}}])
    expiring(daemon.publish_to(broker, feed), ttl="100s", clock="event").start()
    daemon.wait_for(lambda: daemon.events() == 3)
    daemon.kill()
    with broker.producer(linger_ms=20) as producer:
        for partition in (0, 1):
            for tenth in range(0, 15_000, 2):
                call(producer, partition, tenth / 10)

    expiring(daemon, ttl="100s").start()
    daemon.wait_for(lambda: daemon.events() == 15_000 and daemon.status()["expiry"]["lag"] < 1)
    assert daemon.values() == {"a": 0, "service-0": 1, "service-1": 1}
    daemon.wait_for(lambda: not daemon.sink("kafka")["lag"])
    records = broker.read(feed)
    assert list(replay_feed(records))
    told = sorted((each["id"], each["new"] or 0) for each in (json.loads(r.value) for r in records))
    assert told == [("a", 0), ("gone", 0), ("gone", 1), ("service-0", 1), ("service-1", 1)]


def test_a_source_that_is_away_holds_the_clock_only_for_a_while(daemon, broker):
    daemon.read_from(broker, "no-such-topic")
    expiring(daemon, ttl="100ms", idle_after="3s").start().post([add("a", "b")])
    assert daemon.status()["expiry"]["held_by"] == "kafka"
    daemon.wait_for(lambda: not daemon.values())


def test_compute_gives_the_last_window(tmp_path):
    (tmp_path / "calls.csv").write_text(
        "from,to,cost,time\n"
        "a,b,7,2024-05-03T10:00:00Z\n"
        "a,old,1,2024-05-01\n"
        "b,c,1,2024-05-02 12:00:01\n"
        "a,b,1,2024-05-02T14:00:00+01:00\n"
        "c,edge,1,2024-05-02T10:00:00Z\n"
    )

    def compute(*flags):
        return tidegraph("compute", "sssp", *flags, "--source", "a", "--json", cwd=tmp_path)

    done = compute("calls.csv", "--ttl", "1d")
    assert json.loads(done.stdout)["values"] == {"a": 0, "b": 7, "c": 8}
    assert "2024-05-02T10:00:00Z to 2024-05-03T10:00:00Z" in done.stderr
    (tmp_path / "plain.txt").write_text("a b\n")
    assert "--ttl needs times" in compute("plain.txt", "--ttl", "1d").stderr


@pytest.mark.reference
def test_a_window_over_college_messages_across_kills(daemon, shared_data):
    path = shared_data / "streams" / "CollegeMsg.txt.gz"
    rows = [line.split() for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    source, latest = rows[len(rows) // 2][0], {}
    daemon.settings["analytics"] = {"reach": {"kind": "bfs", "source": source}}
    expiring(daemon, ttl="7d", clock="event").start()
    for number, first in enumerate(range(0, len(rows), 700)):
        batch = rows[first : first + 700]
        daemon.post([at(int(when), src, dst) for src, dst, when in batch])
        latest |= {(src, dst): int(when) for src, dst, when in batch}
        if number % 30 == 10:
            daemon.checkpoint()
        if number % 30 == 20:
            daemon.kill()
            daemon.start()
        now = int(batch[-1][2])
        graph = nx.DiGraph(edge for edge, when in latest.items() if when + 7 * DAY > now)
        assert daemon.values() == oracle.distances(graph, source, weighted=False)
        assert (daemon.status()["edges"], daemon.status()["expiry"]["clock"]) == (graph.size(), now)
    done = tidegraph("compute", "components", path, "--ttl", "7d", "--json")
    assert json.loads(done.stdout)["summary"]["count"] == nx.number_weakly_connected_components(
        graph
    )


def test_expiry_goes_on_while_a_source_is_paused_for_memory(daemon, tmp_path):
    expiring(daemon, ttl="1h", clock="event", idle_after="500ms").start()
    daemon.post([at(time.time() - 3598, "a", "b")])
    daemon.kill()
    (tmp_path / "log.jsonl").write_bytes(lines([add("b", "c")]))
    daemon.settings["sources"] = [{"kind": "files", "path": "log.jsonl"}]
    daemon.settings["limits"] = {"memory": "20MiB"}
    expiring(daemon, ttl="1h", idle_after="500ms").start().wait_for(lambda: not daemon.values())
    assert daemon.status()["paused"]
    assert daemon.source("files")["lag"]
