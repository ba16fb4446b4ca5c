"""The daemon on users' own records: the shipped examples, tables across kills, and `--try`."""

import json
import random
import time
from pathlib import Path

import pytest
import yaml

from tests.support.daemon import lines, tidegraph
from tests.support.records import record

CONFIG = Path(__file__).parents[2] / "config"
LINK = {"edge": {"src": "{a}", "dst": "{b}", "weight": "{w}"}}


def edges(daemon):
    vertices = daemon.values(next(iter(daemon.settings["analytics"])))
    answers = {id: daemon.http.get(f"/v1/vertices/{id}").json() for id in vertices}
    return {(id, *edge) for id, answer in answers.items() for edge in answer.get("edges", ())}


def reached(daemon, name, **filters):
    answer = daemon.request("GET", f"/v1/analytics/{name}/values", params=filters or {"min": 0})
    return {row["id"]: row["value"] for row in map(json.loads, answer.content.splitlines())}


def send(broker, topic, records):
    with broker.producer() as producer:
        for each in records:
            producer.send(topic, each.value, each.key)


def from_example(daemon, broker, name, text=None):
    """Start the daemon on an example's configuration, with its samples in the topic."""
    text = text or (CONFIG / f"{name}.yaml").read_text()
    daemon.settings = yaml.safe_load(text.replace("127.0.0.1:9092", broker.address))
    daemon.settings["sources"][0]["topics"] = [topic := broker.create_topic()]
    samples = (CONFIG / "samples" / f"{name}.jsonl").read_bytes().splitlines()
    pairs = [line.rpartition(b"\t")[::2] for line in samples]
    send(broker, topic, (record(None if it == b"null" else it, key or None) for key, it in pairs))
    daemon.start().wait_for(lambda: daemon.source(name)["offsets"] == {f"{topic}/0": len(pairs)})


def test_the_example_of_traces(daemon, broker):
    from_example(daemon, broker, "traces")
    assert edges(daemon) == {
        ("web", "cart", 1850),
        ("cart", "db", 610),
        ("cart", "orders", 240),
        ("orders", "shipping", 1),
    }
    assert daemon.values("needed_by_web")["shipping"] == 3
    for reason in ("no_match", "null_id"):
        assert daemon.metric("tidegraph_skipped_total", source="traces", reason=reason) == 1
    assert not daemon.source("traces")["warning"]
    assert reached(daemon, "needs_db") == {"db": 0, "cart": 1, "web": 2}
    assert daemon.get("/v1/analytics/importance/top", k=1)["rows"][0]["id"] == "shipping"
    assert daemon.metric("tidegraph_value", id="db") == 2

    [topic] = daemon.settings["sources"][0]["topics"]
    ends = {"localEndpoint": {"serviceName": "old"}, "remoteEndpoint": {"serviceName": "db"}}
    nearly_over = int(1e6 * (time.time() - 15 * 60 + 2))
    send(broker, topic, [record(ends | {"kind": "CLIENT", "timestamp": nearly_over})])
    daemon.wait_for(lambda: daemon.events() + daemon.events("late") == 5)
    daemon.wait_for(lambda: "old" not in daemon.values("needs_db"))


def test_the_example_in_the_readme(daemon, broker):
    text = (CONFIG.parent / "README.md").read_text().split("```yaml\n")[1].split("```")[0]
    from_example(
        daemon, broker, "traces", text.replace("    brokers", "    name: traces\n    brokers")
    )
    listed = tidegraph("get", "needs_db", "--min", "1", "--json", "--url", daemon.url).stdout
    assert {row["id"] for row in map(json.loads, listed.splitlines())} == {"web", "cart"}


def test_the_example_of_payments(daemon, broker):
    from_example(daemon, broker, "payments")
    assert reached(daemon, "near_fraud") == {"account:2": 0, "account:1": 1, "device:d7": 2}
    ring = daemon.vertex("account:2")["values"]["rings"]
    members = {"account:1", "account:2", "account:3", "device:d7"}
    assert reached(daemon, "rings", equals=ring).keys() == members
    top = daemon.get("/v1/analytics/influence/top", k=2)["rows"]
    assert {row["id"] for row in top} == {"account:1", "device:d7"}
    assert not daemon.dead_letters()


def test_a_table_is_right_after_kills(daemon, broker):
    rng, rows, topic = random.Random(16), {}, broker.create_topic(partitions=3)
    daemon.read_from(broker, topic, mode="table", key_format="int64", map=[LINK]).start()

    def change_some(count):
        for key in rng.choices(range(60), k=count):
            ends = {end: f"v{rng.randrange(9)}" for end in "ab"}
            rows[key] = rng.choice([None, *[ends | {"w": rng.randrange(50)}] * 3])
            yield record(rows[key], key.to_bytes(8))

    for step in range(3):
        send(broker, topic, change_some(300))
        daemon.wait_for(daemon.events)
        if step != 1:
            daemon.checkpoint()
        send(broker, topic, change_some(30))
        daemon.kill()
        send(broker, topic, change_some(10))
        daemon.start()
    rows[0] = None  # as its update is a dead letter
    send(broker, topic, [record({"a": "x", "b": "y", "w": w}, bytes(8)) for w in (1, "heavy")])
    daemon.wait_for(lambda: sum(daemon.source("kafka")["offsets"].values()) == 3 * 340 + 2)
    by_weight = sorted(filter(None, rows.values()), key=lambda row: -row["w"])
    least = {(row["a"], row["b"]): row["w"] for row in by_weight}
    assert edges(daemon) == {(*ends, weight) for ends, weight in least.items()}
    assert daemon.values().keys() == {end for ends in least for end in ends}
    daemon.wait_for(lambda: ["{w}" in each["reason"] for each in daemon.dead_letters()] == [True])


