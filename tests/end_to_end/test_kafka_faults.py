"""Kafka as it is in production: secured, compressed, transactional, growing, and sometimes away."""

import base64
import functools
import json
import socket

import pytest
from kafka import TopicPartition

from tests.support.broker import Broker, make_certificate
from tests.support.daemon import encoded, tidegraph
from tests.support.oauth import CLIENT_SECRET, TokenServer, assert_kept_secret
from tests.support.oracle import add
from tests.support.soak import await_feed
from tests.support.waiting import free_port


def chain(first, stop):
    return encoded(add(link or "a", link + 1) for link in range(first, stop))


def reaches(daemon, link):
    daemon.wait_for(lambda: daemon.values().get(str(link)) == link)


def test_tls_and_sasl(daemon, broker, tmp_path):
    def tls(**more):
        return {"tls": {"ca_file": str(broker.certificate)} | more}

    def sasl(mechanism="PLAIN", password=broker.PASSWORD):
        return {"sasl": {"mechanism": mechanism, "username": "tide", "password": password}}

    def ours(certificate, key):
        return tls(cert_file=str(certificate), key_file=str(key))

    at = broker.addresses | {"PLAINTEXT": broker.address, "NOBODY": f"127.0.0.1:{free_port()}"}
    at["BY_NAME"] = at["SSL"].replace("127.0.0.1", "localhost")
    stranger, wrong = make_certificate(tmp_path), "not-" + broker.PASSWORD
    good = {
        "tls": ("SSL", tls()),
        "mutual": ("MUTUAL", ours(broker.certificate, broker.folder / "key.pem")),
        "plain": ("SASL_SSL", tls() | sasl()),
        "scram-256": ("SASL_PLAINTEXT", sasl("SCRAM-SHA-256")),
        "scram-512": ("SASL_SSL", tls() | sasl("SCRAM-SHA-512")),
    }
    topic, feed = broker.create_topic(), broker.create_topic()
    broker.send(topic, chain(0, 1))
    with TokenServer() as server, socket.create_server(("127.0.0.1", 0)) as silent:
        at["SILENT"] = f"127.0.0.1:{silent.getsockname()[1]}"
        bad = {
            "wrong": ("SASL_SSL", tls() | sasl(password=wrong), 'refuses the password of "tide"'),
            "wrong-scram": ("SASL_PLAINTEXT", sasl("SCRAM-SHA-256", wrong), "refuses the password"),
            "token": ("OAUTH", {"sasl": server.settings(scope="x")}, "refuses the token from"),
            "mechanism": ("OAUTH", sasl(), "not offer the mechanism PLAIN, only OAUTHBEARER"),
            "untrusted": ("SSL", tls(ca_file=str(stranger[0])), "certificate is not trusted"),
            "expired": ("EXPIRED", tls(ca_file=str(broker.expired_certificate)), "has expired"),
            "host": ("BY_NAME", tls(), "certificate is for another host name"),
            "stranger": ("MUTUAL", ours(*stranger), "refuses our certificate"),
            "anonymous": ("MUTUAL", tls(), "wants a certificate of ours"),
            "no-tls": ("SSL", {}, "wants TLS"),
            "needless-tls": ("PLAINTEXT", tls(), "does not use TLS"),
            "no-sasl": ("SASL_SSL", tls(), "wants SASL (PLAIN, SCRAM-SHA-256, SCRAM-SHA-512)"),
            "needless-sasl": ("PLAINTEXT", sasl(), "does not use SASL"),
            "nobody": ("NOBODY", sasl(), "no answer"),
            "silent": ("SILENT", tls(), "no answer"),
        }
        clusters = {
            name: {"name": name, "kind": "kafka", "brokers": [at[listener]], **more}
            for name, (listener, more, *_) in (good | bad).items()
        }
        daemon.settings["sources"] = [each | {"topics": [topic]} for each in clusters.values()]
        daemon.settings["sinks"] = [
            clusters[name] | {"topic": feed} for name in ("scram-512", "wrong", "expired")
        ]
        daemon.start().wait_for(lambda: daemon.events() == 5 and len(broker.read(feed)) == 2)

        config, events = tmp_path / "push.yaml", tmp_path / "events.jsonl"
        config.write_text(json.dumps({"sources": [clusters["wrong"] | {"topics": [topic]}]}))
        events.write_bytes(chain(1, 2)[0] + b"\n")
        pushed = tidegraph("push", events, "--config", config)
        assert pushed.returncode == 1
        assert "refuses the password" in pushed.stderr

        daemon.wait_for(lambda: len(server.tokens) >= 3)  # one an attempt, so two have failed
        failing = [("source", name) for name in bad] + [("sink", "wrong"), ("sink", "expired")]
        for role, name in failing:
            status = functools.partial(getattr(daemon, role), name)
            daemon.wait_for(lambda status=status: status()["state"] == "waiting")
            assert bad[name][2] in status()["problem"], name
            assert daemon.log().count(f"{role} {name}: ") == 1, daemon.log()
        assert daemon.events() == 5
    assert_kept_secret(daemon, broker.PASSWORD, CLIENT_SECRET, *server.tokens)
    assert broker.PASSWORD not in pushed.stderr


