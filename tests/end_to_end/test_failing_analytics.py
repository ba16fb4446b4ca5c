"""No analytic holds the daemon up: not for long, not at a stop, and not again at the next start."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.daemon import tidegraph
from tests.support.heavy import SLOW_RANK, is_at_work, tangle, unread_request
from tests.support.oracle import add
from tests.support.soak import await_feed

MINE = """
import ctypes, os, pathlib, time
from tidegraph.engine.programs import VertexProgram

class Troubled(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = 1
        vertex.vote_to_halt()
        while vertex.id == "loop":
            pass
        if vertex.id == "crash" and not pathlib.Path("fixed").exists():
            ctypes.string_at(0)
        if vertex.id == "block":
            os.read(os.open("pipe", os.O_RDONLY), 1)
"""
TROUBLED = {"kind": "program", "class": "mine:Troubled"}


@pytest.fixture(autouse=True)
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)


def analytic(daemon, name="rank"):
    return daemon.get(f"/v1/analytics/{name}")


def assert_goes_on(daemon, target):
    daemon.post([add("a", target)])
    assert daemon.vertex(target)["values"]["reach"] == 1


@pytest.mark.parametrize("partitions", [1, 2])
def test_over_its_budget_an_analytic_fails_alone_until_it_is_put_again(daemon, partitions):
    daemon.settings |= {"limits": {"analytic_time": "2s"}, "graph": {"partitions": partitions}}
    daemon.start().post(tangle(50_000))
    failed = daemon.request("PUT", "/v1/analytics/rank", json=SLOW_RANK).json()
    assert failed["state"] == failed["summary"]["state"] == "failed"
    assert "2s" in failed["summary"]["error"] and "limits.analytic_time" in daemon.log()
    assert daemon.metric("tidegraph_analytic_failed", analytic="rank") == 1
    assert daemon.metric("tidegraph_analytic_failed", analytic="reach") == 0
    assert set(daemon.values("rank").values()) == {None}

    del daemon.settings["limits"]  # so that a replay would take minutes
    for end in (daemon.kill, daemon.stop):
        assert_goes_on(daemon, end.__name__)
        end()
        assert tidegraph("checkpoint", "verify", daemon.state).returncode == 0
        assert analytic(daemon.start())["summary"] == failed["summary"]
    again = daemon.request("PUT", "/v1/analytics/rank", json={"kind": "pagerank"}).json()
    daemon.kill()
    assert again["state"] == analytic(daemon.start())["state"] == "ok"
    assert sum(daemon.values("rank").values()) == pytest.approx(1, abs=1e-5)


def test_the_feed_tells_of_a_failure_once_across_a_kill(daemon, broker):
    topic = broker.create_topic()
    daemon.settings |= {"limits": {"analytic_time": "2s"}, "analytics": {"rank": SLOW_RANK}}
    daemon.publish_to(broker, topic).start().post([add("a", "b")])
    await_feed(broker, topic, "rank", daemon.values("rank"))
    daemon.post(tangle(50_000))
    daemon.kill()
    assert analytic(daemon.start())["state"] == "failed"
    await_feed(broker, topic, "rank", {})


def test_recovery_has_no_budget(daemon):
    daemon.settings["analytics"]["rank"] = {"kind": "pagerank"}
    daemon.start().post(tangle(20_000))
    daemon.kill()
    daemon.settings["limits"] = {"analytic_time": "1ms"}
    assert analytic(daemon.start())["state"] == "ok"


@pytest.mark.parametrize("replacement", [None, {"kind": "components"}])
def test_dropping_or_replacing_an_analytic_stops_it(daemon, replacement):
    daemon.start().post(tangle(50_000))
    with ThreadPoolExecutor() as threads:
        put = threads.submit(daemon.request, "PUT", "/v1/analytics/rank", json=SLOW_RANK)
        daemon.wait_for(lambda: is_at_work(daemon, "rank"))
        daemon.request("PUT" if replacement else "DELETE", "/v1/analytics/rank", json=replacement)
        put.result()
    for _ in range(2):
        states = {name: each["state"] for name, each in daemon.status()["analytics"].items()}
        assert states == {"reach": "ok"} | ({"rank": "ok"} if replacement else {})
        assert_goes_on(daemon, "b")
        daemon.kill()
        daemon.start()


def test_dropping_a_program_ends_its_loop(daemon):
    daemon.settings["analytics"]["mine"] = TROUBLED | {"time_limit": 1000}
    with unread_request(daemon.start(), "POST", "/v1/events", add("a", "loop")):
        daemon.wait_for(lambda: is_at_work(daemon, "mine"))
        daemon.request("DELETE", "/v1/analytics/mine")
    assert daemon.values() == {"a": 0, "loop": 1}


def test_a_stop_does_not_wait_for_a_put_and_the_next_start_does_not_repeat_it(daemon):
    daemon.start().post(tangle(50_000))
    with unread_request(daemon, "PUT", "/v1/analytics/rank", SLOW_RANK):
        daemon.wait_for(lambda: is_at_work(daemon, "rank"))
        daemon.stop()
    assert "stopped before it had been computed" in analytic(daemon.start())["summary"]["error"]
    assert_goes_on(daemon, "b")


@pytest.mark.parametrize("way_out", ["budget", "configuration"])
def test_an_epoch_that_was_left_is_finished_within_bounds(daemon, way_out):
    daemon.settings["analytics"]["rank"] = SLOW_RANK
    with unread_request(daemon.start(), "POST", "/v1/events", tangle(50_000)):
        daemon.wait_for(lambda: is_at_work(daemon, "rank"))
        daemon.stop()
    if way_out == "budget":
        daemon.settings["limits"] = {"analytic_time": "1s"}
        assert "limits.analytic_time" in analytic(daemon.start())["summary"]["error"]
    else:
        del daemon.settings["analytics"]["rank"]
        assert list(daemon.start().status()["analytics"]) == ["reach"]
    assert daemon.status()["vertices"] == 50_000


def test_an_analytic_in_which_the_process_keeps_dying_is_set_aside(daemon, tmp_path):
    daemon.settings["analytics"]["mine"] = TROUBLED
    daemon.start().post([add("a", "b")])
    with unread_request(daemon, "POST", "/v1/events", add("b", "crash")):
        assert daemon.process.wait(60) == -signal.SIGSEGV
    for _ in range(2):
        assert daemon.launch().process.wait(120) == -signal.SIGSEGV
    assert "died within it 3 times" in analytic(daemon.start(), "mine")["summary"]["error"]
    assert "set aside" in daemon.log()
    daemon.stop()
    assert daemon.start().vertex("crash")["values"] == {"reach": 2, "mine": None}

    (tmp_path / "fixed").touch()
    other = TROUBLED | {"params": {"x": 1}}
    assert daemon.http.put("/v1/analytics/mine", json=other).status_code == 403
    assert daemon.request("PUT", "/v1/analytics/mine", json=TROUBLED).json()["state"] == "ok"
    assert daemon.values("mine") == {"a": 1, "b": 1, "crash": 1}


def test_health_fails_while_the_loop_is_stuck_in_what_cannot_be_stopped(daemon, tmp_path):

    os.mkfifo(tmp_path / "pipe")
    daemon.settings["analytics"]["mine"] = TROUBLED | {"time_limit": 0.5}
    with unread_request(daemon.start(), "POST", "/v1/events", add("a", "block")):
        daemon.wait_for(lambda: is_at_work(daemon, "mine"))
        assert daemon.get("/healthz") == {"alive": True}
        daemon.wait_for(lambda: daemon.http.get("/healthz").status_code == 503)
        assert 'within the analytic "mine"' in daemon.http.get("/healthz").json()["error"]
        (tmp_path / "pipe").open("wb").close()
        daemon.wait_for(lambda: daemon.http.get("/healthz").status_code == 200)
    daemon.wait_for(lambda: analytic(daemon, "mine")["state"] == "failed")  # once the epoch ends
