"""Kafka sinks that are fenced, cut off, timed out, or given what their topic cannot take."""

import collections
import contextlib
import functools
import hashlib
import json
import os
import shutil
import signal
import sys

import pytest
from kafka import OffsetAndMetadata, TopicPartition

from tests.end_to_end.test_kafka_acls import sink_acls, writing_to
from tests.support import crashing
from tests.support.broker import Broker
from tests.support.daemon import Daemon, encoded
from tests.support.oracle import add, remove_vertex
from tests.support.soak import await_feed
from tests.support.waiting import wait_until


def await_state(daemon, state, name="kafka"):
    daemon.wait_for(lambda: daemon.sink(name)["state"] == state)
    return daemon.sink(name)["problem"]


def transaction_of(broker, transactional_id):
    return broker.admin.describe_transactions([transactional_id])[transactional_id]


@contextlib.contextmanager
def copy_of(daemon, folder):
    """Of a daemon that is at rest."""
    shutil.copytree(daemon.state, folder / "state")
    copy = Daemon(folder, **daemon.settings)
    try:
        yield copy
    finally:
        copy.kill()


def test_of_two_daemons_on_copies_of_a_folder_one_stops_for_good(daemon, broker, tmp_path):
    topic = broker.create_topic()
    daemon.publish_to(broker, topic, transactional_id=topic).start().post([add("a", "b")])
    await_feed(broker, topic, "reach", daemon.values())
    await_state(daemon, "running")
    with copy_of(daemon, tmp_path / "stale") as stale:
        daemon.post([add("a", "c")])
        await_feed(broker, topic, "reach", daemon.values())
        before = transaction_of(broker, topic).producer_epoch
        assert "from a newer state" in await_state(stale.start(), "stopped")
        assert transaction_of(broker, topic).producer_epoch == before

    with copy_of(daemon, tmp_path / "copy") as copy:
        copy.start().post([add("a", "of the copy")])
        await_feed(broker, topic, "reach", copy.values())
        before = transaction_of(broker, topic).producer_epoch
        for target in "de":
            daemon.post([add("a", target)])
        problem = await_state(daemon, "stopped")
        assert "fenced" in problem
        assert "set a new `transactional_id`" in problem
        daemon.stop()
        assert await_state(daemon.start(), "stopped") == problem

        # A daemon that was down meanwhile has no word of the fencing in its note.
        daemon.stop()
        note = daemon.state / "sinks" / "kafka.json"
        stored = json.loads(note.read_text())
        stored["owner"]["fenced"] = False
        note.write_text(json.dumps(stored))
        assert await_state(daemon.start(), "stopped") == problem
        copy.post([add("a", "still of the copy")])
        await_feed(broker, topic, "reach", copy.values())
        assert transaction_of(broker, topic).producer_epoch == before


def test_any_producer_stops_an_idle_sink_and_a_new_id_skips_no_epoch(daemon, broker):
    topic = broker.create_topic()
    daemon.publish_to(broker, topic, transactional_id=topic).start().post([add("a", "b")])
    await_feed(broker, topic, "reach", daemon.values())
    with broker.producer(transactional_id=topic) as other:
        other.init_transactions()
        assert "fenced" in await_state(daemon, "stopped")
        daemon.post([add("a", "c")])
        daemon.stop()
        assert "fenced" in await_state(daemon.start(), "stopped")
        other.begin_transaction()
        other.send(broker.create_topic(), b"not fenced back").get(30)
        other.commit_transaction()
    daemon.stop()
    daemon.settings["sinks"][0]["transactional_id"] += "-new"
    await_feed(broker, topic, "reach", daemon.start().values())


