"""The change feed, on Kafka and as server-sent events."""

import json
import shutil
import socket

from tests.support.oracle import add, remove, remove_vertex
from tests.support.soak import replay_feed


def caught_up(daemon, broker, topic, epoch):
    def records():
        found = broker.read(topic)
        values = [json.loads(record.value) for record in found if record.value]
        return found if values and values[-1]["epoch"] >= epoch else None

    return daemon.wait_for(records)


def test_changes_are_keyed_so_that_the_last_of_each_is_the_answer(daemon, broker):
    topic = broker.create_topic()
    daemon.publish_to(broker, topic, tombstones=True).start()
    daemon.post([add("a", "b"), add("b", "c"), add("x", "y")])
    daemon.post([add("y", "x")])  # which changes no answer
    epoch = daemon.post([remove_vertex("b"), add("a", "c")])["epoch"]
    records = caught_up(daemon, broker, topic, epoch)
    assert len(records) == 3 + 2 + 1
    assert {record.key: record.value and json.loads(record.value) for record in records} == {
        b"reach/a": {"analytic": "reach", "id": "a", "old": None, "new": 0, "epoch": 1},
        b"reach/b": None,
        b"reach/c": {"analytic": "reach", "id": "c", "old": 2, "new": 1, "epoch": 3},
    }


def test_a_new_sink_starts_with_every_value_and_tracks_analytics_that_come_and_go(daemon, broker):
    old, new = broker.create_topic(), broker.create_topic()
    daemon.publish_to(broker, old).start().post([add("a", "b", 5), add("b", "c")])
    daemon.stop()
    daemon.publish_to(broker, new).start()
    daemon.request("PUT", "/v1/analytics/more", json={"kind": "bfs", "source": "b"})
    daemon.request("PUT", "/v1/analytics/more", json={"kind": "sssp", "source": "a"})
    epoch = daemon.request("DELETE", "/v1/analytics/reach").json()["epoch"]
    for topic, first in ((old, 1), (new, 2)):
        epochs = dict(replay_feed(caught_up(daemon, broker, topic, epoch)))
        assert list(epochs) == [first, 3, 4, 5]
        assert epochs[first] == {("reach", "a"): 0, ("reach", "b"): 1, ("reach", "c"): 2}
        assert epochs[5] == {("more", "a"): 0, ("more", "b"): 5, ("more", "c"): 6}


def test_a_feed_that_is_ahead_of_a_restored_state_stops(daemon, broker, tmp_path):
    topic = broker.create_topic()
    daemon.publish_to(broker, topic).start().stop()
    shutil.copytree(daemon.state, tmp_path / "backup")
    caught_up(daemon, broker, topic, daemon.start().post([add("a", "b")])["epoch"])
    daemon.stop()
    shutil.rmtree(daemon.state)
    (tmp_path / "backup").rename(daemon.state)
    daemon.start().wait_for(lambda: daemon.metric("tidegraph_sink_stopped", sink="kafka"))
    assert "a new `name`" in daemon.sink("kafka")["problem"]


def until_epoch(lines):
    """The changes up to the end of the next epoch."""
    changes = []
    while not (line := next(lines)).startswith("id: "):
        changes += [json.loads(line[6:])] if line.startswith("data: ") else []
    return {(each["id"], each["old"], each["new"], each["epoch"]) for each in changes}, int(
        line[4:]
    )


def test_server_sent_events(daemon):
    daemon.settings["analytics"]["other"] = {"kind": "sssp", "source": "a"}
    with daemon.start().http.stream("GET", "/v1/changes?analytic=reach") as response:
        assert response.headers["content-type"] == "text/event-stream"
        lines = response.iter_lines()
        assert until_epoch(lines) == (set(), 0)
        daemon.post([add("a", "b\nid: 9")])
        daemon.post([remove("a", "b\nid: 9")])
        assert until_epoch(lines) == ({("a", None, 0, 1), ("b\nid: 9", None, 1, 1)}, 1)
        assert until_epoch(lines) == ({("b\nid: 9", 1, None, 2)}, 2)
    with daemon.http.stream("GET", "/v1/changes", headers={"Last-Event-ID": "1"}) as response:
        lines = response.iter_lines()
        assert "event: gap" in [next(lines) for _ in range(3)]
        daemon.stop()
        assert "event: dropped" in list(lines)


def test_a_slow_reader_is_dropped_and_ingest_goes_on(daemon):
    daemon.settings["limits"] = {"follower_backlog": 50_000, "followers": 1}
    daemon.start().post([add("hub", leaf) for leaf in range(20_000)])
    with socket.create_connection(("127.0.0.1", daemon.http.base_url.port)) as reader:
        reader.sendall(b"GET /v1/changes HTTP/1.1\r\nHost: localhost\r\n\r\n")
        daemon.wait_for(lambda: daemon.metric("tidegraph_followers"))
        assert "limits.followers" in daemon.http.get("/v1/changes").json()["error"]

        def flip():
            daemon.post([add("a", "hub")])
            daemon.post([remove("a", "hub")])
            return daemon.metric("tidegraph_followers_dropped_total")

        daemon.wait_for(flip)
        assert daemon.metric("tidegraph_followers") == 0


def test_a_sink_publishes_the_analytics_that_it_names_each_from_all_its_values(daemon, broker):
    topic = broker.create_topic()
    daemon.settings["analytics"] |= {name: {"kind": "sssp", "source": "b"} for name in "xy"}
    daemon.publish_to(broker, topic, analytics=["reach", "typo"], tls={})  # so it falls behind
    daemon.start().post([add("a", "b"), add("b", "c")])
    assert '"typo"' in daemon.log()
    for names, events in ((["x", "reach"], [add("c", "d")]), (None, [remove("b", "c")])):
        daemon.kill()
        daemon.settings["sinks"][0] |= {"analytics": names, "tls": names and {}}
        epoch = daemon.start().post(events)["epoch"]
    epochs = dict(replay_feed(caught_up(daemon, broker, topic, epoch)))
    published = ["".join(sorted({name for name, _ in values})) for values in epochs.values()]
    assert published == ["reach", "reachx", "reachx", "reachxy", "reachxy"]
    assert epochs[epoch] == {("reach", "a"): 0, ("reach", "b"): 1, ("x", "b"): 0, ("y", "b"): 0}
