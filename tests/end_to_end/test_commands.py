"""The commands that talk to a daemon, and the daemon as a service."""

import json
import os
import re
import signal
import socket
import subprocess

import pytest
from typer.testing import CliRunner

from tests.support.daemon import TIDEGRAPH, lines, tidegraph
from tests.support.oracle import add, remove_vertex
from tests.support.waiting import free_port
from tidegraph.daemon.cli import app
from tidegraph.daemon.errors import FatalError


@pytest.fixture
def environment(daemon, tmp_path):
    (tmp_path / "token").write_text("s3cret\n")
    daemon.settings["http"] = {"token_file": "token"}
    daemon.start().http.headers["Authorization"] = "Bearer s3cret"
    return os.environ | {
        "TIDEGRAPH_URL": daemon.url,
        "TIDEGRAPH_TOKEN_FILE": str(tmp_path / "token"),
    }


def test_push_status_get_and_search(daemon, environment, tmp_path):
    def run(command, code=0, **options):
        result = tidegraph(*command.split(), env=environment, cwd=tmp_path, **options)
        assert result.returncode == code, result.stderr
        return result.stdout + result.stderr

    (tmp_path / "g.csv").write_text("from;to;cost\na;b/1;2,5\nb/1;[red]c;1\n")
    (tmp_path / "big.txt").write_text("".join(f"x{n} y{n}\n" for n in range(20_000)))
    counts = json.loads(run("push g.csv big.txt --json"))
    assert counts.items() >= {"sent": 60_005, "rejected": 0, "edges": 20_002}.items()
    assert daemon.status()["edges"] == 20_002
    events = lines([remove_vertex("x1"), {"op": "fly"}, add("a", "d")]).decode()
    pushed = run("push -", 1, input=events)
    assert "rejected - line 2: op: invalid value" in pushed
    assert "sent 2 events; 1 rejected\n" in pushed

    assert "reached 4" in run("status")
    assert json.loads(run("status --json"))["edges"] == 20_002
    assert "a > b/1 > [red]c" in run("get reach [red]c d")
    assert len(run("get reach --json").splitlines()) == daemon.status()["vertices"]
    assert run("search a [red]c --weighted") == "distance 3.5, path a > b/1 > [red]c\n"
    assert "there is no path" in run("search a [red]c --max-depth 1", 1)
    assert 'no vertex "zz"' in run("get reach zz", 1)

    assert "reached 3" in run("analytic add near bfs --source d --source b/1 --set max_distance=1")
    assert run("top near -k 1").split() == ["id", "value", "[red]c", "1"]
    assert sorted(run("get near --max 0").split()[2::2]) == ["b/1", "d"]
    assert "no vertex matches" in run("get near --label nobody")
    assert "not both" in run("get near a --min 1", 2)
    assert run("neighbours [red]c --direction in --depth 2").split()[2::2] == ["[red]c", "b/1", "a"]
    assert "raise --limit" in run("neighbours a --limit 1")
    assert "kind is one of" in run("analytic add near bsf", 1)
    assert json.loads(run("analytic drop near --json"))["dropped"] == "near"
    assert "near" in run("analytic drop near", 1)

    assert "no answer from a daemon" in run(f"status --url 127.0.0.1:{free_port()}", 3)
    del environment["TIDEGRAPH_TOKEN_FILE"]
    assert "--token-file" in run("status", 1)