def test_codecs_transactions_new_partitions_and_the_group(daemon, broker):
    topic = broker.create_topic()
    daemon.read_from(broker, topic, group=f"lag-{topic}").start()
    for number, codec in enumerate(["gzip", "snappy", "lz4", "zstd"]):
        broker.send(topic, chain(50 * number, 50 * number + 50), compression_type=codec)
    with broker.producer(transactional_id=topic) as producer:
        producer.init_transactions()
        for value, end in (
            (encoded([add("a", "aborted")]), producer.abort_transaction),
            (chain(200, 201), producer.commit_transaction),
        ):
            producer.begin_transaction()
            producer.send(topic, *value).get(30)
            end()
    reaches(daemon, 201)
    broker.admin.create_partitions({topic: 2})
    daemon.wait_for(lambda: len(broker.admin.describe_topics([topic])[0]["partitions"]) == 2)
    broker.send(topic, chain(201, 202), partition=1)
    reaches(daemon, 202)
    assert "aborted" not in daemon.values()

    def group_offsets():
        listed = broker.admin.list_group_offsets(f"lag-{topic}")[f"lag-{topic}"]
        return {part.partition: mark.offset for part, mark in listed.items()}

    daemon.wait_for(lambda: group_offsets() == {0: 204, 1: 1})  # with the two markers
    assert daemon.source("kafka")["lag"] == 0


BAD_RECORDS = [
    b'{"op": "add_edge", "src": "\xff", "dst": 1}',
    b'{"op": "add_edge", "src": 1, "dst": 2, "weight": NaN}',
    b'{"op": "add_edge", "src": 1, "dst": 2, "weight": -1}',
    b'{"op": "add_edge", "src": true, "dst": 2}',
    b'{"op": "add_edge", "src": 1.5, "dst": 2}',
    b'{"op": "add_edge", "src": 18446744073709551616, "dst": 2}',
    b'{"op": "add_vertex", "id": 1, "padding": "%s"}' % (b"x" * 2000),
]


@pytest.mark.parametrize("destination", ["file", "kafka"])
def test_one_bad_record_in_a_thousand(daemon, broker, destination):
    topic, letters, records = broker.create_topic(), broker.create_topic(), []
    for number, bad in enumerate(BAD_RECORDS):
        good = encoded(add("a", number, weight) for weight in range(999))  # the last must win
        records += [*good[:500], bad, *good[500:]]
    broker.send(topic, records)
    if destination == "kafka":
        daemon.settings["dead_letters"] = {
            "kind": "kafka",
            "brokers": [broker.address],
            "topic": letters,
        }
    daemon.read_from(broker, topic, max_record_size=2000).start()
    daemon.wait_for(lambda: daemon.events() == 999 * len(BAD_RECORDS))
    assert daemon.vertex("a")["edges"] == [[str(number), 998] for number in range(len(BAD_RECORDS))]

    def found():
        if destination == "kafka":
            return [
                (record.value, dict(record.headers)["origin"].decode())
                for record in broker.read(letters)
            ]
        return [
            (
                each.get("original", "").encode() or base64.b64decode(each["original_base64"]),
                each["origin"],
            )
            for each in daemon.dead_letters()
        ]

    expected = [(bad, f"{topic}/0 offset {1000 * n + 500}") for n, bad in enumerate(BAD_RECORDS)]
    daemon.wait_for(lambda: found() == expected)


