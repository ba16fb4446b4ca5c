"""Three brokers, of which one dies."""

import contextlib
import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from tests.support import oracle
from tests.support.broker import missing_tools
from tests.support.cluster import Cluster
from tests.support.daemon import Daemon, encoded, tidegraph
from tests.support.oracle import add, remove
from tests.support.soak import replay_feed
from tests.support.waiting import wait_until

pytestmark = pytest.mark.xdist_group("cluster")

ANALYTICS = {"hops": {"kind": "bfs", "source": 0}, "cost": {"kind": "sssp", "source": 0}}


@pytest.fixture(scope="module")
def brokers(tmp_path_factory):
    if reason := missing_tools():
        pytest.skip(reason)
    with contextlib.closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        yield cluster


@pytest.fixture
def cluster(brokers):
    brokers.start()
    return brokers


@pytest.fixture
def other(tmp_path_factory):
    process = Daemon(tmp_path_factory.mktemp("other"))
    yield process
    process.kill()


def events_of(step, rng):
    """Some that depend on their order, and one whose loss would show for ever."""
    u, v = rng.randrange(20), rng.randrange(20)
    return [
        add(u, v, rng.randint(1, 5)) if rng.random() < 0.6 else remove(u, v),
        add(0, f"s{step}"),
    ]


def stored_graph(daemon):
    graph = nx.DiGraph()
    for line in tidegraph("checkpoint", "export", daemon.state).stdout.splitlines():
        oracle.apply_event(graph, json.loads(line))
    return graph


def values_of(daemon):
    values = {name: daemon.values(name) for name in ANALYTICS}
    return {(name, id): v for name in values for id, v in values[name].items() if v is not None}


def answers_after_each(records):
    graph = nx.DiGraph()
    for events in [[], *records]:
        for event in events:
            oracle.apply_event(graph, event)
        yield {
            (name, id): value
            for name in ANALYTICS
            for id, value in oracle.distances(graph, 0, name == "cost").items()
            if value is not None
        }


def test_killing_the_leader_and_the_daemon_leaves_graph_and_feed_as_after_a_clean_run(
    daemon, other, cluster
):
    updates, changes = cluster.create_topic([1, 2, 3]), cluster.create_topic([1, 3, 2])
    daemon.settings |= {"analytics": ANALYTICS, "state": {"checkpoint_interval": "500ms"}}
    daemon.read_from(cluster, updates, brokers=cluster.addresses)
    daemon.publish_to(cluster, changes, brokers=cluster.addresses).start()
    sent, enough, rng = [], threading.Event(), random.Random(0)

    def write():
        with cluster.producer(acks="all", enable_idempotence=True, linger_ms=40) as producer:
            while not enough.is_set():
                sent.append(events_of(len(sent), rng))
                producer.send(updates, json.dumps(sent[-1]).encode()).get(120)

    def await_flow():
        """Until an event that is yet to be written has been applied and published."""
        key = f"hops/s{len(sent) + 5}".encode()

        def is_published():
            assert not writer.done(), writer.result()
            return any(record.key == key for record in cluster.read(changes))

        daemon.wait_for(is_published, 120)

    def await_new_leaders(old):
        for topic in (updates, changes):
            wait_until(lambda topic=topic: cluster.leaders(topic).get(0, -1) not in (-1, old))

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        try:
            await_flow()
            assert cluster.leaders(updates) == cluster.leaders(changes) == {0: 1}
            cluster.kill(1)
            await_new_leaders(1)
            await_flow()  # the same daemon has found them
            daemon.kill()
            daemon.start()  # with the first of its `brokers` dead
            await_flow()
        finally:
            enough.set()
    writer.result()
    assert [json.loads(record.value) for record in cluster.read(updates)] == sent
    daemon.wait_for(lambda: daemon.source("kafka")["offsets"] == {f"{updates}/0": len(sent)})
    daemon.wait_for(lambda: daemon.metric("tidegraph_sink_lag") == 0)
    final = values_of(daemon)
    daemon.stop()

    other.settings["analytics"] = ANALYTICS
    other.start().post([event for events in sent for event in events])
    assert final == values_of(other)
    other.stop()
    oracle.assert_same_graph(stored_graph(daemon), stored_graph(other))
    # Each epoch is whole if it leaves the answers that some prefix of the records gives.
    answers, published = answers_after_each(sent), {}
    for _, published in replay_feed(cluster.read(changes)):
        assert published in answers
    assert published == final
    assert daemon.dead_letters() == []


def test_a_partition_without_a_leader_holds_up_no_other_and_loses_nothing(daemon, other, cluster):
    topic = cluster.create_topic([1], [2], [3], **{"min.insync.replicas": "1"})

    def send(partition, target):
        cluster.send(topic, encoded([add("a", target)]), partition)

    def has(targets, reader=daemon):
        reader.wait_for(lambda: reader.values().keys() == {"a", *targets})

    def names_the_partition():
        problem = f"no leader answers for {topic}/1; the rest are read"
        daemon.wait_for(lambda: daemon.source("kafka")["problem"] == problem)

    for partition, target in enumerate("bcd"):
        send(partition, target)
    daemon.read_from(cluster, topic, brokers=cluster.addresses).start()
    has("bcd")
    other.read_from(cluster, topic, brokers=cluster.addresses)
    cluster.kill(2)
    wait_until(lambda: cluster.leaders(topic).get(1) == -1)
    send(0, "e")
    has("bcde")
    names_the_partition()
    send(2, "f")
    has("bcdef")

    daemon.kill()
    send(0, "g")
    daemon.start()
    has("bcdefg")
    names_the_partition()
    other.start()  # which has never seen the partition, and lacks its record
    has("bdefg", other)

    daemon.post([remove("a", "c")])  # reading the partition again would undo this
    cluster.start(2)
    wait_until(lambda: cluster.leaders(topic).get(1) == 2)
    send(1, "h")
    has("bcdefgh")
    has("bcdefgh", other)
    daemon.wait_for(lambda: daemon.source("kafka")["state"] == "running")
    assert daemon.values()["c"] is None
    assert daemon.source("kafka")["offsets"] == {f"{topic}/0": 3, f"{topic}/1": 2, f"{topic}/2": 2}
