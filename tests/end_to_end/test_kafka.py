"""The Kafka source, against a real broker."""

import gzip
import itertools
import json

import networkx as nx
import pytest

from tests.support import oracle
from tests.support.daemon import encoded, lines
from tests.support.oracle import add, remove


def test_several_topics_and_partitions(daemon, broker):
    first, second = broker.create_topic(partitions=3), broker.create_topic()
    for partition, edge in enumerate(["ab", "bc", "cd"]):
        broker.send(first, encoded([add(*edge)]), partition)
    daemon.read_from(broker, first, second).start()
    broker.send(
        second,
        [
            json.dumps([add("d", "e"), add("e", "f")]).encode(),
            b"\n".join(encoded([add("f", "g")] * 2)),
        ],
    )
    daemon.wait_for(lambda: daemon.values().get("g") == 6)
    daemon.wait_for(lambda: daemon.events(source="kafka") == 7)
    assert daemon.source("kafka")["offsets"] == {f"{first}/{n}": 1 for n in range(3)} | {
        f"{second}/0": 2
    }
    assert daemon.metric("tidegraph_source_lag", source="kafka") == 0


def test_tombstones_and_bad_records(daemon, broker):
    topic = broker.create_topic()
    daemon.read_from(broker, topic).start()
    with broker.producer() as producer:
        for value in [*encoded([add("a", 7), add(7, "c")]), b"\xff", *encoded([add("a", "d")])]:
            producer.send(topic, value)
        producer.send(topic, None, key=b"\xff")
        producer.send(topic, None, key=b"7")
    daemon.wait_for(lambda: daemon.values() == {"a": 0, "c": None, "d": 1})
    daemon.wait_for(lambda: daemon.events("rejected", source="kafka") == 2)
    daemon.wait_for(lambda: f"{topic}/0 offset 2: not UTF-8" in daemon.log())
    daemon.wait_for(lambda: f"{topic}/0 offset 4: a tombstone needs" in daemon.log())


def test_a_restart_neither_skips_nor_repeats(daemon, broker):
    topic = broker.create_topic()
    broker.send(topic, encoded([add("a", "b"), add("a", "c")]))
    daemon.read_from(broker, topic).start().wait_for(lambda: daemon.status()["edges"] == 2)
    daemon.post([remove("a", "b")])  # reading the topic again would undo this
    for end, target in ((daemon.kill, "d"), (daemon.stop, "e")):
        end()
        broker.send(topic, encoded([add("c", target)]))
        daemon.start().wait_for(lambda target=target: daemon.values().get(target) == 2)
        assert daemon.values()["b"] is None


@pytest.mark.reference
def test_as_733_gives_networkx_depths_on_every_day(daemon, broker, shared_data):
    topic, graph = broker.create_topic(partitions=2), nx.Graph()
    daemon.settings |= {
        "graph": {"directed": False, "partitions": 2},
        "analytics": {"reach": {"kind": "bfs", "source": 701}},
    }
    daemon.read_from(broker, topic).start()
    with gzip.open(shared_data / "streams" / "as-733-events.txt.gz", "rt") as file:
        rows = [tuple(map(int, line.split())) for line in file]
    days = sent = 0
    with broker.producer(batch_size=1 << 18, linger_ms=50) as producer:
        for _, day in itertools.groupby(rows, key=lambda row: row[3]):
            lanes = [], []  # all events of an edge go to one partition
            for u, v, sign, _ in day:
                event = add(u, v) if sign > 0 else remove(u, v)
                oracle.apply_event(graph, event)
                lanes[(u + v) % 2].append(event)
            for partition, events in enumerate(lanes):
                for first in range(0, len(events), 20):
                    producer.send(topic, lines(events[first : first + 20]), partition=partition)
                    sent += 1
            producer.flush()
            days += 1
            expected = oracle.distances(graph, 701, weighted=False)
            daemon.wait_for(
                lambda sent=sent: sum(daemon.source("kafka")["offsets"].values()) == sent
            )
            assert daemon.values() == expected, f"day {days}"
    assert days > 700
    assert daemon.status()["edges"] == graph.size() == 12_572
