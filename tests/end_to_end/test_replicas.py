"""A primary and its replicas on one topic; and backups."""

import contextlib
import io
import json
import shutil
import tarfile
import threading

import httpx
import pytest

from tests.support.daemon import Daemon, encoded, tidegraph
from tests.support.oracle import add
from tests.support.soak import await_feed
from tests.support.waiting import free_port
from tidegraph.daemon.cli.inspection import Inspection
from tidegraph.daemon.state.backup import BadBackupError, unpack


@pytest.fixture
def others(tmp_path):
    """Makes further daemons, with the settings of a first one."""
    with contextlib.ExitStack() as stack:

        def make(name, like, **settings):
            (tmp_path / name).mkdir()
            other = Daemon(tmp_path / name, **like.settings | settings)
            other.settings["http"] = other.settings["http"] | {"listen": f"127.0.0.1:{free_port()}"}
            stack.callback(other.kill)
            return other

        yield make


def test_each_restarts_in_turn_while_a_client_reads_its_own_writes(daemon, broker, others):
    topic, feed, letters = (broker.create_topic() for _ in range(3))
    daemon.settings["http"] = {
        "listen": f"127.0.0.1:{free_port()}",
        "ready_lag": 50,
        "read_only": True,
    }
    daemon.settings["dead_letters"] = {
        "kind": "kafka",
        "brokers": [broker.address],
        "topic": letters,
    }
    daemon.read_from(broker, topic, group=topic).publish_to(broker, feed).start()
    broker.send(topic, [*encoded([add("a", "first")]), b"nonsense"])
    assert daemon.get("/v1/vertices/first", after=f"{topic}:0:1")["values"] == {"reach": 1}
    daemon.wait_for(lambda: broker.read(letters))

    # One starts from a copy of the primary's folder, and the other fetches its own.
    copied = others("copied", daemon, role="replica")
    assert tidegraph("backup", copied.state, "--url", daemon.url).returncode == 0
    seeded = others("seeded", daemon, role="replica", state={"seed": {"url": daemon.url}})
    everyone = [daemon, copied.start(), seeded.start()]
    assert all("1 edges" in each.log() for each in (copied, seeded))
    urls, answered, done = [each.url for each in everyone], [], threading.Event()

    def ask(client, turn, path, **params):
        for url in urls[turn % 3 :] + urls:
            with contextlib.suppress(httpx.TransportError):
                is_ready = client.get(f"{url}/readyz").is_success
                if is_ready and (answer := client.get(url + path, params=params)).status_code < 500:
                    return answer.json()
        return None

    def use():
        with broker.producer() as producer, httpx.Client(trust_env=False, timeout=60) as client:
            while not done.is_set():
                turn = len(answered)
                offset = producer.send(topic, *encoded([add("a", turn)])).get(30).offset
                answered.append(
                    ask(client, turn, f"/v1/vertices/{turn}", after=f"{topic}:0:{offset}")
                )

    for each in everyone:
        each.wait_for(lambda each=each: each.http.get("/readyz").is_success)
    user = threading.Thread(target=use)
    user.start()
    try:
        broker.send(topic, [b"more nonsense"])
        for each, end in ((copied, Daemon.stop), (daemon, Daemon.kill), (seeded, Daemon.stop)):
            end(each)
            each.start().wait_for(lambda each=each: each.http.get("/readyz").is_success)
            seen = len(answered)
            each.wait_for(lambda seen=seen: len(answered) > seen + 10)
    finally:
        done.set()
        user.join()
    assert all(answer and answer.get("values") == {"reach": 1} for answer in answered), answered
    values = {"a": 0, "first": 1} | dict.fromkeys(map(str, range(len(answered))), 1)
    for each in everyone:
        each.wait_for(lambda each=each: each.values() == values)
        assert each.http.post("/v1/events", json=add(1, 2)).status_code == 403
        assert each.http.delete("/v1/analytics/reach").status_code == 403
    await_feed(broker, feed, "reach", values)
    daemon.wait_for(lambda: not daemon.sink("dead-letters")["lag"])
    assert [each.value for each in broker.read(letters)] == [b"nonsense", b"more nonsense"]
    assert (copied.status()["sinks"], copied.metric("tidegraph_replica")) == ({}, 1)

    # A promoted replica starts its feed afresh, and fences nobody.
    copied.kill()
    copied.settings |= {"role": "primary", "sinks": []}
    copied.publish_to(broker, new_feed := broker.create_topic()).start()
    broker.send(topic, encoded([add("a", "last")]))
    for each in (new_feed, feed):
        await_feed(broker, each, "reach", values | {"last": 1})
    assert len(broker.read(letters)) == 2


def test_a_daemon_is_not_ready_until_it_has_caught_up(daemon, broker):
    topic = f"later-{free_port()}"
    daemon.settings["http"] = {"ready_lag": 0}
    daemon.read_from(broker, topic).start()
    assert "`http.ready_lag`" in daemon.http.get("/readyz").json()["error"]
    assert daemon.http.get("/v1/status", params={"after": "t:0"}).status_code == 400
    broker.send(broker.create_topic(topic), encoded([add("a", "b")]))
    answer = daemon.request(
        "GET", "/v1/analytics/reach/vertices/b", params={"after": f"{topic}:0:0"}
    )
    assert (answer.json()["value"], answer.headers.get("warning")) == (1, None)
    daemon.wait_for(lambda: daemon.http.get("/readyz").is_success)
    pushed = tidegraph(
        "push", "-", "--config", daemon.config, "--json", input=json.dumps(add(1, 2))
    )
    assert json.loads(pushed.stdout)["after"] == f"{topic}:0:1"


def test_backups_under_load_restore_whole_epochs(daemon, others, tmp_path):
    daemon.settings |= {"state": {"checkpoint_interval": "10ms"}, "graph": {"partitions": 2}}
    daemon.start()
    archives, done = [], threading.Event()

    def post():
        while not done.is_set():
            epoch = daemon.status()["epoch"] + 1
            daemon.post([add("a", f"{epoch}-{each}") for each in range(50)])

    writer = threading.Thread(target=post)
    writer.start()
    try:
        for _ in range(15):
            acknowledged = daemon.status()["epoch"]
            archives.append((acknowledged, daemon.request("POST", "/v1/backup").content))
            daemon.wait_for(lambda before=acknowledged: daemon.status()["epoch"] > before + 1)
    finally:
        done.set()
        writer.join()
    for number, (acknowledged, archive) in enumerate(archives):
        unpack(io.BytesIO(archive), tmp_path / str(number))
        found = Inspection(tmp_path / str(number), None).verify()
        assert found["edges"] == 50 * found["epoch"] >= 50 * acknowledged
    restored = others("restored", daemon)
    shutil.move(tmp_path / str(number), restored.state)
    assert restored.start().status()["edges"] == found["edges"]
    assert "exists" in tidegraph("backup", restored.state, "--url", daemon.url).stderr

    with tarfile.open(fileobj=(hostile := io.BytesIO()), mode="w") as file:
        file.addfile(tarfile.TarInfo("../format.json"))
    for bad in (archive[:-2048], archive[:700], b"", hostile.getvalue()):
        with pytest.raises(BadBackupError):
            unpack(io.BytesIO(bad), tmp_path / "bad")
        assert not (tmp_path / "bad").exists()
