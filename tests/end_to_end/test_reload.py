"""Reloading the configuration while the daemon runs."""

import signal
import ssl
import threading

import httpx
import yaml

from tests.support.broker import make_certificate
from tests.support.daemon import encoded, lines, tidegraph
from tests.support.oracle import add
from tests.support.soak import await_feed


def rewrite(daemon, **changes):
    daemon.settings |= changes
    (draft := daemon.config.with_suffix(".draft")).write_text(yaml.safe_dump(daemon.settings))
    draft.replace(daemon.config)


def reload(daemon, **changes):
    rewrite(daemon, **changes)
    return daemon.http.post("/v1/reload")


def test_a_reload_is_whole_or_changes_nothing(daemon):
    daemon.start().post([add("a", "b")])
    (daemon.folder / "script.py").write_text("raise SystemExit(2)")
    good, more = dict(daemon.settings), {"parts": {"kind": "components"}}
    for bad, cause in [
        ({"limits": {"queue_sise": 1}}, 'unknown key "queue_sise"'),
        (
            {"graph": {"partitions": 2}, "role": "replica"},
            "`graph.partitions`, `role` needs a restart",
        ),
        ({"http": good["http"] | {"token_file": "absent"}}, "cannot read the token"),
        ({"analytics": {"p": {"kind": "program", "class": "script:Main"}}}, "SystemExit: 2"),
    ]:
        daemon.settings = good | {"analytics": more}
        answer = reload(daemon, **bad)
        assert (answer.status_code, cause in answer.json()["error"]) == (422, True)
        assert cause in daemon.log()
        assert cause in daemon.status()["reload_error"]
        assert (list(daemon.status()["analytics"]), daemon.status()["epoch"]) == (["reach"], 1)
        assert daemon.metric("tidegraph_reload_failed") == 1
    assert tidegraph("reload", "--url", daemon.url).returncode == 1

    daemon.settings = good
    assert reload(daemon).json() == {"epoch": 1}
    assert daemon.metric("tidegraph_reload_failed") == 0
    rewrite(daemon, analytics=more, limits={"body_size": "50"}, log={"level": "error"})
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for(lambda: list(daemon.status()["analytics"]) == ["parts"])
    assert daemon.http.post("/v1/events", content=lines([add(1, 2)] * 9)).status_code == 413
    assert reload(daemon).is_success
    daemon.post([{"op": "nonsense"}])
    assert "nonsense" not in daemon.log()
    daemon.kill()
    del daemon.settings["log"]
    assert len(set(daemon.start().values("parts").values())) == 1


def test_a_rotated_token_and_certificate_take_effect_by_themselves(daemon, tmp_path):
    certificate, key = make_certificate(tmp_path)
    (tmp_path / "token").write_text("old")
    (tmp_path / "source").write_text("a\n")
    tls = {"cert_file": str(certificate), "key_file": str(key)}
    daemon.settings |= {"http": {"token_file": "token", "tls": tls}, "reload_interval": "50ms"}
    daemon.settings["analytics"]["reach"]["source"] = "${file:source}"
    daemon.start()

    def source_for(token):
        trust = ssl.create_default_context(cafile=certificate)
        headers = {"Authorization": f"Bearer {token}"}
        try:
            url = f"{daemon.url}/v1/analytics/reach"
            answer = httpx.get(url, headers=headers, verify=trust, trust_env=False)
        except httpx.ConnectError:
            return None
        return answer.is_success and answer.json()["parameters"]["source"]

    assert source_for("old") == "a"
    make_certificate(tmp_path)
    (tmp_path / "token").write_text("new")
    (tmp_path / "source").write_text("b")
    daemon.wait_for(lambda: source_for("new") == "b")
    assert source_for("old") is False


def test_reloading_sources_and_sinks_under_load_loses_and_repeats_nothing(daemon, broker):
    topic, feed, late_feed = (broker.create_topic() for _ in range(3))
    (inbox := daemon.folder / "inbox").mkdir()
    daemon.settings["state"] = {"checkpoint_interval": "50ms"}
    daemon.read_from(broker, topic).publish_to(broker, feed, name="feed").start()
    [source], [sink], sent, done = (
        daemon.settings["sources"],
        daemon.settings["sinks"],
        [],
        threading.Event(),
    )

    def produce():
        with broker.producer() as producer, (inbox / "log.jsonl").open("ab", 0) as log:
            while not done.is_set():
                producer.send(topic, *encoded([add("a", f"k{len(sent)}")])).get(30)
                log.write(lines([add("a", f"f{len(sent)}")]))
                sent.append(None)

    writer = threading.Thread(target=produce)
    writer.start()
    try:
        for turn in range(5):
            seen = daemon.events()
            daemon.wait_for(lambda seen=seen: daemon.events() > seen + 20)
            files = [{"kind": "files", "settle": f"{10 + turn}ms"}] * (turn != 2)
            late = [sink | {"name": "late", "topic": late_feed}] * (turn >= 3)
            sources = [source | {"max_record_size": 1000 + turn}, *files]
            sinks = [sink | {"analytics": ["reach"] if turn % 2 else None}, *late]
            assert reload(daemon, sources=sources, sinks=sinks).is_success
    finally:
        done.set()
        writer.join()
    daemon.wait_for(lambda: daemon.status()["edges"] == 2 * len(sent))
    assert daemon.events(source="kafka") == daemon.events(source="files") == len(sent)
    for each in (feed, late_feed):
        await_feed(broker, each, "reach", daemon.values())
    daemon.stop()


def test_a_source_that_rejects_nearly_everything_has_a_problem(daemon):
    (inbox := daemon.folder / "inbox").mkdir()
    daemon.settings["sources"] = [{"kind": "files", "settle": "10ms"}]

    def write(events):
        expected = daemon.events() + daemon.events("rejected") + len(events)
        with (inbox / "log.jsonl").open("ab") as log:
            log.write(lines(events))
        daemon.wait_for(lambda: daemon.events() + daemon.events("rejected") == expected)
        return daemon.source("files")

    daemon.start()
    assert write([add(1, 2)] * 500 + [{"op": "call"}] * 3)["problem"] is None
    status = write([{"op": "ping"}] * 25)
    assert (status["applied"], status["rejected"], status["state"]) == (500, 28, "running")
    assert "ping" in status["problem"]
    assert status["last_rejection"]["origin"].endswith("log.jsonl line 528")
    assert "25 of its last 25 events" in tidegraph("status", "--url", daemon.url).stdout
    assert write([add(1, 2)] * 20)["problem"] is None
