"""Topics that are compacted, truncated or trimmed: no record is lost without a word."""

import contextlib
import json
import shutil
import struct

import pytest
from kafka import TopicPartition

from tests.support.broker import Broker, missing_tools
from tests.support.daemon import Daemon, encoded
from tests.support.oracle import add, add_vertex
from tests.support.waiting import wait_until

COMPACTED = {
    "cleanup.policy": "compact",
    "segment.ms": "50",
    "delete.retention.ms": "50",
    "min.cleanable.dirty.ratio": "0.001",
}


def spokes(*targets):
    return encoded(add("a", target) for target in targets)


def has_spokes(daemon, *targets):
    daemon.wait_for(lambda: daemon.values().keys() == {"a", *map(str, targets)})


def problem_once_stopped(daemon):
    daemon.wait_for(lambda: daemon.source("kafka")["state"] == "stopped")
    assert "/v1/sources/kafka/reset" in daemon.log()
    return daemon.source("kafka")["problem"]


def segments(broker, topic):
    return sorted((broker.folder / "data" / f"{topic}-0").glob("*.log"))


def batches(content):
    """Each batch of a log segment: where it starts, its attributes and its count of records."""
    at = 0
    while at + 61 <= len(content):
        size, attributes, count = struct.unpack_from(">8xi9xh34xi", content, at)
        yield at, attributes, count
        at += 12 + size


def test_a_compacted_topic_of_a_transactional_producer_is_read(daemon, broker):
    topic = broker.create_topic(**COMPACTED)

    with broker.producer(transactional_id=topic) as writer:
        writer.init_transactions()
        writer.begin_transaction()
        writer.send(topic, spokes(1)[0], key=b"1")
        writer.commit_transaction()
        writer.begin_transaction()
        writer.send(topic, spokes("aborted")[0], key=b"0").get(30)
        with broker.producer(transactional_id=topic) as restarted:
            restarted.init_transactions()  # the cleaner keeps this marker's batch, for its epoch

    def has_an_empty_marker():
        other.send(topic, spokes(2)[0], key=b"2").get(30)  # so that segments roll
        with contextlib.suppress(FileNotFoundError):  # the cleaner may just have replaced one
            found = [
                each for path in segments(broker, topic) for each in batches(path.read_bytes())
            ]
            return any(attributes & 0x20 and not count for _, attributes, count in found)

    with broker.producer() as other:
        wait_until(has_an_empty_marker)
    has_spokes(daemon.read_from(broker, topic).start(), 1, 2)
    daemon.wait_for(lambda: daemon.source("kafka")["lag"] == 0)


def test_a_long_stop_on_a_compacted_topic_is_a_warning_and_a_short_one_is_not(daemon, broker):
    brief, lasting = (
        broker.create_topic(**COMPACTED),
        broker.create_topic(**{"cleanup.policy": "compact"}),
    )

    def write(target):
        with broker.producer() as producer:
            for topic in (brief, lasting):
                producer.send(topic, spokes(target)[0], key=b"%d" % target)

    write(1)
    has_spokes(daemon.read_from(broker, brief, lasting).start(), 1)
    daemon.stop()
    daemon.start().wait_for(lambda: daemon.source("kafka")["state"] == "running")
    assert daemon.source("kafka")["warning"] is None  # nothing was written, so nothing is lost
    daemon.stop()
    write(2)
    has_spokes(daemon.start(), 1, 2)
    warning = daemon.source("kafka")["warning"]
    assert brief in warning and lasting not in warning and "delete.retention.ms" in warning
    assert warning in daemon.log()


def test_records_deleted_from_a_partition_that_was_never_seen_stop_the_source(daemon, broker):
    topic = broker.create_topic()
    broker.send(topic, spokes(0, 1))
    broker.admin.delete_records({TopicPartition(topic, 0): 1})  # before our time, so no loss
    has_spokes(daemon.read_from(broker, topic).start(), 1)
    daemon.stop()
    broker.admin.create_partitions({topic: 3})
    wait_until(lambda: len(broker.admin.describe_topics([topic])[0]["partitions"]) == 3)
    broker.send(topic, spokes(2, 3, 4), partition=2)
    broker.admin.delete_records({TopicPartition(topic, 2): 2})
    assert f"{topic}/2: the offsets 0 to 1 were deleted unread" in problem_once_stopped(
        daemon.start()
    )
    daemon.request("POST", "/v1/sources/kafka/reset?to=earliest")
    has_spokes(daemon, 1, 4)


