"""The daemon on Ray. `test_ray.py` runs these, in a network namespace."""

import random
import threading
from pathlib import Path

import networkx as nx
import pytest

from tests.support import oracle
from tests.support.daemon import encoded, lines
from tests.support.oracle import add, remove, remove_vertex
from tests.support.ray_cluster import require_isolation
from tests.support.soak import await_feed
from tests.support.waiting import free_port


@pytest.fixture
def cluster():
    require_isolation()
    from ray.cluster_utils import Cluster

    port, small = free_port(), {"object_store_memory": 100 << 20}
    head = {"num_cpus": 0, "include_dashboard": False, "ray_client_server_port": port, **small}
    cluster = Cluster(initialize_head=True, head_node_args=head)
    cluster.client_address = f"ray://127.0.0.1:{port}"
    cluster.nodes = [cluster.add_node(num_cpus=1, **small) for _ in range(2)]
    yield cluster
    cluster.shutdown()


def test_killing_a_node_mid_stream_loses_and_repeats_nothing(daemon, broker, cluster):
    updates, feed, rng, graph = (
        broker.create_topic(),
        broker.create_topic(),
        random.Random(0),
        nx.DiGraph(),
    )
    events = [
        rng.choice([add, add, remove])(rng.randrange(3000), rng.randrange(3000))
        for _ in range(30_000)
    ]
    daemon.settings |= {
        "graph": {"backend": "ray", "partitions": 2, "ray": {"address": cluster.address}},
        "state": {"checkpoint_interval": "500ms"},
        "analytics": {"reach": {"kind": "bfs", "source": 0}},
    }
    daemon.read_from(broker, updates).publish_to(broker, feed).start()
    broker.send(updates, encoded(events[at : at + 5000] for at in range(0, 20_000, 5000)))
    daemon.wait_for(lambda: daemon.events() == 20_000)
    daemon.checkpoint()

    def keep_posting():
        for at in range(20_000, len(events), 50):
            body = lines(events[at : at + 50])
            daemon.wait_for(
                lambda body=body: daemon.http.post("/v1/events", content=body).is_success
            )

    writer = threading.Thread(target=keep_posting)
    writer.start()
    daemon.wait_for(lambda: daemon.events() > 21_000)
    cluster.remove_node(cluster.nodes[0], allow_graceful=False)
    daemon.wait_for(lambda: daemon.http.get("/readyz").status_code == 503)
    assert daemon.http.get("/healthz").is_success
    writer.join()

    for event in events:
        oracle.apply_event(graph, event)
    expected = oracle.distances(graph, 0, weighted=False)
    assert (daemon.values(), daemon.status()["edges"], daemon.events()) == (
        expected,
        graph.size(),
        len(events),
    )
    await_feed(broker, feed, "reach", expected)
    daemon.stop()

    daemon.settings["graph"] = {"partitions": 3}
    assert daemon.start().values() == expected


def test_attaching_as_a_ray_client(daemon, cluster):
    daemon.settings["graph"] = {
        "backend": "ray",
        "partitions": 2,
        "ray": {"address": cluster.client_address},
    }
    daemon.start().post([add("a", 0), *(add(0, leaf) for leaf in range(1, 5000))])
    daemon.post([remove_vertex(0), add("a", 1)])
    daemon.stop()
    assert daemon.start().status()["analytics"]["reach"]["summary"] == {"reached": 2}
    daemon.stop()


def test_a_cluster_of_its_own_runs_users_programs_and_queries(daemon, tmp_path):
    require_isolation()
    (tmp_path / "examples").symlink_to(Path(__file__).parents[2] / "examples")
    for name, class_ in (("wide", "widest_path:WidestPath"), ("hops", "array_hops:ArrayHops")):
        daemon.settings["analytics"][name] = {
            "kind": "program",
            "class": f"examples.{class_}",
            "params": {"source": "a"},
        }
    daemon.start().post([add("a", "b", 5), add("b", "c", 3)])
    daemon.stop()
    daemon.settings["graph"] = {"backend": "ray", "partitions": 2}
    daemon.start().post([add("a", "c", 4)])
    assert daemon.vertex("c")["values"] == {"reach": 1, "wide": 4, "hops": 1}
    assert daemon.get("/v1/search", source="a", target="c", weighted=True)["distance"] == 4
    assert daemon.get("/v1/analytics/reach/top", k=1)["rows"] == [{"id": "b", "value": 1}]
    assert len(daemon.get("/v1/neighbours", id="c", direction="in")["edges"]) == 3
    daemon.stop()
