"""The outbox and the dead letters stay within their limits, and a bad file stops nothing."""

import contextlib
import json
import random
import signal
import sys
import uuid
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.daemon import lines, tidegraph
from tests.support.oracle import add, remove
from tests.support.soak import replay_feed
from tests.support.waiting import free_port

ROOT = Path(__file__).parents[2]
LIMIT = 20_000


def outbox_size(daemon):
    while True:
        try:
            return sum(path.stat().st_size for path in (daemon.state / "outbox").iterdir())
        except FileNotFoundError:  # it is being cut
            continue


def leaves(batch):
    return lines([add("a", f"{batch}-{leaf}") for leaf in range(100)])


def fill(daemon):
    """Post until ingest is paused. Gives the refusal."""
    for batch in range(100):
        response = daemon.http.post("/v1/events", content=leaves(batch))
        if response.status_code != 200:
            return response
    raise AssertionError("ingest never paused")


def absent_sink():
    return {"kind": "kafka", "name": "feed", "brokers": [f"127.0.0.1:{free_port()}"]}


def test_a_full_outbox_pauses_ingest_until_its_sink_catches_up(daemon, broker, tmp_path):
    topic = f"late-{uuid.uuid4().hex[:8]}"
    daemon.settings |= {"limits": {"outbox_size": LIMIT}, "sources": [{"kind": "files"}]}
    daemon.settings["analytics"]["other"] = {"kind": "sssp", "source": "a"}
    refusal = fill(daemon.publish_to(broker, topic, name="feed").start())
    words = '(`limits.outbox_size`) for the sink "feed"'
    assert (refusal.status_code, daemon.metric("tidegraph_ingest_paused")) == (503, 1)
    assert refusal.json()["error"].endswith(words)
    assert words in daemon.status()["paused"]
    assert words in daemon.log()
    assert daemon.get("/healthz") == {"alive": True}

    epoch, more = daemon.status()["epoch"], {"kind": "bfs", "source": "b"}
    (tmp_path / "inbox" / "log.jsonl").write_bytes(lines([remove("a", "0-0")]))
    daemon.wait_for(lambda: daemon.source("files")["lag"])
    assert daemon.http.post("/v1/events", json=remove("a", "0-1")).status_code == 503
    assert daemon.http.put("/v1/analytics/more", json=more).status_code == 503
    assert daemon.request("DELETE", "/v1/analytics/other").json()["epoch"] == epoch + 1
    daemon.kill()
    assert '"feed"' in daemon.start().status()["paused"]
    daemon.wait_for(lambda: words in daemon.status()["paused"])  # once the other sink has caught up
    assert daemon.values()["0-0"] == 1

    broker.create_topic(topic)
    daemon.wait_for(lambda: daemon.values()["0-0"] is None and not daemon.sink("feed")["lag"])
    daemon.wait_for(lambda: "ingest resumes" in daemon.log() and not daemon.status()["paused"])
    served = {("reach", id): hops for id, hops in daemon.values().items() if hops is not None}
    assert list(replay_feed(broker.read(topic)))[-1][1] == served


def test_the_outbox_is_cut_with_no_epoch_and_what_recovery_keeps_pauses_nothing(daemon, broker):
    topic = f"late-{uuid.uuid4().hex[:8]}"
    daemon.settings["limits"] = {"outbox_size": LIMIT}
    fill(daemon.publish_to(broker, topic).start())
    epoch = daemon.checkpoint()
    assert outbox_size(daemon) > LIMIT
    broker.create_topic(topic)
    daemon.wait_for(lambda: outbox_size(daemon) < LIMIT and not daemon.status()["paused"])
    assert daemon.status()["epoch"] == epoch

    daemon.post([add("a", leaf) for leaf in range(3000)])
    daemon.wait_for(lambda: not daemon.status()["paused"])
    assert outbox_size(daemon) > LIMIT
    for batch in range(100, 120):
        daemon.wait_for(lambda: not daemon.status()["paused"])
        daemon.request("POST", "/v1/events", content=leaves(batch))
    daemon.wait_for(lambda: not daemon.sink("kafka")["lag"] and outbox_size(daemon) < 3 * LIMIT)
    values = daemon.values()
    daemon.kill()
    assert daemon.start().values() == values


