"""Stopping, killing and starting again."""

import contextlib
import itertools
import os
import threading

import httpx
import pytest

from tests.support.oracle import add, add_vertex, remove, remove_vertex


def test_sigterm_checkpoints_and_a_restart_carries_on(daemon):
    daemon.start().post([add("a", "b"), add("b", "c", 2.5), add_vertex("c", x=1, y=2)])
    daemon.request("PUT", "/v1/analytics/cost", json={"kind": "sssp", "source": "a"})
    epoch = daemon.status()["epoch"]
    daemon.stop()

    daemon.settings["graph"] = {"partitions": 3}
    daemon.start()
    assert daemon.status()["epoch"] == daemon.metric("tidegraph_checkpoint_epoch") == epoch
    assert daemon.values("cost") == {"a": 0, "b": 1, "c": 3.5}
    assert daemon.vertex("c")["attributes"] == {"x": 1, "y": 2}
    daemon.post([remove("b", "c"), remove_vertex("b")])
    assert daemon.values() == {"a": 0, "c": None}


def test_a_kill_loses_nothing_acknowledged(daemon):
    daemon.settings["state"] = {"checkpoint_interval": "50ms"}
    acknowledged = []

    def extend_the_chain():
        with contextlib.suppress(httpx.TransportError):
            for link in itertools.count(len(acknowledged)):
                daemon.post([add(link or "a", link + 1)])
                acknowledged.append(link + 1)

    for goal in (40, 150, 200):
        daemon.start()
        assert {str(link): link for link in acknowledged}.items() <= daemon.values().items()
        writer = threading.Thread(target=extend_the_chain)
        writer.start()
        daemon.wait_for(lambda goal=goal: len(acknowledged) > goal)
        daemon.kill()
        writer.join()
    assert daemon.start().values()[str(acknowledged[-1])] == acknowledged[-1]


def test_the_configuration_and_the_api_each_keep_their_changes(daemon):
    bfs = {"kind": "bfs", "source": "a"}
    daemon.settings["analytics"] = {"changed": bfs, "removed": bfs, "dropped": bfs}
    daemon.start().post([add("a", "b")])
    daemon.request("PUT", "/v1/analytics/put", json=bfs)
    daemon.request("DELETE", "/v1/analytics/dropped")
    daemon.kill()

    daemon.settings["analytics"] = {"changed": bfs | {"source": "b"}, "new": bfs, "dropped": bfs}
    assert set(daemon.start().status()["analytics"]) == {"changed", "new", "put"}
    assert daemon.values("changed") == {"a": None, "b": 0}


def test_replay_keeps_the_policy_that_each_batch_ran_under(daemon):
    daemon.settings["graph"] = {"on_missing_vertex": "reject"}
    receipt = daemon.start().post(
        [add_vertex("a"), {}, add("a", "b"), add_vertex("c"), add("a", "c")]
    )
    assert [each["index"] for each in receipt["rejected"]] == [1, 2]
    assert '"b" does not exist' in receipt["rejected"][1]["error"]
    daemon.kill()
    del daemon.settings["graph"]
    assert daemon.start().values() == {"a": 0, "c": 1}


def test_a_first_start_says_that_it_compiles_and_can_be_stopped(daemon, tmp_path):
    daemon.launch(env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")})
    daemon.wait_for(lambda: "compiling" in daemon.log())
    url = daemon.log().split("listening on ")[1].split()[0]
    with httpx.Client(base_url=url, trust_env=False) as http:
        codes = [
            http.get(path).status_code for path in ("/healthz", "/metrics", "/readyz", "/v1/status")
        ]
    assert codes == [200, 200, 503, 503]
    daemon.stop()


@pytest.mark.parametrize("graph", [{}, {"partitions": 2, "placement": "nearby"}], ids=["1", "2"])
def test_a_warm_daemon_never_compiles(daemon, tmp_path, graph):
    daemon.settings |= {"graph": graph, "sources": [{"kind": "files"}]}
    daemon.start().stop()  # so the next start loads an empty checkpoint
    (tmp_path / "inbox" / "edges.txt").write_text("a b 2\n1 2 3\n")
    daemon.start().post([add(1, "a"), add_vertex(2, edges=[[1, 2]]), remove_vertex(2)])
    daemon.wait_for(lambda: daemon.values().get("b"))
    assert daemon.get("/v1/search", source=1, target="b", weighted=True, max_depth=9)["found"]
    daemon.stop()
    assert "compiling" not in daemon.log()
    assert "compiling" not in daemon.start().log()