def test_a_log_that_was_cut_back_and_has_grown_again_stops_the_source(tmp_path, tmp_path_factory):
    """Three ways at once: a lost tail, a lost tail that stays short, and a restored backup."""
    if reason := missing_tools():
        pytest.skip(reason)
    with Broker(tmp_path_factory.mktemp("kafka")) as broker, contextlib.ExitStack() as stack:
        daemons = {}
        for name in ("regrown", "short", "intact", "restored"):
            (tmp_path / name).mkdir()
            daemons[name] = Daemon(tmp_path / name).read_from(broker, broker.create_topic(name))
            stack.callback(daemons[name].kill)
            for target in range(4):
                broker.send(name, spokes(target))
            has_spokes(daemons[name].start(), *range(4))
        daemons["regrown"].stop()
        daemons["restored"].stop()

        broker.stop()
        for name in ("regrown", "short"):
            (segment,) = segments(broker, name)
            content = segment.read_bytes()
            segment.write_bytes(content[: list(batches(content))[2][0]])
        (broker.folder / "data" / ".kafka_cleanshutdown").unlink()
        backup = shutil.copytree(broker.folder / "data", tmp_path / "backup")
        broker.start()
        broker.send("restored", spokes(4, 5))
        has_spokes(daemons["restored"].start(), *range(6))
        daemons["restored"].stop()
        broker.stop()
        shutil.rmtree(broker.folder / "data")
        backup.rename(broker.folder / "data")
        broker.start()  # and its leader epochs repeat
        for name in ("regrown", "intact", "restored"):
            broker.send(name, spokes(10, 11, 12))

        has_spokes(daemons["intact"], 0, 1, 2, 3, 10, 11, 12)
        assert "offsets 2 to 3, which were applied" in problem_once_stopped(daemons["short"])
        assert "offsets 2 to 3, which were applied" in problem_once_stopped(
            daemons["regrown"].start()
        )
        assert "offsets up to 5, which were applied" in problem_once_stopped(
            daemons["restored"].start()
        )
        assert daemons["regrown"].values().keys() == {"a", "0", "1", "2", "3"}
        for name, to in (("regrown", "earliest"), ("restored", "earliest"), ("short", "latest")):
            daemons[name].request("POST", f"/v1/sources/kafka/reset?to={to}")
        has_spokes(daemons["regrown"], 0, 1, 2, 3, 10, 11, 12)
        has_spokes(daemons["restored"], *range(6), 10, 11, 12)
        daemons["short"].wait_for(lambda: daemons["short"].source("kafka")["state"] == "running")
        broker.send("short", spokes(20))
        has_spokes(daemons["short"], 0, 1, 2, 3, 20)


def test_other_producers_encodings_are_dead_letters_unless_a_vertex_has_that_very_id(
    daemon, broker
):
    topic, odd = broker.create_topic(), ['"q"', '{"id": 1}']
    misread = [b'"a"', b'{"id": 7}', (7).to_bytes(8), (7).to_bytes(4), b"Struct{id=7}"]
    framed = b"\0" + (42).to_bytes(4) + b"\x02a\n\x02b"
    daemon.start().post([add("a", 7), add_vertex(odd[0])])
    daemon.stop()
    with broker.producer() as producer:
        producer.send(topic, json.dumps(add_vertex(odd[1])).encode())
        for key in [*misread, b"absent", *map(str.encode, odd)]:
            producer.send(topic, None, key=key)
        producer.send(topic, framed)
    daemon.read_from(broker, topic).start().wait_for(lambda: len(daemon.dead_letters()) == 6)
    assert daemon.values() == {"a": 0, "7": 1}
    assert (daemon.events(source="kafka"), daemon.events("rejected")) == (4, 6)
    reasons = {letter["original"].encode(): letter["reason"] for letter in daemon.dead_letters()}
    assert all("key names no vertex" in reasons[key] for key in misread)
    assert "Confluent's framing, with the schema id 42" in reasons[framed]