def test_a_feed_of_the_release_goes_on_from_its_mark(daemon, broker):
    """Its daemon died between a commit and the note of it."""
    topic = broker.create_topic()
    epoch = daemon.publish_to(broker, topic).start().post([add("a", "b")])["epoch"]
    await_feed(broker, topic, "reach", daemon.values())
    daemon.stop()
    note = daemon.state / "sinks" / "kafka.json"
    identity = json.loads(note.read_text())["identity"]
    note.write_text(json.dumps({"identity": identity, "epoch": epoch - 1}))
    mark = {TopicPartition(topic, 0): OffsetAndMetadata(epoch, identity, -1)}
    broker.admin.alter_group_offsets(f"tidegraph-{identity}", mark)
    daemon.start().post([add("b", "c")])
    await_feed(broker, topic, "reach", daemon.values())


@pytest.fixture(scope="module")
def impatient(broker, tmp_path_factory):
    """A broker that may be stopped, and which soon aborts a transaction."""
    overrides = {
        "transaction.max.timeout.ms": 2500,
        "transaction.abort.timed.out.transaction.cleanup.interval.ms": 100,
    }
    with Broker(tmp_path_factory.mktemp("impatient"), overrides=overrides) as running:
        yield running


def crashing_at(*arguments):
    return [sys.executable, "-P", crashing.__file__, *arguments]


def freeze(daemon, step, events):
    """Have the daemon stand still at this step of publishing the events."""
    daemon.start(command=crashing_at("--freeze", step, "1"))
    await_state(daemon, "running")
    events()
    daemon.wait_for(lambda: os.waitid(os.P_PID, daemon.process.pid, os.WSTOPPED | os.WNOHANG))


def test_an_epoch_that_outlasts_a_transaction_gets_through_a_kill(daemon, impatient):
    topic, updates = impatient.create_topic(), impatient.create_topic()
    daemon.read_from(impatient, updates).publish_to(impatient, topic).start()
    await_state(daemon, "running")
    daemon.post([add("hub", leaf) for leaf in range(80_000)])
    daemon.stop()
    impatient.send(updates, encoded([add("a", "hub")]))
    assert daemon.launch(command=crashing_at("publish: committed", "1")).process.wait(120) == -9
    assert wait_until(lambda: len(impatient.read(topic))) < 80_002
    daemon.start().wait_for(lambda: daemon.sink("kafka")["lag"] == 0)
    await_feed(impatient, topic, "reach", daemon.values())
    assert len(daemon.values()) == 80_002


def test_a_transaction_that_timed_out_is_not_taken_for_fencing(daemon, impatient):
    topic, updates = impatient.create_topic(), impatient.create_topic()
    daemon.read_from(impatient, updates).publish_to(impatient, topic, transactional_id=topic)
    freeze(daemon, "publish: marked", lambda: impatient.send(updates, encoded([add("a", "b")])))
    daemon.wait_for(lambda: transaction_of(impatient, topic).state == "CompleteAbort")
    daemon.process.send_signal(signal.SIGCONT)
    await_feed(impatient, topic, "reach", {"a": 0, "b": 1})
    await_state(daemon, "running")


def test_an_outage_in_mid_transaction(broker, impatient, tmp_path):
    """Three daemons meet it at three steps. The first is ended while it waits."""
    updates = [broker.create_topic() for _ in range(3)]
    steps = ["publish: begun", "publish: sent", "publish: marked"]
    daemons = {}
    with contextlib.ExitStack() as stack:
        for source, step in zip(updates, steps, strict=True):
            (tmp_path / source).mkdir()
            topic = impatient.create_topic()
            daemon = daemons[topic] = Daemon(tmp_path / source)
            stack.callback(daemon.kill)
            daemon.read_from(broker, source).publish_to(impatient, topic)
            freeze(daemon, step, functools.partial(broker.send, source, encoded([add("a", "b")])))
        impatient.stop()
        for daemon in daemons.values():
            daemon.process.send_signal(signal.SIGCONT)
        ended, *others = daemons.values()
        ended.stop()
        for daemon in others:
            assert f"Kafka at {impatient.address}" in await_state(daemon, "waiting")
        impatient.start()
        ended.start()
        for topic in daemons:
            await_feed(impatient, topic, "reach", {"a": 0, "b": 1})