def test_missing_topics_are_named_and_never_created(daemon, broker):
    daemon.read_from(broker, "late-updates").publish_to(broker, "late-changes").start()
    daemon.post([add("a", 1)])
    daemon.wait_for(
        lambda: all(
            f'"late-{each}" does not exist' in daemon.log() for each in ("updates", "changes")
        )
    )
    assert not {"late-updates", "late-changes"} & set(broker.admin.list_topics())
    broker.create_topic("late-changes")
    broker.send(broker.create_topic("late-updates"), chain(1, 2))
    daemon.wait_for(
        lambda: [json.loads(r.value)["id"] for r in broker.read("late-changes")] == ["a", "1", "2"]
    )


def is_stopped(daemon, words):
    daemon.wait_for(lambda: daemon.metric("tidegraph_source_stopped"))
    assert words in daemon.source("kafka")["problem"]
    daemon.wait_for(lambda: words in daemon.log())


def test_an_offset_that_aged_out_stops_the_source_until_a_reset(daemon, broker):
    topic = broker.create_topic()
    broker.send(topic, chain(0, 2))
    reaches(daemon.read_from(broker, topic).start(), 2)
    assert daemon.http.post("/v1/sources/kafka/reset?to=latest").status_code == 409
    daemon.stop()
    broker.send(topic, chain(2, 6))
    broker.admin.delete_records({TopicPartition(topic, 0): 4})
    is_stopped(daemon.start(), "offsets 2 to 3 were deleted unread")
    assert daemon.status()["edges"] == 2
    daemon.request("POST", "/v1/sources/kafka/reset?to=earliest")
    daemon.wait_for(lambda: daemon.status()["edges"] == 4 and daemon.metric("tidegraph_source_up"))


def test_a_recreated_topic_stops_the_source_until_a_reset(daemon, broker):
    topic = broker.create_topic()
    broker.send(topic, chain(0, 2))
    reaches(daemon.read_from(broker, topic).start(), 2)
    broker.admin.delete_topics([topic])
    daemon.wait_for(lambda: "does not exist" in (daemon.source("kafka")["problem"] or ""))
    assert topic not in broker.admin.list_topics()
    broker.send(broker.create_topic(topic), chain(10, 15))
    is_stopped(daemon, "deleted and created again")
    daemon.request("POST", "/v1/sources/kafka/reset?to=latest")
    daemon.wait_for(lambda: daemon.metric("tidegraph_source_up"))
    broker.send(topic, chain(2, 3))
    reaches(daemon, 3)
    assert daemon.status()["edges"] == 3


def test_an_outage_at_the_start_and_another_later(daemon, broker, tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("flaky")) as flaky:
        updates, feed = flaky.create_topic(), flaky.create_topic()
        daemon.settings["state"] = {"checkpoint_interval": "50ms"}  # which must not cut the outbox
        daemon.read_from(flaky, updates).publish_to(flaky, feed)
        for turn in range(2):
            flaky.stop()
            if not turn:
                daemon.start()
            for link in range(10 * turn, 10 * turn + 5):
                daemon.post([add(link or "a", link + 1)])
                daemon.checkpoint()
            daemon.wait_for(
                lambda: (
                    daemon.source("kafka")["state"] == daemon.sink("kafka")["state"] == "waiting"
                )
            )
            assert (
                daemon.metric("tidegraph_source_up")
                == daemon.metric("tidegraph_sink_up", sink="kafka")
                == 0
            )
            assert f"Kafka at {flaky.address}" in daemon.log()
            flaky.start()
            flaky.send(updates, chain(10 * turn + 5, 10 * turn + 10))
            reaches(daemon, 10 * turn + 10)
            daemon.wait_for(lambda: daemon.sink("kafka")["lag"] == 0)
        await_feed(flaky, feed, "reach", daemon.values())
        assert daemon.dead_letters() == []