def test_refinement_waits_for_the_outbox_and_removing_the_sink_ends_the_pause(daemon):
    chance = random.Random(1)
    tree = {"kind": "rdcmst", "root": "0", "over": "points", "max_distance": 0.8}
    daemon.settings |= {
        "graph": {"directed": False},
        "limits": {"outbox_size": 2000},
        "sinks": [absent_sink()],
        "analytics": {"tree": tree},
    }
    sites = [{"id": n, "x": chance.random(), "y": chance.random()} for n in range(1, 500)]
    events = [{"op": "add_vertex", **site} for site in [{"id": 0, "x": 0.5, "y": 0.5}, *sites]]
    epoch = daemon.start().post(events)["epoch"]
    for _ in range(50):  # each is a turn of the epoch loop
        assert daemon.checkpoint() == epoch
    assert daemon.get("/v1/analytics/tree")["summary"]["refining"]
    daemon.kill()
    del daemon.settings["sinks"]
    daemon.start().wait_for(lambda: daemon.status()["epoch"] > epoch + 1)
    daemon.wait_for(lambda: daemon.http.post("/v1/events", json=add(1, 2)).status_code == 200)


def test_a_pause_for_memory_lets_removals_in(daemon):
    daemon.start().post([add("a", "b"), add("b", "c")])
    daemon.stop()
    daemon.settings["limits"] = {"memory": "20MiB", "outbox_size": LIMIT}
    refusal = daemon.start().http.post("/v1/events", json=[remove("b", "c"), add("a", "c")])
    assert refusal.json()["error"].endswith("(`limits.memory`); removals are still accepted")
    assert daemon.post([remove("b", "c")])["accepted"] == 1
    assert daemon.get("/healthz") == {"alive": True}


def test_dead_letters_are_rotated_and_come_once_across_a_crash(daemon):
    daemon.settings["limits"] = {"dead_letters_size": "2KiB"}
    crashing = sys.executable, ROOT / "tests/support/crashing.py", "dead letter: written", "2"
    daemon.start(command=crashing).post([{"op": n} for n in range(6)])
    with contextlib.suppress(httpx.TransportError):
        daemon.post([{"op": n} for n in range(6, 12)])
    assert daemon.process.wait(60) == -signal.SIGKILL
    daemon.start().post([{"op": 12}])
    daemon.stop()
    kept = [(daemon.state / f"dead-letters.jsonl{end}").read_bytes() for end in (".1", "")]
    assert max(map(len, kept)) <= 2048
    originals = [json.loads(line)["original"] for line in b"".join(kept).splitlines()]
    assert [json.loads(each)["op"] for each in originals] == list(range(13))


def test_a_bad_file_is_refused_at_each_start_and_a_dead_letter_once(daemon, tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    (inbox / "old.json").write_text('{"graph": 7, "nodes": [{"id": "x"}], "links": []}')
    (inbox / "good.txt").write_text("a b\n")
    daemon.settings["sources"] = [{"kind": "files", "settle": "50ms"}]
    cause = "old.json: `graph` is a number, but in node-link JSON it is an object"
    for end in (daemon.kill, daemon.stop, daemon.stop):
        daemon.start().wait_for(lambda: cause in daemon.log())
        daemon.wait_for(lambda: daemon.values() == {"a": 0, "b": 1})
        assert daemon.source("files")["refused"] == {"old.json": f"inbox/{cause}"}
        assert daemon.source("files")["files"] == 1
        end()
    assert len(daemon.dead_letters()) == 1
    for command in (["push", "--url", daemon.url], ["compute", "components"]):
        done = tidegraph(*command, inbox / "old.json")
        assert (done.returncode, done.stderr) == (1, f"tidegraph: {inbox}/{cause}\n")


@pytest.mark.parametrize(
    "path",
    [
        *sorted(ROOT.glob("config/*.yaml")),
        ROOT / "examples/compose/tidegraph.yaml",
        ROOT / "helm/values.yaml",
    ],
    ids=lambda path: path.name,
)
def test_shipped_configurations_set_both_limits(path):
    settings = yaml.safe_load(path.read_text())
    assert {"outbox_size", "dead_letters_size"} <= settings.get("config", settings)["limits"].keys()