def test_a_changed_table_leaves_nothing_stale_in_silence(daemon, broker):
    topic = broker.create_topic()
    send(broker, topic, [record({"a": "a", "b": "b", "c": "c"}, 1)])

    def restart(dst, name="kafka"):
        daemon.kill()
        rules = [{"edge": {"src": "{a}", "dst": dst}}]
        daemon.read_from(broker, topic, name=name, mode="table", map=rules).start()

    def reset(to, cause):
        daemon.wait_for(lambda: daemon.source("kafka")["state"] == "stopped")
        assert cause in daemon.source("kafka")["problem"]
        assert "/v1/sources/kafka/reset?to=earliest" in daemon.log()
        daemon.request("POST", "/v1/sources/kafka/reset", params={"to": to})

    def has(*targets):
        daemon.wait_for(lambda: daemon.values().keys() == {"a", *targets})

    restart("{b}")
    has("b")
    restart("{c}")
    reset("earliest", "`map` or the records' format has changed")
    has("c")

    restart("new-{c}")
    send(broker, topic, [record({"a": "a", "c": "d"}, 2)])
    reset("latest", "`map`")
    has("c", "new-d")

    restart("{c}", name="renamed")
    has("c", "new-d", "d")
    reset("earliest", "no longer configured")
    has("c", "d")
    restart("{c}", name="renamed")
    assert daemon.status()["sources"].keys() == {"renamed"}
    send(broker, topic, [record(None, 1)])
    has("d")


def test_a_log_of_records_in_the_watched_folder(daemon):
    (inbox := daemon.folder / "inbox").mkdir()
    rule = LINK | {"when": {"kind": "call"}}
    daemon.settings["sources"] = [{"kind": "files", "settle": "10ms", "map": [rule]}]
    (inbox / "calls.log").write_bytes(lines([{"kind": "ping", "op": "GET"}]))
    daemon.start().wait_for(lambda: daemon.source("files")["warning"])
    assert "the rules match nothing" in tidegraph("status", "--url", daemon.url).stdout

    call = {"kind": "call", "a": "a"}
    with (inbox / "calls.log").open("ab") as log:
        log.write(lines([call | {"b": 1.5}, call | {"b": "b", "w": "2"}]))
    (inbox / "graph.txt").write_text("b c 3\n")
    daemon.wait_for(lambda: edges(daemon) == {("a", "b", 2), ("b", "c", 3)})
    assert not daemon.source("files")["warning"]
    [letter] = daemon.wait_for(daemon.dead_letters)
    assert letter["origin"].endswith("calls.log line 2")


@pytest.mark.parametrize(("name", "count"), [("traces", 4), ("payments", 5)])
def test_trying_the_examples(name, count):
    done = tidegraph(
        "check-config", CONFIG / f"{name}.yaml", "--try", CONFIG / "samples" / f"{name}.jsonl"
    )
    assert done.returncode == 0, done.stderr
    assert [json.loads(line)["op"] for line in done.stdout.splitlines()].count("add_edge") == count
    assert "is null or missing, so that rule is skipped" in done.stderr


def test_trying_says_what_becomes_of_each_record(tmp_path):
    keyed = {"vertex": {"id": "{$key.id}"}, "when": {"b": "y"}}
    sources = [{"kind": "files", "map": [LINK]}, {"kind": "kafka", "map": [keyed]}]
    (tmp_path / "t.yaml").write_text(yaml.safe_dump({"sources": sources}))

    def tried(samples, *flags):
        return tidegraph(
            "check-config", "t.yaml", "--try", "-", *flags, input=samples, cwd=tmp_path
        )

    assert "name one of files, kafka with --source" in tried("{}").stderr
    done = tried('{"id": 7}\t{"b": "y"}\n\n{"b": "z"}\n{"id": []}\t{"b": "y"}', "--source", "kafka")
    assert (done.returncode, json.loads(done.stdout)["op"]) == (1, "add_vertex")
    assert done.stderr.splitlines()[-4:] == [
        "line 1: 1 event",
        "line 3: 0 events; no rule matches",
        "line 4: 0 events; a dead letter: map[0]: {$key.id} is an array, but an id is a string or "
        "an integer",
        "tidegraph: 1 of 3 would be dead letters",
    ]
    pretty = tried(json.dumps([{"a": "x", "b": "y"}] * 2, indent=1), "--source", "files")
    assert (pretty.returncode, len(pretty.stdout.splitlines())) == (0, 2)
    assert {path.name for path in tmp_path.iterdir()} == {"t.yaml"}