def test_records_that_a_topic_cannot_take(daemon, broker):
    small = {"max.message.bytes": 3000}
    limit_known, limit_hidden = (broker.create_topic(**small) for _ in range(2))
    letters = broker.create_topic(**small, **{"cleanup.policy": "compact"})
    updates = broker.create_topic()
    for topic in (limit_hidden, letters):  # these may not read the limit
        broker.allow(*sink_acls(topic))
    daemon.settings["sinks"] = [
        writing_to(broker, limit_hidden) | {"name": limit_hidden, "tombstones": True}
    ]
    daemon.settings["dead_letters"] = writing_to(broker, letters)
    daemon.publish_to(broker, limit_known, name=limit_known, tombstones=True)
    daemon.read_from(broker, updates).start()

    long, huge, leaves = "l" * 2000, "h" * 8000, [str(leaf) for leaf in range(500)]
    daemon.post([add("a", target) for target in (*leaves, long, huge)])
    daemon.post([remove_vertex(huge), add("a", "last")])
    bad = [b"short", b"x" * 50_000, b"after"]
    broker.send(updates, bad)

    hashed = b"reach/sha256:" + hashlib.sha256(huge.encode()).hexdigest().encode()
    counts = {limit_known: 3, limit_hidden: 3, "dead-letters": 1}
    for topic in (limit_known, limit_hidden):
        daemon.wait_for(lambda topic=topic: daemon.sink(topic)["lag"] == 0)
        values = collections.defaultdict(list)
        for record in broker.read(topic):
            values[record.key].append(record.value and json.loads(record.value))
        stand_in = {"analytic": "reach", "omitted": ["id"], "id_prefix": "h" * 32}
        assert values.pop(hashed) == [
            stand_in | {"old": None, "new": 1, "epoch": 1},
            stand_in | {"old": 1, "new": None, "epoch": 2},
            None,
        ]
        assert values.pop(f"reach/{long}".encode()) == [
            {"analytic": "reach", "old": None, "new": 1, "epoch": 1, "omitted": ["id"]}
        ]
        ids = [change["id"] for changes in values.values() for change in changes]
        assert sorted(ids) == sorted(["a", "last", *leaves])
    assert len(broker.read(limit_known, "read_uncommitted")) == len(broker.read(limit_known))

    short, cut, after = daemon.wait_for(lambda: len(found := broker.read(letters)) >= 3 and found)
    assert [short.value, after.value] == [b"short", b"after"]
    assert cut.value
    assert bad[1].startswith(cut.value)
    assert dict(cut.headers).items() >= {"truncated": b"true", "size": b"50000"}.items()
    assert len({short.key, cut.key, after.key}) == 3

    def counted():
        return {name: sink["unsendable"] for name, sink in daemon.status()["sinks"].items()}

    daemon.wait_for(lambda: counted() == counts)
    assert daemon.log().count("and sent in part") == sum(counts.values())
    daemon.stop()
    assert daemon.start().metric("tidegraph_sink_unsendable_total") == sum(counts.values())


WORDY = """
from tidegraph.engine.programs import VertexProgram

class Wordy(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = "w" * 1_100_000 if vertex.id == "a" and len(vertex.edges) == 1 else "brief"
        vertex.vote_to_halt()
"""


def test_a_value_of_over_a_megabyte_is_left_out(daemon, broker):
    topic = broker.create_topic()
    (daemon.folder / "wordy.py").write_text(WORDY)
    daemon.settings["analytics"] = {"words": {"kind": "program", "class": "wordy:Wordy"}}
    daemon.publish_to(broker, topic).start()
    for target in "bc":
        daemon.post([add("a", target)])
    records = daemon.wait_for(lambda: len(found := broker.read(topic)) >= 4 and found)
    assert [json.loads(record.value) for record in records if record.key == b"words/a"] == [
        {"analytic": "words", "id": "a", "epoch": 1, "omitted": ["old", "new"]},
        {"analytic": "words", "id": "a", "epoch": 2, "omitted": ["old"], "new": "brief"},
    ]