def test_pushed_edges_expire_only_if_they_have_times(daemon, tmp_path, monkeypatch):
    def run(command):
        """In this process, which has loaded the readers already."""
        arguments = [*command.split(), "--url", daemon.url]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    monkeypatch.chdir(tmp_path)
    daemon.settings["graph"] = {"expiry": {"ttl": "1h", "clock": "event"}}
    daemon.start()
    start = 1_700_000_000_000
    (tmp_path / "lasting.csv").write_text("a,b\nb,c\n")
    (tmp_path / "timed.csv").write_text(f"a,new,{start + 7_200_000}\na,old,{start}\n")
    assert run("push lasting.csv") == "sent 2 edges and 3 vertices\n"
    with pytest.raises(FatalError, match="set --time-unit"):
        run("push timed.csv --columns source,target,time")
    assert run("push timed.csv --columns source,target,time --time-unit ms") == "sent 2 edges\n"
    assert daemon.values() == {"a": 0, "b": 1, "c": 2, "new": 1}

    daemon.post([add("a", "late") | {"time": 1}, {"op": "\x1b[2J"}])
    shown = run("status")
    assert "after 1h on the event clock, which is at 2023-11-15T00:13:20Z" in shown
    assert re.search(r"applied +rejected +late .*\nsource http +- +- +7 +1 +1 ", shown)
    assert re.search(r"http +POST /v1/events.* op: invalid value", shown)
    assert "\x1b" not in shown


def test_a_pipe_is_pushed_as_it_flows_and_watched(daemon, environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": environment}
    with (
        subprocess.Popen([TIDEGRAPH, "watch", "reach"], **pipes) as watch,
        subprocess.Popen([TIDEGRAPH, "push", "-"], **pipes) as push,
    ):
        try:
            daemon.wait_for(lambda: daemon.metric("tidegraph_followers"))
            for edge, seen in (
                (("a", "a"), b"epoch 1  reach  a: - > 0\n"),
                (("a", "b"), b"epoch 2  reach  b: - > 1\n"),
            ):
                push.stdin.write(lines([add(*edge)]))
                push.stdin.flush()
                assert watch.stdout.readline() == seen
            push.communicate()
        finally:
            watch.send_signal(signal.SIGINT)
    assert (watch.returncode, push.returncode) == (0, 0)


def test_a_push_to_kafka_keeps_its_order_across_partitions(daemon, broker, tmp_path):
    topic = broker.create_topic(partitions=4)
    events = [add(source, number) for source in ("gone", "a") for number in range(15_000)]
    (tmp_path / "events.jsonl").write_bytes(
        lines([*events, remove_vertex("gone"), add("a", "last")])
    )
    daemon.read_from(broker, topic).start()
    assert (
        tidegraph("push", "events.jsonl", "--config", daemon.config, cwd=tmp_path).returncode == 0
    )
    daemon.wait_for(lambda: daemon.events() == 30_002)
    assert daemon.status()["edges"] == 15_001
    assert sorted(daemon.source("kafka")["offsets"].values())[:3] == [0, 0, 0]
    missing = tidegraph(
        "push", "events.jsonl", "--brokers", broker.address, "--topic", "none", cwd=tmp_path
    )
    assert 'the topic "none" does not exist' in missing.stderr


def test_version_and_check_config(tmp_path):
    assert tidegraph("--version").stdout.startswith("tidegraph 0.")
    for text, code in (("sources: [{kind: files}]", 0), ("source: []", 1)):
        (tmp_path / "t.yaml").write_text(text)
        assert tidegraph("check-config", "t.yaml", cwd=tmp_path).returncode == code
    assert [path.name for path in tmp_path.iterdir()] == ["t.yaml"]


def test_systemd_hears_that_it_is_ready_alive_and_stopping(daemon, tmp_path_factory):
    address = str(tmp_path_factory.mktemp("n") / "s")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(address)
        listener.settimeout(240)
        heard = (
            state for message in iter(lambda: listener.recv(999), None) for state in message.split()
        )
        daemon.launch(env=os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "300000"})
        assert b"READY=1" in heard
        assert "ready in" in daemon.log()
        assert b"WATCHDOG=1" in heard
        daemon.process.terminate()
        assert b"STOPPING=1" in heard


def test_json_logs_and_their_rate_limit(daemon):
    daemon.settings["log"] = {"format": "json"}
    daemon.start().post([{"op": "x\ny"}] * 500)
    daemon.stop()
    entries = [json.loads(line) for line in daemon.log().splitlines()]
    assert sum(entry["level"] == "warning" for entry in entries) == 20
    assert len(daemon.dead_letters()) == 500
